"""The process that exchanges while a study is open. It needs no Qt, and does little while nothing moves."""

import signal
import time
import traceback
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import NamedTuple

from desktop.copies.routes import FolderRoute, HubRoute, Route
from desktop.copies.tidings import Happening, Tidings
from scoring.refusal import Refusal
from storage import conflicts, held_changes
from storage.database import Inaccessible
from storage.exchange import outgoing
from storage.hub import link
from storage.session import Session, Ticket

_TICK = 0.4  # Seconds.
_LONGEST_DEFERRAL = 3
_MOST_HAPPENINGS = 100


class Order(NamedTuple):
    """To exchange at once."""

    passwords: Mapping[str, str] = {}  # See HubRoute.
    last: bool = False


class Rounds:
    def __init__(self, session: Session) -> None:
        self._session, self._happenings = session, deque[Happening](maxlen=_MOST_HAPPENINGS)
        self.folder = FolderRoute(session, self._happenings.appendleft)
        self.hub = HubRoute(session, self._happenings.appendleft)
        self._written = session.file.others_writes
        self._unserved_since: float | None = None  # When another process first wrote what no route has yet seen.
        self._tidings: Tidings | None = None

    def make(self, now: float, order: Order | None = None) -> Tidings | None:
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
        if self._tidings is None or news or tried:
            self._tidings = self._tally()
        self._unserved_since = None
        return self._tidings

    def _routes(self) -> tuple[Route, ...]:
        return () if self._session.file.read_only else (self.folder, self.hub)

    def _tally(self) -> Tidings:
        session = self._session
        counts = self._unsent(), conflicts.count(session), len(held_changes.find(session))
        return Tidings(*counts, self.folder.outcome, self.hub.outcome, tuple(self._happenings))

    def _unsent(self) -> int:
        """What the hub lacks; with no hub, what the centre does or, at the centre, any copy."""
        session = self._session
        if self.hub.outcome:
            return link.unsent(session)
        peers = (peer for peer in outgoing.peers(session) if peer.is_centre or session.copy.is_centre)
        return len({seq for peer in peers for seq in outgoing.lacked_by(session, peer)})


def serve(pipe: Connection, ticket: Ticket) -> None:
    """Until the last order, or until the window's end of the pipe closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C in the terminal is meant for the window.
    with suppress(EOFError, ConnectionError):
        try:
            with ticket.session() as session:
                _keep_making_rounds(pipe, session)
        except (EOFError, ConnectionError):
            raise
        except Exception as error:
            pipe.send(error if isinstance(error, Refusal) else RuntimeError(traceback.format_exc()))


def _keep_making_rounds(pipe: Connection, session: Session) -> None:
    rounds, told = Rounds(session), None
    order: Order | None = None
    while not session.file.replaced:
        while pipe.poll():
            order = pipe.recv()
            rounds.hub.passwords = order.passwords
        if not session.file.vanished:
            try:
                tidings = rounds.make(time.monotonic(), order)
            except Inaccessible:  # The window reports that when the user next does something.
                tidings = None
            if tidings and tidings != told:
                pipe.send(told := tidings)
        if order and order.last:
            return
        order = None
        pipe.poll(_TICK)
