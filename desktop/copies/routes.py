"""When to exchange by the shared folder and by the hub, and how it went."""

import math
import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from datetime import datetime
from pathlib import Path

from desktop.copies.tidings import Happening, Outcome
from scoring.refusal import Refusal
from storage.database import Inaccessible
from storage.exchange import shared_folder
from storage.exchange.arrival import Arrival
from storage.hub import link
from storage.session import Session

_FIRST_RETRY = 2  # Seconds. Each failure doubles it, up to the route's usual interval.


class Route(ABC):
    name = ""
    interval = 60.0  # Seconds between tries, when nothing calls for one.
    after_news = 0.0

    def __init__(self, session: Session, note: Callable[[Happening], object]) -> None:
        self._session, self._note = session, note
        self.outcome: Outcome | None = None
        self._place: object = None
        self._due, self._retry = -math.inf, 0.0

    def consider(self, now: float, news: bool, at_once: bool) -> bool:
        """Exchange if it is time to. Says whether it did, or its `outcome` has changed for another reason."""
        if moved := (place := self._chosen()) != self._place:
            self._place, self.outcome, self._retry = place, Outcome() if place else None, 0
        if self.outcome is None:
            return moved
        if news and not self._retry:
            self._due = min(self._due, now + self.after_news)
        if not (moved or at_once or now >= self._due or (not self._retry and self._has_post())):
            return False
        try:
            self._exchange()
        except Refusal as refusal:
            self._retry = min(2 * self._retry or _FIRST_RETRY, self.interval)
            if not (isinstance(refusal, Inaccessible) and refusal.busy):
                self.outcome = self.outcome._replace(trouble=str(refusal))
        else:
            self._retry, self.outcome = 0, Outcome(datetime.now().astimezone())
        self._due = now + (self._retry or self.interval)
        return True

    @abstractmethod
    def _chosen(self) -> object:
        """Where it leads, or nothing if it is not in use."""

    @abstractmethod
    def _exchange(self) -> None: ...

    def _has_post(self) -> bool:
        return False

    def _report(self, arrival: Arrival) -> None:
        if arrival.changes:
            self._say(f"From {arrival.sender}: {arrival.summary}" if arrival.sender else arrival.summary)
        for caution in arrival.cautions:
            self._say(caution, is_caution=True)

    def _say(self, text: str, is_caution: bool = False) -> None:
        self._note(Happening(datetime.now().astimezone(), self.name, text, is_caution))


class FolderRoute(Route):
    name = "Shared folder"
    interval = 20.0
    _listing: list[str] | None = None

    def _chosen(self) -> Path | None:
        return shared_folder.chosen(self._session)

    def _has_post(self) -> bool:
        """A packet has come, or one of this copy's has been taken."""
        return self._list() != self._listing

    def _exchange(self) -> None:
        assert isinstance(self._place, Path)
        self._listing = self._list()  # Before: what comes meanwhile must not pass for seen.
        arrivals, _, problems = shared_folder.exchange(self._session, self._place)
        for arrival in arrivals:
            self._report(arrival)
        for problem in problems:
            self._say(problem, is_caution=True)

    def _list(self) -> list[str] | None:
        assert isinstance(self._place, Path)
        try:
            return sorted(f"{each.name} {each.stat().st_mtime_ns}" for each in os.scandir(self._place))
        except OSError:
            return None


class HubRoute(Route):
    name = "Hub"
    interval = 30.0
    after_news = 2.0
    passwords: Mapping[str, str] = {}  # Typed and not kept. By address, so that no hub is sent another's.

    def _chosen(self) -> str:
        return link.url(self._session)

    def _exchange(self) -> None:
        password = self.passwords.get(link.url(self._session), "")
        self._report(link.sync(self._session, password, background=True).arrival)
