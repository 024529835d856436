"""Keeping a study sound: verifying it, backing it up, and restoring it."""
