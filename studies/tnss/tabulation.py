"""A nasal symptom study in SDTM's terms."""

from collections.abc import Iterator

from studies.common.exposure import RUN_IN, TREATMENT, Arm, Exposure, actual_letter, arm_of
from studies.common.treatments import PLACEBO, Code
from studies.tnss.forms import DOSED_AT
from studies.tnss.rules import Course


def arm(letter: str) -> Arm:
    return arm_of([letter])._replace(epochs={RUN_IN: PLACEBO, TREATMENT: letter})


def exposures(course: Course, code: Code) -> Iterator[Exposure]:
    """One for each dose. That the run-in is on placebo is no secret."""
    for period, epoch, letter in ((1, RUN_IN, PLACEBO), (2, TREATMENT, actual_letter(code))):
        for rating in course.doses(period):
            taken = rating.record.text(DOSED_AT.name) or str(rating.on or "")
            yield Exposure(taken, taken, letter, "", epoch, {"EXDOSFRM": "SPRAY", "EXROUTE": "NASAL"})
