"""The submission package as a whole, with its guide and its rehearsal before the lock."""
