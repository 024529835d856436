"""When to exchange by the shared folder and by the hub, and how it went."""

import math
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from datetime import datetime
from pathlib import Path
from threading import Thread

from desktop.common.sync_events import SyncEvent, TransportStatus
from scoring.errors import UserError
from storage.errors import InaccessibleFileError
from storage.session.user_session import Session
from storage.sync import shared_folder
from storage.sync.hub import link
from storage.sync.receive_summary import ReceiveSummary
from storage.sync.shared_folder import FolderSyncResult

_FIRST_RETRY = 2  # Seconds. Each failure doubles it, up to the route's usual interval.
_PATIENCE = 0.3  # Seconds for which a round waits on a try that it has begun.


class Transport(ABC):
    name = ""
    interval = 60.0  # Seconds between tries, when nothing calls for one.
    after_news = 0.0

    def __init__(self, session: Session, note: Callable[[SyncEvent], object]) -> None:
        self._session, self._note = session, note
        self.outcome: TransportStatus | None = None
        self._place: object = None
        self._due, self._retry = -math.inf, 0.0
        self._attempt: Future[FolderSyncResult] | None = None

    def consider(self, now: float, news: bool, at_once: bool, last: bool = False) -> bool:
        """Exchange if it is time to. Says whether a try has ended, or `outcome` has changed for another reason.

        A slow try is left to go on, unless this is the `last` call.
        """
        if moved := (place := self._chosen()) != self._place:
            self._place, self.outcome, self._retry, self._attempt = place, TransportStatus() if place else None, 0, None
        if self.outcome is None:
            return moved
        if moved or at_once:
            self._due = now
        elif news and not self._retry:
            self._due = min(self._due, now + self.after_news)
        ended = self._conclude(now, None if last else 0)
        if not self._attempt and (now >= self._due or (not self._retry and self._has_post())):
            self._due, self._attempt = math.inf, Future()
            self._begin(self._attempt, hurried=not at_once)
            ended |= self._conclude(now, None if last else _PATIENCE)
        return ended or moved

    def _conclude(self, now: float, patience: float | None) -> bool:
        if not (self.outcome and self._attempt and wait([self._attempt], patience).done):
            return False
        attempt, self._attempt = self._attempt, None
        try:
            summaries, _, problems = attempt.result()
        except UserError as refusal:
            self._retry = min(2 * self._retry or _FIRST_RETRY, self.interval)
            if not (isinstance(refusal, InaccessibleFileError) and refusal.busy):
                self.outcome = self.outcome._replace(trouble=str(refusal))
        else:
            self._retry, self.outcome = 0, TransportStatus(datetime.now().astimezone())
            for received in summaries:
                self._report(received)
            for problem in problems:
                self._say(problem, is_caution=True)
        self._due = min(self._due, now + (self._retry or self.interval))
        return True

    @abstractmethod
    def _chosen(self) -> object:
        """Where it leads, or nothing if it is not in use."""

    @abstractmethod
    def _begin(self, attempt: Future[FolderSyncResult], hurried: bool) -> None: ...

    def _has_post(self) -> bool:
        return False

    def _report(self, received: ReceiveSummary) -> None:
        if received.changes:
            self._say(f"From {received.sender}: {received.summary}" if received.sender else received.summary)
        for caution in received.cautions:
            self._say(caution, is_caution=True)

    def _say(self, text: str, is_caution: bool = False) -> None:
        self._note(SyncEvent(datetime.now().astimezone(), self.name, text, is_caution))


class FolderTransport(Transport):
    name = "Shared folder"
    interval = 20.0
    _listing: list[str] | None = None

    def _chosen(self) -> Path | None:
        return shared_folder.chosen(self._session)

    def _has_post(self) -> bool:
        """A packet has come, or one of this copy's has been taken."""
        return self._list() != self._listing

    def _begin(self, attempt: Future[FolderSyncResult], hurried: bool) -> None:
        folder = self._place
        assert isinstance(folder, Path)
        self._listing = self._list()  # Before: what comes meanwhile must not pass for seen.
        _carry_out(attempt, lambda: shared_folder.exchange(self._session, folder, hurried))

    def _list(self) -> list[str] | None:
        assert isinstance(self._place, Path)
        try:
            return sorted(f"{each.name} {each.stat().st_mtime_ns}" for each in os.scandir(self._place))
        except OSError:
            return None


class HubTransport(Transport):
    name = "Hub"
    interval = 30.0
    after_news = 2.0
    passwords: Mapping[str, str] = {}  # Typed and not kept. By address, so that no hub is sent another's.

    def _chosen(self) -> str:
        return link.url(self._session)

    def _begin(self, attempt: Future[FolderSyncResult], hurried: bool) -> None:
        """In a thread, since a hub can keep silent for a long time, and the folder must not wait for it."""

        def sync() -> FolderSyncResult:
            with ticket.session() as session:
                password = self.passwords.get(link.url(session), "")
                return FolderSyncResult([link.sync(session, password, background=True).received], 0, [])

        ticket = self._session.ticket()
        Thread(target=_carry_out, args=(attempt, sync), daemon=True).start()


def _carry_out(attempt: Future[FolderSyncResult], exchange: Callable[[], FolderSyncResult]) -> None:
    try:
        attempt.set_result(exchange())
    except Exception as error:
        attempt.set_exception(error)
