"""The process that exchanges while a study is open. It needs no Qt, and does little while nothing moves."""

import time
import traceback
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

_TICK = 0.4  # Seconds.
_LONGEST_DEFERRAL = 3
_MOST_EVENTS = 100


class SyncRequest(NamedTuple):
    """To exchange at once."""

    passwords: Mapping[str, str] = {}  # See HubRoute.
    last: bool = False


class SyncLoop:
    def __init__(self, session: Session) -> None:
        self._session, self._events = session, deque[SyncEvent](maxlen=_MOST_EVENTS)
        self.folder = FolderTransport(session, self._events.appendleft)
        self.hub = HubTransport(session, self._events.appendleft)
        self._written = session.file.others_writes
        self._unserved_since: float | None = None  # When another process first wrote what no route has yet seen.
        self._sync_status: SyncStatus | None = None

    def make(self, now: float, order: SyncRequest | None = None) -> SyncStatus | None:
        """Do whatever is due. None while someone is saving key after key, since receiving would hold up the next."""
        before, self._written = self._written, self._session.file.others_writes
        if self._written != before:
            self._unserved_since = now if self._unserved_since is None else self._unserved_since
            if not order and now - self._unserved_since < _LONGEST_DEFERRAL:
                return None
        news, revision = self._unserved_since is not None, self._session.file.revision
        tried = False
        for route in self._routes():
            has_news = news or self._session.file.revision != revision
            tried |= route.consider(now, has_news, order is not None, bool(order and order.last))
        if self._sync_status is None or news or tried:
            self._sync_status = self._tally()
        self._unserved_since = None
        return self._sync_status

    def _routes(self) -> tuple[Transport, ...]:
        return () if self._session.file.read_only else (self.folder, self.hub)

    def _tally(self) -> SyncStatus:
        session = self._session
        counts = self._unsent(), conflicts.count(session), len(held_changes.find(session))
        return SyncStatus(*counts, self.folder.outcome, self.hub.outcome, tuple(self._events))

    def _unsent(self) -> int:
        """What the hub lacks; with no hub, what the centre does or, at the centre, any copy."""
        session = self._session
        if self.hub.outcome:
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
        pipe.send(error if isinstance(error, UserError) else RuntimeError(traceback.format_exc()))


def _keep_syncing(pipe: Pipe, session: Session) -> None:
    rounds, told = SyncLoop(session), None
    order: SyncRequest | None = None
    while not session.file.replaced:
        while pipe.poll():
            order = pipe.recv()
            rounds.hub.passwords = order.passwords
        if not session.file.vanished:
            try:
                sync_status = rounds.make(time.monotonic(), order)
            except InaccessibleFileError:  # The window reports that when the user next does something.
                sync_status = None
            if sync_status and sync_status != told:
                pipe.send(told := sync_status)
        if order and order.last:
            return
        order = None
        pipe.poll(_TICK)
