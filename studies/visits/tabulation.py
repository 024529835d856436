"""A visit study in SDTM's terms."""

from collections.abc import Iterator

from studies.common.exposure import Exposure, actual_letter
from studies.common.treatments import Code
from studies.visits.rules import Course


def exposures(course: Course, code: Code) -> Iterator[Exposure]:
    if course.dosing.dosed:
        record = course.dosing.record
        details = {"EXNDOSE": record.text("doses_taken"), "EXGAP": record.text("longest_gap_days")}
        yield Exposure(record.text("first_dose"), record.text("last_dose"), actual_letter(code), details=details)
