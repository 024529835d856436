"""The site's clock, and a countdown to the next timed reading. It is in view on every page."""

from datetime import timedelta

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from desktop.common.study_context import StudyContext
from desktop.common.subject_statuses import SubjectStatuses
from presenters.schedule import Appointment, Scheduler, in_minutes, next_timed
from storage.entry import subject_views
from storage.policy import roles
from widgets.base.building_blocks import column, label

_HORIZON = timedelta(hours=24)
_AFTER_TYPING = 400  # Milliseconds. Going through every subject must not hold up a key.


class ClinicClock(QWidget):
    def __init__(self, context: StudyContext) -> None:
        super().__init__()
        session = context.session
        self._context, self._scheduler = context, Scheduler(session)
        self._zone = session.study_type.protocol.zone(session.sites(roles.ENTER)[0])
        self._statuses = SubjectStatuses(session, self, context.statuses.cache)
        self._appointments: list[Appointment] = []
        self._changed: set[str] = set()
        self.time, self.countdown = label(role="title"), label(role="muted", wrap=True)
        self.countdown.setFixedHeight(3 * self.fontMetrics().lineSpacing())  # So that a tick lays nothing out again.
        self.setLayout(column(self.time, self.countdown, margin=8, spacing=0))
        self._soon = QTimer(self, singleShot=True, interval=_AFTER_TYPING)
        self._soon.timeout.connect(self._catch_up)
        self._ticking = QTimer(self, interval=5_000)
        self._ticking.timeout.connect(self.tick)
        self._ticking.start()
        context.saved.connect(self._saved)
        context.study_changed.connect(self.reload)

    def reload(self) -> None:
        self.tick()
        self._statuses.gather(self._scheduler.appointments, self._loaded, at_once=False)

    def stop(self) -> None:
        for timer in (self._soon, self._ticking, self._statuses):
            timer.stop()

    def tick(self) -> None:
        now = self._context.now()
        self.time.setText(f"{now.astimezone(self._zone):%H:%M}")
        if not (following := next_timed(self._appointments, now)) or following.due - now > _HORIZON:
            self.countdown.setText("")
        else:
            when = f"Next in {in_minutes(following.due - now)}" if following.due > now else "Due now"
            self.countdown.setText(f"{when}:\n{following.subject.number}, {following.what}")

    def _loaded(self, appointments: list[Appointment]) -> None:
        self._appointments = [each for each in appointments if each.is_timed]
        self.tick()

    def _saved(self, subjects: set[str]) -> None:
        self._changed |= subjects
        self._soon.start()

    def _catch_up(self) -> None:
        changed, self._changed = self._changed, set()
        if self._statuses.loading:
            self.reload()
            return
        subjects = [each for each in subject_views.subjects(self._context.session) if each.id in changed]
        kept = [each for each in self._appointments if each.subject.id not in changed]
        cache = self._statuses.cache
        self._loaded(
            [*kept, *(one for each in subjects for one in self._scheduler.appointments(each, cache.status(each)))]
        )
