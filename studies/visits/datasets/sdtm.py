"""A visit study in SDTM's terms."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from scoring.casebook import Record
from scoring.datasets import Row
from scoring.wording import fixed
from studies.crf.exposure import Exposure, actual_letter
from studies.crf.observations import TimePoint, evaluated_by
from studies.crf.treatments import Code
from studies.visits.definition.declarations import BASELINE, DOSING, VISITS
from studies.visits.definition.plan import Plan
from studies.visits.rules.subject_result import VisitResult


def exposures(result: VisitResult, code: Code) -> Iterator[Exposure]:
    if result.dosing.dosed:
        record = result.dosing.record
        details = {
            "EXLOC": record.text("exloc") or result.casebook.record(BASELINE).text("exloc"),
            "EXNDOSE": record.text("doses_taken"),
            "EXGAP": record.text("longest_gap_days"),
        }
        yield Exposure(record.text("first_dose"), record.text("last_dose"), actual_letter(code), details=details)


def time_points(result: VisitResult) -> Iterator[TimePoint]:
    plan = result.plan
    for assessment in result.assessments:
        slot, record = assessment.slot, assessment.record
        timing: Row = {
            **_evaluator_and_time(plan, record),
            "--BLFL": "Y" if slot.number == plan.design.baseline else "",
            "VISITNUM": slot.number,
            "VISIT": slot.visit.name,
            "VISITDY": slot.visit.day,
            **({} if slot.hour is None else {"--TPT": slot.time_point, "--TPTNUM": slot.hour}),
        }
        yield TimePoint(timing, plan.panels[VISITS].observations(record, slot.place))
    yield from _unscheduled(result)
    for form in (BASELINE, DOSING):
        yield TimePoint({}, plan.panels[form].observations(result.casebook.record(form)))


def _unscheduled(result: VisitResult) -> Iterator[TimePoint]:
    since = Counter[int]()
    for place, record in enumerate(result.unscheduled, len(result.plan.slots)):
        day = record.day("date")
        before = max(
            (each.slot.number for each in result.assessments if each.date and day and each.date <= day), default=0
        )
        since[before] += 1
        number = before + Fraction(since[before], 100)
        timing = {
            **_evaluator_and_time(result.plan, record),
            "VISITNUM": number,
            "VISIT": f"Unscheduled {fixed(number)}",
        }
        yield TimePoint(timing, result.plan.panels[VISITS].observations(record, place), record.text("reason"))


def _evaluator_and_time(plan: Plan, record: Record) -> Row:
    day = record.text("date")
    time = record.text("time") if plan.clocked else ""  # Otherwise a protocol may add any field by that name.
    return {**evaluated_by(record), "--DTC": f"{day}T{time}" if day and time else day}
