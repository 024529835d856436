"""Backups in the window: the routine ones, the tab that lists them, and restoring."""
