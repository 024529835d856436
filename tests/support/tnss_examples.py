"""Nasal diaries for tests, written as totals."""

from datetime import date, timedelta

from studies.types.tnss.design import DiarySlot
from studies.types.tnss.forms import SCORE_NAMES
from tests.support.studies_in_memory import study_type_of, trial_of

STUDY = study_type_of("tnss")
DAY_ONE = date(2026, 4, 15)
RUN_IN, TREATMENT = STUDY.design.schedule[:15], STUDY.design.schedule[15:]


def line(slot, total, **values):
    """A rating whose reflective and instantaneous totals are both `total`; with None, no scores."""
    day, time = slot
    scores = [] if total is None else [str((total + index) // 4) for index in range(4)] * 2
    dose = {"dosed": "Y"} if time == "AM" else {}
    return {"day": str(day), "time": time, **dict(zip(SCORE_NAMES, scores, strict=False)), **dose, **values}


def diary(run_in=8, treatment=4, changed=None):
    """Lines by slot. A period whose total is None is left out."""
    totals = dict.fromkeys(RUN_IN, run_in) | dict.fromkeys(TREATMENT, treatment)
    lines = {slot: line(slot, total) for slot, total in totals.items() if total is not None}
    return lines | {DiarySlot(*slot): line(slot, **values) for slot, values in (changed or {}).items()}


def sheets(lines, end="COMPLETED", on_day=15, number="001", **subject):
    """`end` is COMPLETED, a reason for discontinuing, or blank."""
    status = {"status": end} if end == "COMPLETED" else {"status": "DISCONTINUED", "reason": end}
    left = str(DAY_ONE + timedelta(DiarySlot(on_day, "AM").offset))
    return {
        "subjects": [{"subject": number, "site": "01", "eligible": "Y", "randomized": str(DAY_ONE), **subject}],
        "diary": [{"subject": number, **each} for each in lines.values()],
        "disposition": [{"subject": number, "date": left, **status}] if end else [],
    }


def result_of(lines, study=STUDY, **details):
    return trial_of(study, sheets(lines, **details), blind=True).subjects[0].result
