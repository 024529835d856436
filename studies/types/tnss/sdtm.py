"""A nasal symptom study in SDTM's terms."""

from collections.abc import Iterator

from scoring.datasets import Row
from studies.crf.exposure import RUN_IN, TREATMENT, Arm, Exposure, actual_letter, arm_of
from studies.crf.observations import QUESTIONNAIRE, Measurement, Panel, TimePoint
from studies.crf.treatments import PLACEBO, Code
from studies.types.tnss.diary import Rating
from studies.types.tnss.forms import DOSED_AT, RECALLS, RECORDED, REFLECTIVE, SCORES, SYMPTOMS
from studies.types.tnss.rules import DiaryResult


def arm(letter: str) -> Arm:
    return arm_of([letter])._replace(epochs={RUN_IN: PLACEBO, TREATMENT: letter})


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
)


def time_points(result: DiaryResult) -> Iterator[TimePoint]:
    """A time point for each line of the diary. The subject rates at home, so none belongs to a visit."""
    for place, (slot, rating) in enumerate(result.diary.items()):
        if observations := PANEL.observations(rating.record, place):
            timing: Row = {
                "EPOCH": RUN_IN if slot.period == 1 else TREATMENT,
                "--DTC": rating.record.text(RECORDED.name) or str(rating.on or ""),
                "--TPT": slot.label,
                "--TPTNUM": place + 1,
            }
            yield TimePoint(timing, observations)
