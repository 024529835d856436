"""The steps that close a study: lock, unblind, export and verify."""
