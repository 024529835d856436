"""A subject, with what every domain needs to know of them."""

from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import Any

from scoring.casebook import Casebook, Record
from scoring.times import study_day
from studies.adam.adsl import identifiers
from studies.crf.exposure import NO_ARM, RUN_IN, Arm, Exposure, first_start
from studies.crf.logs import VITAL_SIGNS, dated
from studies.crf.observations import TimePoint
from studies.crf.timeline import SCREENING, SCREENING_CODE, UNKNOWN_CODE, Element, epoch_at
from studies.crf.visit_log import ActualVisit, VisitLog
from studies.study_type import AnyStudy, Subject

_WHOLE_DATE = len("2026-03-09")


@dataclass(frozen=True)
class SdtmSubject:
    study_type: AnyStudy
    subject: Subject[Any]

    @property
    def casebook(self) -> Casebook:
        return self.subject.casebook

    @cached_property
    def identifier(self) -> str:
        return str(identifiers(self.study_type.protocol, self.casebook)["USUBJID"])

    @cached_property
    def exposures(self) -> tuple[Exposure, ...]:
        return self.study_type.exposures(self.subject.result, self.subject.code)

    @cached_property
    def time_points(self) -> tuple[TimePoint, ...]:
        return self.study_type.time_points(self.subject.result)

    @cached_property
    def treatments(self) -> list[Exposure]:
        """The exposures after any run-in."""
        return [each for each in self.exposures if each.epoch != RUN_IN]

    @cached_property
    def safety(self) -> bool:
        """ADSL's SAFFL, for any of the subject's patches. A patch counts even with no date of randomization."""
        return bool(self.treatments and (self.study_type.patches or self.casebook.subject.text("randomized")))

    @cached_property
    def reference_start(self) -> str:
        """RFSTDTC as stored."""
        return first_start(self.treatments)

    @cached_property
    def planned_arm(self) -> Arm:
        return self.arm_given({patch: given.planned for patch, given in self.subject.code.items()})

    @cached_property
    def actual_arm(self) -> Arm:
        """The planned one for a subject who kept to it, even if they left before its end."""
        given = {each.patch: each.treatment for each in self.treatments if each.treatment and self.safety}
        as_planned = given and all(self.subject.code[patch].planned == letter for patch, letter in given.items())
        return self.planned_arm if as_planned else self.arm_given(given)

    @cached_property
    def elements(self) -> list[Element]:
        """Screening, and then an element for each epoch in which the subject was exposed."""
        by_epoch: dict[str, list[Exposure]] = {}
        for exposure in self.exposures:
            by_epoch.setdefault(exposure.epoch, []).append(exposure)
        treated = [Element(epoch, self._element_code(epoch, own), first_start(own)) for epoch, own in by_epoch.items()]
        treated.sort(key=lambda each: each.start or "9")
        days = [*map(self.casebook.subject.text, ("consented", "enrolled", "randomized")), first_start(self.exposures)]
        return [Element(SCREENING, SCREENING_CODE, min(filter(None, days), default="")), *treated]

    def _element_code(self, epoch: str, exposures: list[Exposure]) -> str:
        letters = {each.patch: each.treatment for each in exposures}
        return self.arm_given(letters).epochs[epoch] if all(letters.values()) else UNKNOWN_CODE

    @property
    def visits(self) -> dict[Fraction, ActualVisit]:
        """The visits that took place, by number."""
        return self._visit_log[0].visits

    @property
    def vital_signs(self) -> list[tuple[Record, ActualVisit]]:
        """The records of vital signs in order, each with its visit."""
        return self._visit_log[1]

    @cached_property
    def _visit_log(self) -> tuple[VisitLog, list[tuple[Record, ActualVisit]]]:
        log, placed = VisitLog(self.study_type.course.visits, self.time_points), []
        for record in self.log(VITAL_SIGNS.name, "date", "time", "visit"):
            if day := record.text("date"):
                in_screening = epoch_at(self.elements, dated(record, "date"), before_dosing=True) == SCREENING
                placed.append((record, log.place(record.text("visit"), day, in_screening)))
        return log, placed

    def arm_given(self, letters: dict[str, str]) -> Arm:
        """The arm of a subject who has these treatments, by patch."""
        in_order = {patch: letters[patch] for patch in self.study_type.patches or ("",) if patch in letters}
        return self.study_type.arm(in_order) if in_order else NO_ARM

    def study_day(self, stored: str) -> int | None:
        """The study day of a stored date. None unless both it and the reference start are known to the day."""
        if not (day := whole_day(stored)) or not self._day_one:
            return None
        return study_day(day, self._day_one)

    def log(self, form: str, *order: str) -> list[Record]:
        """A log's records by these fields and then the rest, whatever the order in which they were entered."""
        return sorted(
            self.casebook.records(form), key=lambda record: ([*map(record.text, order)], sorted(record.values.items()))
        )

    @cached_property
    def _day_one(self) -> date | None:
        return whole_day(self.reference_start)


def whole_day(stored: str) -> date | None:
    """The date of a stored date or moment, or None if it is blank or only a month or a year."""
    return date.fromisoformat(stored[:_WHOLE_DATE]) if len(stored) >= _WHOLE_DATE else None
