"""Ending a study: freezes, population overrides, the checklist, the lock, unblinding, and snapshots for export."""
