"""What the sync process tells the window."""

from datetime import datetime
from typing import NamedTuple


class TransportStatus(NamedTuple):
    """How syncing is going by one transport: the shared folder, or the hub."""

    worked_at: datetime | None = None
    problem: str = ""  # Of the last try.


class SyncEvent(NamedTuple):
    at: datetime
    transport: str
    text: str
    is_caution: bool = False


class SyncStatus(NamedTuple):
    unsent: int = 0
    conflicts: int = 0
    held: int = 0
    folder: TransportStatus | None = None  # None while the transport is not in use.
    hub: TransportStatus | None = None
    events: tuple[SyncEvent, ...] = ()  # The newest first.
    stopped: str = ""  # Why nothing at all is being exchanged.

    @property
    def problems(self) -> list[str]:
        return list(filter(None, (self.stopped, *(each.problem for each in (self.folder, self.hub) if each))))
