"""A nasal symptom study in SDTM's terms."""

from collections.abc import Iterator

from scoring.casebook import SUBJECTS
from scoring.datasets import Row
from studies.crf.course import EQUIVALENCE, PARALLEL, Compliance, Course, PlannedVisit
from studies.crf.exposure import RUN_IN, TREATMENT, Arm, Exposure, actual_letter, arm_of
from studies.crf.forms import COMPLETED, DISPOSITION, stage
from studies.crf.observations import QUESTIONNAIRE, Measurement, Panel, TimePoint
from studies.crf.treatments import PLACEBO, Code
from studies.types.tnss.design import TnssDesign
from studies.types.tnss.diary import Rating
from studies.types.tnss.forms import DIARY, DOSED_AT, RECALLS, RECORDED, REFLECTIVE, RUN_IN_START, SCORES, SYMPTOMS
from studies.types.tnss.rules import DiaryResult


def arm(letter: str) -> Arm:
    return arm_of([letter])._replace(epochs={RUN_IN: PLACEBO, TREATMENT: letter})


_VISITS = (
    PlannedVisit(1, "Start of run-in", None, "The day of the first dose of the placebo run-in"),
    PlannedVisit(2, "Randomization", 1, "The day of randomization"),
    PlannedVisit(3, "End of study", None, "The day on which the subject completes the study"),
)


def visits_of(form: str) -> list[str]:
    """The visits whose dates a form has."""
    return [each.name for each in {SUBJECTS: _VISITS[:2], DISPOSITION.name: _VISITS[2:]}.get(form, ())]


def course(design: TnssDesign) -> Course:
    outcome = "Change from baseline in the mean reflective total nasal symptom score"
    return Course(PARALLEL, _VISITS, design.run_in_days + design.treatment_days, EQUIVALENCE, (outcome,), 1, DIARY)


def compliance(design: TnssDesign, result: DiaryResult) -> Compliance | None:
    if not result.doses(2):
        return None
    days, adherence = design.treatment_days, result.adherence
    return Compliance(days, scheduled_doses(result, 2, days), adherence.longest_gap if adherence.doses else None)


def scheduled_doses(result: DiaryResult, period: int, days: int) -> int:
    """The doses taken on the period's scheduled `days`, leaving out any on extra days."""
    return sum(abs(rating.slot.day) <= days for rating in result.doses(period))


def dose_time(rating: Rating) -> str:
    """The time of the morning's dose as stored, else its day, else blank."""
    return rating.record.text(DOSED_AT.name) or str(rating.on or "")


def exposures(result: DiaryResult, code: Code) -> Iterator[Exposure]:
    """An exposure for each dose. The run-in's are placebo even while blind, since that is no secret."""
    for period, epoch, letter in ((1, RUN_IN, PLACEBO), (2, TREATMENT, actual_letter(code))):
        for rating in result.doses(period):
            taken = dose_time(rating)
            yield Exposure(taken, taken, letter, "", epoch, {"EXDOSFRM": "SPRAY", "EXROUTE": "NASAL"})


PANEL = Panel(
    DIARY,
    (
        (
            field.name,
            Measurement(
                QUESTIONNAIRE,
                recall.letter + symptom.code,
                field.label,
                field.kind,
                {"--CAT": "TNSS", "--SCAT": recall.name.upper(), "--EVLINT": "-PT12H" if recall == REFLECTIVE else ""},
            ),
        )
        for recall in RECALLS
        for symptom, field in zip(SYMPTOMS, SCORES[recall], strict=True)
    ),
)


def time_points(result: DiaryResult) -> Iterator[TimePoint]:
    """The visits, and then a time point for each line of the diary. The subject rates at home, at no visit."""
    yield from _visits(result)
    for place, (slot, rating) in enumerate(result.diary.items()):
        if observations := PANEL.observations(rating.record, place):
            timing: Row = {
                "EPOCH": RUN_IN if slot.period == 1 else TREATMENT,
                "--DTC": rating.record.text(RECORDED.name) or str(rating.on or ""),
                "--TPT": slot.label,
                "--TPTNUM": place + 1,
            }
            yield TimePoint(timing, observations)


def _visits(result: DiaryResult) -> Iterator[TimePoint]:
    """No form has the visits, so they follow from the dates of what is done at them."""
    casebook = result.casebook
    first_dose = next((dose_time(each) for each in result.doses(1)), "")
    ended = casebook.record(DISPOSITION.name).text("date") if stage(casebook) == COMPLETED else ""
    days = (casebook.subject.text(RUN_IN_START) or first_dose, casebook.subject.text("randomized"), ended)
    for visit, day in zip(_VISITS, days, strict=True):
        if day:
            yield TimePoint({"VISITNUM": visit.number, "VISIT": visit.name, "VISITDY": visit.day, "--DTC": day}, [])
