"""An irritation study in SDTM's terms."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction

from scoring.casebook import Casebook, Record
from scoring.datasets import Row
from scoring.forms import Form
from scoring.wording import plain
from studies.crf.course import SINGLE_GROUP, Course, PlannedVisit
from studies.crf.exposure import Arm, Exposure, actual_letter, arm_of
from studies.crf.observations import APPLICATION_SITE, FINDINGS_ABOUT, Measurement, Panel, TimePoint, evaluated_by
from studies.crf.treatments import Code
from studies.patch.forms import exposure_details
from studies.types.irritation.design import IrritationDesign, Phase
from studies.types.irritation.forms import OTHER_POINTS
from studies.types.irritation.rules import IrritationResult


def arm(given: Mapping[str, str]) -> Arm:
    return arm_of(list(given.values()), [phase.upper() for phase in Phase])


def course(design: IrritationDesign) -> Course:
    visits = (
        PlannedVisit(_visit_number(phase, place), visit_name(phase, time), None, _visit_rule(phase, time))
        for phase, times in design.schedule.items()
        for place, time in enumerate(times.values())
    )
    challenge = math.ceil((design.challenge_wear_hours + design.challenge_hours[-1]) / 24)
    return Course(
        SINGLE_GROUP,
        tuple(visits),
        design.induction_days[-1] + design.rest_days + challenge,
        "To show that the test patch irritates and sensitizes no more than the reference patch",
        ("Mean irritation score",),
    )


def visit_name(phase: Phase, time: Fraction) -> str:
    return f"{phase} {phase.label(time)}"


def _visit_number(phase: Phase, place: int) -> int:
    return 100 * phase.number + place + 1


def _visit_rule(phase: Phase, time: Fraction) -> str:
    if phase == Phase.INDUCTION:
        return f"Day {plain(time)}, where the first application is on day 1"
    return f"{plain(time)} hours after the {phase.lower()} patch is removed"


def exposures(result: IrritationResult, code: Code) -> Iterator[Exposure]:
    """An exposure for each phase of each patch. The single applications are in FA, with their readings."""
    for phase in Phase:
        for patch in result.patches:
            if (patch_phase := patch.phases[phase]).begun:
                details = exposure_details(patch_phase.record)
                start, end = patch_phase.first_exposure, patch_phase.last_exposure if patch_phase.outcome else ""
                yield Exposure(start, end, actual_letter(code, patch.number), patch.number, phase.upper(), details)


_TESTS = {
    "dermal": ("DERMAL", "Dermal Response", APPLICATION_SITE),
    "other": ("OTHEFF", "Other Effects", APPLICATION_SITE),
    "adhesion": ("ADHESION", "Adhesion Score", "PATCH"),
    "applied": ("APPLIED", "Date/Time Applied", "PATCH"),
    "removed": ("REMOVED", "Date/Time Removed", "PATCH"),
    "detached": ("DETACHED", "Date/Time Detached", "PATCH"),
    "reapplied": ("REAPPLD", "Date/Time Reapplied", "PATCH"),
    "reinforced": ("REINFORC", "Reinforced", "PATCH"),
    "moved": ("MOVED", "Moved after Reading", "PATCH"),
}


def panel(form: Form) -> Panel:
    points = {"other": {"N": 0, **OTHER_POINTS}}
    measurements = (
        (field, Measurement(FINDINGS_ABOUT, code, name, form.by_name[field].kind, {"--OBJ": of}, points.get(field)))
        for field, (code, name, of) in _TESTS.items()
    )
    return Panel(form.name, measurements)


class Readings:
    """A subject's reading records in the order of the schedule, including those that are off it."""

    def __init__(self, design: IrritationDesign, form: Form, casebook: Casebook) -> None:
        self._design, self._form = design, form
        self._records = sorted(casebook.records(form.name), key=self._position)
        self._places = {record.row: place for place, record in enumerate(self._records)}
        self._panel = panel(form)

    def time_points(self) -> Iterator[TimePoint]:
        for place, record in enumerate(self._records):
            key = self._form.key_of(record.row)
            phase, time, move = Phase(key["phase"]), key["time"], int(key["move"])
            times = list(self._design.schedule[phase])
            timing: Row = {
                "--GRPID": key["patch"],
                "--CAT": f"SITE OF MOVE {move}" if move else "ORIGINAL SITE",
                **evaluated_by(record),
                "VISITNUM": _visit_number(phase, times.index(time)) if time in times else None,
                "VISIT": visit_name(phase, Fraction(time)),
                "EPOCH": phase.upper(),
                "--DTC": record.text("assessed"),
            }
            yield TimePoint(timing, self._panel.observations(record, place))

    def source(self, record: Record, parameter: str) -> Row:
        """The pointer from a row of ADIS to its score in FA. Empty for a combined score, or if nothing was entered."""
        field = parameter.lower()
        entered = record.text(field) and not record.not_done(field)
        return self._panel.source(field, self._places[record.row]) if entered else {}

    def _position(self, record: Record) -> tuple[str, int, Fraction, str]:
        key = self._form.key_of(record.row)
        return key["patch"], Phase(key["phase"]).number, Fraction(key["time"]), key["move"]
