"""What the exchanging process tells the window."""

from datetime import datetime
from typing import NamedTuple


class TransportStatus(NamedTuple):
    """Of exchanging by one route."""

    worked_at: datetime | None = None
    trouble: str = ""  # Of the last try.


class SyncEvent(NamedTuple):
    at: datetime
    route: str
    text: str
    is_caution: bool = False


class SyncStatus(NamedTuple):
    unsent: int = 0
    conflicts: int = 0
    held: int = 0
    folder: TransportStatus | None = None  # None while the route is not in use.
    hub: TransportStatus | None = None
    events: tuple[SyncEvent, ...] = ()  # The newest first.
    fault: str = ""  # Why nothing at all is being exchanged.

    @property
    def troubles(self) -> list[str]:
        return list(filter(None, (self.fault, *(each.trouble for each in (self.folder, self.hub) if each))))
