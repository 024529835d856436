"""The visits that a subject made: those of the study type, and those at which only vital signs were taken."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from scoring.datasets import Row
from scoring.kinds import is_not_done
from scoring.wording import fixed
from studies.crf.course import PlannedVisit
from studies.crf.observations import TimePoint

SCREENING_VISIT = PlannedVisit(0, "Screening", None, "Between consent and the first exposure")
"""For a design that has no visit by that name."""
_STEP = Fraction(1, 100)


@dataclass
class ActualVisit:
    number: Fraction
    name: str
    planned_day: int | None = None
    reason: str = ""  # For an unscheduled one.
    epoch: str = ""  # Where the study type gives it.
    days: list[str] = field(default_factory=list)

    @property
    def timing(self) -> Row:
        return {"VISITNUM": self.number, "VISIT": self.name, "VISITDY": self.planned_day}


class VisitLog:
    def __init__(self, planned: Sequence[PlannedVisit], time_points: Iterable[TimePoint]) -> None:
        self._planned = {each.name.casefold(): each for each in planned}
        self.visits: dict[Fraction, ActualVisit] = {}
        for timing, observations, reason in time_points:
            number, time, day = timing.get("VISITNUM"), timing.get("--DTC"), timing.get("VISITDY")
            if isinstance(number, int | Fraction) and (time or not all(is_not_done(o.value) for o in observations)):
                name, epoch = str(timing["VISIT"]), str(timing.get("EPOCH", ""))
                visit = self._add(Fraction(number), name, day if isinstance(day, int) else None, reason, epoch)
                visit.days += [str(time).partition("T")[0]] if time else []

    def place(self, typed: str, day: str, in_screening: bool) -> ActualVisit:
        """The visit of a record of vital signs: the one it names, else that of its day, else one of its own."""
        dated = [each for _, each in sorted(self.visits.items()) if each.days]
        same_day = next((each for each in dated if min(each.days) <= day <= max(each.days)), None)
        planned, screening = self._planned.get(typed.casefold()), SCREENING_VISIT.name.casefold()
        if not (planned or same_day) and in_screening and screening not in self._planned:
            planned = SCREENING_VISIT
        if planned:
            visit = self._add(Fraction(planned.number), planned.name, planned.day)
        elif same_day:
            return same_day
        else:
            number = max((int(each.number) for each in dated if min(each.days) <= day), default=0) + _STEP
            while number in self.visits or number.denominator == 1:
                number += _STEP
            visit = self._add(number, f"Unscheduled {fixed(number)}", reason=typed or "Vital signs")
        visit.days.append(day)
        return visit

    def _add(
        self, number: Fraction, name: str, day: int | None = None, reason: str = "", epoch: str = ""
    ) -> ActualVisit:
        if number not in self.visits:
            self.visits[number] = ActualVisit(number, name, day, reason, epoch)
        return self.visits[number]
