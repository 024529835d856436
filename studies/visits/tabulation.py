"""A visit study in SDTM's terms."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from scoring.casebook import Record
from scoring.datasets import Row
from scoring.wording import fixed
from studies.common.exposure import Exposure, actual_letter
from studies.common.observations import Occasion, evaluated_by
from studies.common.treatments import Code
from studies.visits.declarations import BASELINE, DOSING, VISITS
from studies.visits.plan import Plan
from studies.visits.rules import Course


def exposures(course: Course, code: Code) -> Iterator[Exposure]:
    if course.dosing.dosed:
        record = course.dosing.record
        details = {
            "EXLOC": record.text("exloc") or course.casebook.record(BASELINE).text("exloc"),
            "EXNDOSE": record.text("doses_taken"),
            "EXGAP": record.text("longest_gap_days"),
        }
        yield Exposure(record.text("first_dose"), record.text("last_dose"), actual_letter(code), details=details)


def occasions(course: Course) -> Iterator[Occasion]:
    plan = course.plan
    for place, assessment in enumerate(course.assessments):
        slot, record = assessment.slot, assessment.record
        timing: Row = {
            **_seen(plan, record),
            "--BLFL": "Y" if slot.number == plan.design.baseline else "",
            "VISITNUM": slot.number,
            "VISIT": slot.visit.name,
            "VISITDY": slot.visit.day,
            **({} if slot.hour is None else {"--TPT": slot.time_point, "--TPTNUM": slot.hour}),
        }
        yield Occasion(timing, plan.panels[VISITS].observations(record, place))
    yield from _unscheduled(course)
    for form in (BASELINE, DOSING):
        yield Occasion({}, plan.panels[form].observations(course.casebook.record(form)))


def _unscheduled(course: Course) -> Iterator[Occasion]:
    since = Counter[int]()
    for record in course.unscheduled:
        day = record.day("date")
        before = max(
            (each.slot.number for each in course.assessments if each.date and day and each.date <= day), default=0
        )
        since[before] += 1
        number = before + Fraction(since[before], 100)
        timing = {**_seen(course.plan, record), "VISITNUM": number, "VISIT": f"Unscheduled {fixed(number)}"}
        yield Occasion(timing, course.plan.panels[VISITS].observations(record), record.text("reason"))


def _seen(plan: Plan, record: Record) -> Row:
    day = record.text("date")
    time = record.text("time") if plan.clocked else ""  # Otherwise a protocol may add any field by that name.
    return {**evaluated_by(record), "--DTC": f"{day}T{time}" if day and time else day}
