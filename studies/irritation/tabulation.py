"""An irritation study in SDTM's terms."""

from collections.abc import Iterator, Mapping

from studies.common.exposure import Arm, Exposure, actual_letter, arm_of
from studies.common.treatments import Code
from studies.irritation.design import Phase
from studies.irritation.rules import Course


def arm(given: Mapping[str, str]) -> Arm:
    return arm_of(list(given.values()), [phase.upper() for phase in Phase])


def exposures(course: Course, code: Code) -> Iterator[Exposure]:
    """One for each phase of each patch. The single applications qualify their readings."""
    for phase in Phase:
        for patch in course.patches:
            if (series := patch.series[phase]).begun:
                details = {
                    "EXDOSFRM": "PATCH",
                    "EXLOC": series.record.text("location"),
                    "EXOUT": series.outcome,
                    "EXREAS": series.record.text("reason"),
                    "EXREASP": series.record.text("detail"),
                }
                start, end = series.first_exposure, series.last_exposure if series.outcome else ""
                yield Exposure(start, end, actual_letter(code, patch.number), patch.number, phase.upper(), details)
