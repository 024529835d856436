"""The workstation's clock, set by hand."""

from datetime import UTC, datetime, timedelta

from storage.records.changes import Instant


class Clock:
    """It starts at the present, so that what a test set up before is in its past, and moves only when told."""

    def __init__(self, monkeypatch):
        self.now = datetime.now(UTC)
        monkeypatch.setattr(Instant, "now", lambda: Instant(self.now.isoformat(timespec="milliseconds"), 0))

    def move(self, **amount):
        self.now += timedelta(**amount)
