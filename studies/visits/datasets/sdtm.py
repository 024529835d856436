"""A visit study in SDTM's terms."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from scoring.casebook import Record
from scoring.datasets import FormField, Row
from scoring.wording import fixed
from studies.crf.course import EQUIVALENCE, PARALLEL, Compliance, Course, PlannedVisit
from studies.crf.exposure import TREATMENT, Exposure, actual_letter
from studies.crf.observations import Measurement, TimePoint, evaluated_by
from studies.crf.timeline import SCREENING
from studies.crf.treatments import Code
from studies.visits.definition.declarations import BASELINE, DOSING, UNSCHEDULED, VISITS
from studies.visits.definition.plan import Plan
from studies.visits.rules.subject_result import VisitResult


def course(plan: Plan) -> Course:
    design = plan.design
    visits = tuple(
        PlannedVisit(
            number, each.name, each.day, f"Day {each.day}, up to {each.before} days early or {each.after} late"
        )
        for number, each in enumerate(design.visits, 1)
    )
    first, last = design.visits[0].day, design.visits[-1].day
    days = last - first + (0 if first < 0 < last else 1)  # There is no day 0.
    outcomes = tuple(each.title for each in plan.endpoints if each.primary)
    return Course(PARALLEL, visits, days, EQUIVALENCE, outcomes, design.doses_per_day)


def compliance(result: VisitResult) -> Compliance | None:
    dosing, record = result.dosing, result.dosing.record
    if not dosing.dosed:
        return None
    return Compliance(dosing.doses_due, record.whole("doses_taken"), record.whole("longest_gap_days"))


def exposures(result: VisitResult, code: Code) -> Iterator[Exposure]:
    if result.dosing.dosed:
        record = result.dosing.record
        details = {
            "EXLOC": record.text("exloc") or result.casebook.record(BASELINE).text("exloc"),
            "EXNDOSE": record.text("doses_taken"),
            "EXGAP": record.text("longest_gap_days"),
        }
        yield Exposure(record.text("first_dose"), record.text("last_dose"), actual_letter(code), details=details)


def measurements(plan: Plan) -> Iterator[Measurement]:
    for form in (VISITS, BASELINE, DOSING):
        yield from plan.panels[form]
    for each in plan.panels[VISITS]:
        yield each._replace(entered_in=tuple(FormField(UNSCHEDULED, field) for _, field in each.entered_in))


def visits_of(plan: Plan, form: str, row: str) -> list[str]:
    if form == VISITS:
        return [slot.visit.name for slot in plan.slots if slot.row == row]
    return {BASELINE: [plan.design.visits[plan.design.baseline - 1].name], UNSCHEDULED: ["Unscheduled"]}.get(form, [])


def time_points(result: VisitResult) -> Iterator[TimePoint]:
    plan = result.plan
    for assessment in result.assessments:
        slot, record = assessment.slot, assessment.record
        timing: Row = {
            **_evaluator_and_time(plan, record),
            "--BLFL": "Y" if slot.number == plan.design.baseline else "",
            **(
                {} if record.text("date") else {"EPOCH": TREATMENT if slot.number > plan.design.baseline else SCREENING}
            ),
            "VISITNUM": slot.number,
            "VISIT": slot.visit.name,
            "VISITDY": slot.visit.day,
            **({} if slot.hour is None else {"--TPT": slot.time_point, "--TPTNUM": slot.hour}),
        }
        yield TimePoint(timing, plan.panels[VISITS].observations(record, slot.place))
    yield from _unscheduled(result)
    for form, epoch in ((BASELINE, SCREENING), (DOSING, TREATMENT)):
        yield TimePoint({"EPOCH": epoch}, plan.panels[form].observations(result.casebook.record(form)))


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
