"""The process that syncs while a study is open. It needs no Qt, and does little while nothing changes."""

import time
from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

from desktop.common.sync_events import SyncEvent, SyncStatus
from desktop.copies.background.transports import FolderTransport, HubTransport, Transport
from scoring.errors import UserError
from storage.errors import InaccessibleFileError
from storage.reconcile import conflicts, held_changes
from storage.session.user_session import Session, SessionTicket
from storage.sync import outgoing
from storage.sync.hub import link
from system.child_process import Pipe
from system.tracebacks import ChildError, traceback_without_values

_TICK = 0.4  # Seconds.
_LONGEST_DEFERRAL = 3
_MOST_EVENTS = 100


class SyncRequest(NamedTuple):
    """The window's request to sync at once."""

    passwords: Mapping[str, str] = {}  # See HubTransport.
    last: bool = False


class SyncLoop:
    def __init__(self, session: Session) -> None:
        self._session, self._events = session, deque[SyncEvent](maxlen=_MOST_EVENTS)
        self.folder = FolderTransport(session, self._events.appendleft)
        self.hub = HubTransport(session, self._events.appendleft)
        self._written = session.file.others_writes
        self._unsynced_since: float | None = None  # When another process first wrote what no transport has yet seen.
        self._sync_status: SyncStatus | None = None

    def step(self, now: float, request: SyncRequest | None = None) -> SyncStatus | None:
        """Sync wherever that is due, and return the status.

        While someone is saving key after key it waits and returns None, since receiving would delay the next key.
        """
        before, self._written = self._written, self._session.file.others_writes
        if self._written != before:
            self._unsynced_since = now if self._unsynced_since is None else self._unsynced_since
            if not request and now - self._unsynced_since < _LONGEST_DEFERRAL:
                return None
        has_changes, revision = self._unsynced_since is not None, self._session.file.revision
        tried = False
        for transport in self._transports():
            anything_to_send = has_changes or self._session.file.revision != revision
            tried |= transport.sync_if_due(now, anything_to_send, request is not None, bool(request and request.last))
        if self._sync_status is None or has_changes or tried:
            self._sync_status = self._current_status()
        self._unsynced_since = None
        return self._sync_status

    def _transports(self) -> tuple[Transport, ...]:
        return () if self._session.file.read_only else (self.folder, self.hub)

    def _current_status(self) -> SyncStatus:
        session = self._session
        counts = self._unsent(), conflicts.count(session), len(held_changes.find(session))
        return SyncStatus(*counts, self.folder.status, self.hub.status, tuple(self._events))

    def _unsent(self) -> int:
        """How many changes the hub lacks. With no hub, how many the centre lacks or, at the centre, any copy does."""
        session = self._session
        if self.hub.status:
            return link.unsent(session)
        peers = (peer for peer in outgoing.peers(session) if peer.is_centre or session.copy.is_centre)
        return len({seq for peer in peers for seq in outgoing.unsent_changes(session, peer)})


def serve(pipe: Pipe, ticket: SessionTicket) -> None:
    """Sync until the last request, or until the window closes its end of the pipe."""
    try:
        with ticket.session() as session:
            _keep_syncing(pipe, session)
    except (EOFError, ConnectionError):
        raise
    except Exception as error:
        pipe.send(error if isinstance(error, UserError) else ChildError(traceback_without_values(error)))


def _keep_syncing(pipe: Pipe, session: Session) -> None:
    loop, last_sent = SyncLoop(session), None
    request: SyncRequest | None = None
    while not session.file.replaced:
        while pipe.poll():
            request = pipe.recv()
            loop.hub.passwords = request.passwords
        if not session.file.vanished:
            try:
                sync_status = loop.step(time.monotonic(), request)
            except InaccessibleFileError:  # The window reports that when the user next does something.
                sync_status = None
            if sync_status and sync_status != last_sent:
                pipe.send(last_sent := sync_status)
        if request and request.last:
            return
        request = None
        pipe.poll(_TICK)
