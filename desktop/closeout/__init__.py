"""The Export page, with a step for each of: lock, unblind, export, check and verify."""
