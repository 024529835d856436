"""The study report, results.json and the lock certificate."""
