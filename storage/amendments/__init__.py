"""Amending the protocol of a study that has data."""
