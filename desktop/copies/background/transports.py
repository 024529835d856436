"""The two transports, the shared folder and the hub: when to sync by each, and how it went."""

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

_FIRST_RETRY = 2  # Seconds. Each failure doubles it, up to the transport's usual interval.
_WAIT_SECONDS = 0.3  # Seconds for which the loop waits on an attempt that it has begun.


class Transport(ABC):
    name = ""
    interval = 60.0  # Seconds between tries, when nothing calls for one.
    delay_after_change = 0.0

    def __init__(self, session: Session, note: Callable[[SyncEvent], object]) -> None:
        self._session, self._note = session, note
        self.status: TransportStatus | None = None
        self._location: object = None
        self._due, self._retry = -math.inf, 0.0
        self._attempt: Future[FolderSyncResult] | None = None

    def sync_if_due(self, now: float, has_changes: bool, at_once: bool, last: bool = False) -> bool:
        """Sync if it is time to. Returns whether an attempt has ended, or `status` has changed for another reason.

        A slow attempt is left to go on, unless this is the `last` call.
        """
        if relocated := (location := self._chosen_location()) != self._location:
            self._location = location
            self.status = TransportStatus() if location else None
            self._retry = 0
            self._attempt = None
        if self.status is None:
            return relocated
        if relocated or at_once:
            self._due = now
        elif has_changes and not self._retry:
            self._due = min(self._due, now + self.delay_after_change)
        ended = self._collect_result(now, None if last else 0)
        if not self._attempt and (now >= self._due or (not self._retry and self._has_new_packets())):
            self._due, self._attempt = math.inf, Future()
            self._begin(self._attempt, hurried=not at_once)
            ended |= self._collect_result(now, None if last else _WAIT_SECONDS)
        return ended or relocated

    def _collect_result(self, now: float, wait_seconds: float | None) -> bool:
        if not (self.status and self._attempt and wait([self._attempt], wait_seconds).done):
            return False
        attempt, self._attempt = self._attempt, None
        try:
            summaries, _, problems = attempt.result()
        except UserError as error:
            self._retry = min(2 * self._retry or _FIRST_RETRY, self.interval)
            if not (isinstance(error, InaccessibleFileError) and error.busy):
                self.status = self.status._replace(problem=str(error))
        else:
            self._retry, self.status = 0, TransportStatus(datetime.now().astimezone())
            for received in summaries:
                self._report(received)
            for problem in problems:
                self._add_event(problem, is_caution=True)
        self._due = min(self._due, now + (self._retry or self.interval))
        return True

    @abstractmethod
    def _chosen_location(self) -> object:
        """The folder or the URL, or something false if this transport is not in use."""

    @abstractmethod
    def _begin(self, attempt: Future[FolderSyncResult], hurried: bool) -> None: ...

    def _has_new_packets(self) -> bool:
        return False

    def _report(self, received: ReceiveSummary) -> None:
        if received.changes:
            self._add_event(f"From {received.sender}: {received.summary}" if received.sender else received.summary)
        for caution in received.cautions:
            self._add_event(caution, is_caution=True)

    def _add_event(self, text: str, is_caution: bool = False) -> None:
        self._note(SyncEvent(datetime.now().astimezone(), self.name, text, is_caution))


class FolderTransport(Transport):
    name = "Shared folder"
    interval = 20.0
    _listing: list[str] | None = None

    def _chosen_location(self) -> Path | None:
        return shared_folder.chosen(self._session)

    def _has_new_packets(self) -> bool:
        """Whether a packet has come, or one of this copy's has been taken."""
        return self._list() != self._listing

    def _begin(self, attempt: Future[FolderSyncResult], hurried: bool) -> None:
        folder = self._location
        assert isinstance(folder, Path)
        self._listing = self._list()  # Before: what comes meanwhile must not pass for seen.
        _run_attempt(attempt, lambda: shared_folder.exchange(self._session, folder, hurried))

    def _list(self) -> list[str] | None:
        assert isinstance(self._location, Path)
        try:
            return sorted(f"{each.name} {each.stat().st_mtime_ns}" for each in os.scandir(self._location))
        except OSError:
            return None


class HubTransport(Transport):
    name = "Hub"
    interval = 30.0
    delay_after_change = 2.0
    passwords: Mapping[str, str] = {}  # Typed and not kept. By address, so that no hub is sent another's.

    def _chosen_location(self) -> str:
        return link.url(self._session)

    def _begin(self, attempt: Future[FolderSyncResult], hurried: bool) -> None:
        """Sync in a thread, since a hub can be silent for a long time, and the folder must not wait for it."""

        def sync() -> FolderSyncResult:
            with ticket.session() as session:
                password = self.passwords.get(link.url(session), "")
                return FolderSyncResult([link.sync(session, password, background=True).received], 0, [])

        ticket = self._session.ticket()
        Thread(target=_run_attempt, args=(attempt, sync), daemon=True).start()


def _run_attempt(attempt: Future[FolderSyncResult], exchange: Callable[[], FolderSyncResult]) -> None:
    try:
        attempt.set_result(exchange())
    except Exception as error:
        attempt.set_exception(error)
