"""Every subject's status, worked out in slices so that a large study never holds up the window."""

import gc
from collections.abc import Callable, Iterable
from typing import TypeVar

from PySide6.QtCore import QDeadlineTimer, QObject, QTimer

from scoring.status import Status
from storage.entry import subject_views
from storage.entry.status_cache import StatusCache
from storage.records.enrolment import EnrolledSubject
from storage.session.user_session import Session

Item = TypeVar("Item")
SubjectsWithStatus = list[tuple[EnrolledSubject, Status]]
_FIRST_SLICE, _SLICE = 80, 8  # Milliseconds.


class SubjectStatuses(QObject):
    def __init__(self, session: Session, parent: QObject, cache: StatusCache | None = None) -> None:
        super().__init__(parent)
        self._session, self.cache = session, cache or StatusCache(session)
        self._waiting: list[EnrolledSubject] = []
        self._take: Callable[[EnrolledSubject], None] = lambda subject: None
        self._ready: Callable[[], None] = lambda: None
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(lambda: self._work(_SLICE))

    @property
    def loading(self) -> bool:
        return self._timer.isActive()

    def load(self, ready: Callable[[SubjectsWithStatus], None]) -> None:
        """Call `ready` with each of the user's subjects and its status: at once in most studies, else later."""
        self.gather(lambda subject, status: [(subject, status)], ready)

    def gather(
        self,
        each: Callable[[EnrolledSubject, Status], Iterable[Item]],
        ready: Callable[[list[Item]], None],
        at_once: bool = True,
    ) -> None:
        """Call `ready` with all that `each` makes of the user's subjects. A later call replaces this one."""
        items: list[Item] = []
        self._waiting = subject_views.subjects(self._session)[::-1]
        self._take = lambda subject: items.extend(each(subject, self.cache.status(subject)))
        self._ready = lambda: ready(items)
        self._work(_FIRST_SLICE if at_once else 0)

    def finish(self) -> None:
        while self.loading:
            self._work(_FIRST_SLICE)

    def stop(self) -> None:
        self._timer.stop()

    def _work(self, milliseconds: int) -> None:
        self.stop()
        deadline = QDeadlineTimer(milliseconds)
        while self._waiting:
            if deadline.hasExpired():
                gc.freeze()  # One search for cycles through 10,000 statuses would hold the window for 0.3 s.
                self._timer.start(0)
                return
            self._take(self._waiting.pop())
        self._ready()
