"""What is due when: the next timed reading, and the coming days by cohort."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime, timedelta
from typing import NamedTuple

from scoring.casebook import Address
from scoring.status import Status
from scoring.wording import counted
from storage.entry import subject_views
from storage.records.enrolment import EnrolledSubject
from storage.session.user_session import Session


class Appointment(NamedTuple):
    """One subject's part in a round."""

    subject: EnrolledSubject
    cohort: str
    what: str
    due: datetime  # On the site's clock.
    closes: datetime
    is_timed: bool  # Else any time of its day will do.
    time_point: tuple[int, int] | None  # Which grid, and which of its times. None for work that is in no grid.


class Round(NamedTuple):
    """The same work, for the subjects of one cohort, on one day."""

    day: date
    cohort: str
    what: str
    appointments: list[Appointment]  # In the order that they fall due.

    @property
    def hours(self) -> str:
        """Such as “08:00 to 08:44”. Blank if any time of the day will do."""
        times = [f"{each.due:%H:%M}" for each in self.appointments if each.is_timed]
        return " to ".join(dict.fromkeys(times[:1] + times[-1:]))

    def __str__(self) -> str:
        return "\n".join(filter(None, (self.hours, self.what, counted(len(self.appointments), "subject"))))


class Scheduler:
    """Turns subjects' tasks into appointments."""

    def __init__(self, session: Session) -> None:
        self._study_type = study_type = session.study_type
        self._time_points = {
            study_type.forms[cell.address.form].place(cell.address.row): (f"{grid.title}, {time}", (index, column))
            for index, grid in enumerate(subject_views.blank_grids(session))
            for lane in grid.lanes
            for column, (time, cell) in enumerate(zip(grid.times, lane.cells, strict=True))
            if cell.address
        }

    def time_point(self, address: Address) -> tuple[str, tuple[int, int]] | None:
        """The name and the position of the time point whose cells include this record's."""
        return self._time_points.get(self._study_type.forms[address.form].place(address.row))

    def appointments(self, subject: EnrolledSubject, status: Status) -> Iterator[Appointment]:
        """One for each piece of work that has a due time, however many patches or values it takes."""
        seen = set()
        for task in status.tasks:
            if task.due and task.on_time and not task.awaited:
                what, time_point = self.time_point(task.address) or (task.activity or task.label, None)
                if what not in seen:
                    seen.add(what)
                    due = task.due.astimezone(self._study_type.protocol.zone(subject.site))
                    is_timed = task.on_time[1] - task.on_time[0] < timedelta(hours=23)
                    yield Appointment(subject, status.cohort, what, due, task.on_time[1], is_timed, time_point)


def rounds(appointments: Iterable[Appointment]) -> list[Round]:
    """In the order that they begin."""
    grouped: Mapping[tuple[date, str, str], list[Appointment]] = defaultdict(list)
    for each in sorted(appointments, key=lambda each: (each.due, len(each.subject.number), each.subject.number)):
        grouped[each.due.date(), each.cohort, each.what].append(each)
    return [Round(*key, own) for key, own in grouped.items()]


def next_timed(appointments: Iterable[Appointment], now: datetime) -> Appointment | None:
    """The earliest that can still be done on time."""
    return min((each for each in appointments if each.is_timed and each.closes >= now), key=_due, default=None)


def in_minutes(span: timedelta) -> str:
    """A span as a countdown gives it, rounded up: “12 min”, “3 h 05 min” or “4 days”."""
    hours, minutes = divmod(-(-span // timedelta(minutes=1)), 60)
    if hours >= 48:
        return counted(round(hours / 24), "day")
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def _due(appointment: Appointment) -> datetime:
    return appointment.due
