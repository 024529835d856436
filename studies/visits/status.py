"""Where a subject of a visit study stands: populations, what is odd, and what is due."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import pairwise, takewhile
from zoneinfo import ZoneInfo

from scoring.status import Finding, Standing, Status, Task
from scoring.times import imputed_day
from scoring.wording import fixed, listed, plain
from studies.common.forms import DISPOSITION, ONGOING, stage
from studies.visits.declarations import BASELINE, Entered
from studies.visits.rules import Course
from studies.visits.scores import Assessment, State
from studies.visits.timing import days_in_words, due_at, minutes_in_words, noon, visit_date

_DAY = 24 * 60


def visit_status(course: Course, zone: ZoneInfo) -> Status:
    states = Counter(state for each in course.assessments for state in each.states.values())
    return Status(
        stage=stage(course.casebook),
        standings=(*course.populations.standings, *_treatment_standing(course)),
        findings=(*_visit_findings(course), *_date_findings(course), *_dosing_findings(course)),
        tasks=(*_visit_tasks(course, zone), *_awaited(course, zone), *_next_steps(course)),
        entered=states[State.OBSERVED] + states[State.NOT_DONE],
        pending=states[State.PENDING] + states[State.AWAITED],
    )


def _treatment_standing(course: Course) -> Iterator[Standing]:
    dosing = course.dosing
    if course.failure:
        yield Standing("Treatment failure", False, f"The subject is a treatment failure: {course.failure}.")
    elif dosing.dosed and dosing.compliance is not None:
        limits = " to ".join(f"{plain(limit)}%" for limit in course.plan.design.compliance)
        reason = f"{dosing.record.text('doses_taken')} of {dosing.doses_due} doses were taken; PP needs {limits}."
        under_way = stage(course.casebook) == ONGOING and not dosing.record.text("last_dose")
        yield Standing(f"Doses {fixed(dosing.compliance, 1)}%", None if under_way else dosing.compliant, reason)


def _having(course: Course, assessment: Assessment, state: State) -> list[Entered]:
    return [each for each in course.plan.entered if assessment.states[each.code] == state]


def _visit_tasks(course: Course, zone: ZoneInfo) -> Iterator[Task]:
    plan = course.plan
    for each in course.assessments:
        if not (pending := _having(course, each, State.PENDING)):
            continue
        address, label, visit = each.record.at(pending[0].field.name), each.slot.label, each.slot.visit
        if plan.timed and visit_date(course, each):
            yield Task(f"Read {label}", address, due_at(course, each, zone), plan.declared.window_minutes)
        elif each.attended:
            yield Task(f"Finish {label}", address, due_at(course, each, zone), _DAY // 2)
        elif any(_having(course, hour, State.PENDING) for hour in _earlier_hours(course, each)):
            continue  # Until a visit has begun, one task stands for all its hours.
        elif each.window:
            minutes = visit.window * _DAY + _DAY // 2
            yield Task(f"{visit.name} visit: {each.window}", address, noon(each.window.target, zone), minutes)
        else:
            yield Task(f"{visit.name} visit", address)
            return


def _earlier_hours(course: Course, assessment: Assessment) -> Iterator[Assessment]:
    return takewhile(lambda each: each is not assessment, course.of_visit(assessment.slot.number))


def _awaited(course: Course, zone: ZoneInfo) -> Iterator[Task]:
    for each in course.assessments:
        for parameter in _having(course, each, State.AWAITED):
            day = each.date + timedelta(parameter.awaited_days) if each.date else None
            label = f"{parameter.lane} of {each.slot.label} is awaited{f', expected by {day}' if day else ''}"
            due = datetime.combine(day, time(23, 59), zone) if day else None
            yield Task(label, each.record.at(parameter.field.name), due, awaited=True)


def _next_steps(course: Course) -> Iterator[Task]:
    casebook, dosing = course.casebook, course.dosing
    if stage(casebook) != ONGOING:
        return
    facts = casebook.record(BASELINE)
    if course.baseline.attended and not facts.values and (asked := course.plan.facts_on(BASELINE)):
        yield Task("Fill in the baseline form", facts.at(asked[0].field.name))
    if casebook.subject.text("randomized") and not dosing.record.values:
        yield Task("Record the first dose", dosing.record.at("first_dose"))
    last = course.assessments[-1]
    if last.record.values and State.PENDING not in last.states.values():
        if dosing.dosed and dosing.compliance is None:
            yield Task("Record the last dose and the doses taken", dosing.record.at("last_dose"))
        yield Task("Record the end of study", casebook.record(DISPOSITION.name).at("status"))


def _visit_findings(course: Course) -> Iterator[Finding]:
    for each in course.assessments:
        record, label = each.record, each.slot.label
        if missed := _having(course, each, State.MISSED):
            what = listed([parameter.lane for parameter in missed]) if record.values else "the whole visit"
            message = f"{label} has neither a score nor “not done” for {what}."
            yield Finding("missed", record.at(missed[0].field.name), message)
        if each.attended and not each.date:
            yield Finding("incomplete", record.at("date"), f"{label} has no date.")
        if course.plan.timed and State.OBSERVED in each.states.values() and not record.text("time"):
            yield Finding("incomplete", record.at("time"), f"{label} has no time of day.")
        if course.plan.timed and abs(off := course.minutes_off(each) or 0) > course.plan.declared.window_minutes:
            yield Finding("out-of-window", record.at("time"), f"{label} was read {minutes_in_words(off)}.")
        already_told = any(hour.date == each.date for hour in _earlier_hours(course, each))
        if each.day is not None and not each.in_window and not already_told:
            message = f"{each.slot.visit.name} was {days_in_words(each)}, outside its window ({each.window})."
            yield Finding("out-of-window", record.at("date"), message)


def _date_findings(course: Course) -> Iterator[Finding]:
    casebook = course.casebook
    dated = [(each.date, each) for each in course.assessments if each.date]
    for (first, earlier), (second, later) in pairwise(dated):
        same_visit = earlier.slot.number == later.slot.number
        if first != second if same_visit else second <= first:
            relation = "on the date of" if same_visit else "dated after"
            message = f"{later.slot.label} is not {relation} {earlier.slot.label}."
            yield Finding("out-of-order", later.record.at("date"), message)
    left = casebook.record(DISPOSITION.name).day("date")
    for label, record in course.every_visit():
        if left and (day := record.day("date")) and day > left:
            yield Finding("after-end", record.at("date"), f"{label} is dated after the end of study.")


def _dosing_findings(course: Course) -> Iterator[Finding]:
    casebook, dosing, record = course.casebook, course.dosing, course.dosing.record
    first, last, taken = record.day("first_dose"), record.day("last_dose"), record.whole("doses_taken")
    randomized, left = casebook.subject.day("randomized"), casebook.record(DISPOSITION.name).day("date")
    ended, seen = stage(casebook) != ONGOING, course.baseline.date
    latest_first = imputed_day(record.text("first_dose"), latest=True).value
    checks = (
        (ended and randomized and not record.values, "incomplete", "doses_taken", "No dosing is recorded, not even 0."),
        ((taken or last) and not first, "incomplete", "first_dose", "The first dose has no date."),
        (first and taken == 0, "contradiction", "doses_taken", "There is a first dose, yet no dose was taken."),
        (first and last and not dosing.days, "out-of-order", "last_dose", "The last dose is before the first."),
        (first and not randomized, "incomplete", "first_dose", "The subject was dosed, with no date of randomization."),
        (_is_before(latest_first, randomized), "out-of-order", "first_dose", "The first dose is before randomization."),
        (_is_before(latest_first, seen), "out-of-order", "first_dose", "The first dose is before the baseline visit."),
        (_is_before(left, last), "after-end", "last_dose", "The last dose is after the end of study."),
    )
    yield from (Finding(rule, record.at(field), message) for applies, rule, field, message in checks if applies)
    lacking = [name for name in ("last_dose", "doses_taken", "longest_gap_days") if not record.text(name)]
    if ended and dosing.dosed and lacking:
        yield Finding("incomplete", record.at(lacking[0]), "The subject has left, and the dosing form is incomplete.")


def _is_before(first: date | None, second: date | None) -> bool:
    return first is not None and second is not None and first < second
