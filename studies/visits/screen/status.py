"""Where a subject of a visit study stands: populations, what is odd, and what is due."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import pairwise, takewhile
from zoneinfo import ZoneInfo

from scoring.status import Finding, Standing, Status, Task
from scoring.times import imputed_day
from scoring.wording import fixed, listed, plain
from studies.crf.forms import DISPOSITION, ONGOING, end_of_study_task, stage
from studies.visits.definition.declarations import BASELINE, EnteredParameter
from studies.visits.rules.scores import Assessment, ValueState
from studies.visits.rules.subject_result import VisitResult
from studies.visits.rules.timing import days_in_words, due_at, minutes_in_words, noon, visit_date

_DAY = 24 * 60


def visit_status(result: VisitResult, zone: ZoneInfo) -> Status:
    states = Counter(state for each in result.assessments for state in each.states.values())
    return Status(
        stage=stage(result.casebook),
        standings=(*result.populations.standings, *_treatment_standing(result)),
        findings=(*_visit_findings(result), *_date_findings(result), *_dosing_findings(result)),
        tasks=(*_visit_tasks(result, zone), *_awaited(result, zone), *_next_steps(result)),
        entered=states[ValueState.OBSERVED] + states[ValueState.NOT_DONE],
        pending=states[ValueState.PENDING] + states[ValueState.AWAITED],
        at_bedside=tuple(_dosing_so_far(result)),
    )


def _treatment_standing(result: VisitResult) -> Iterator[Standing]:
    dosing = result.dosing
    if result.failure:
        yield Standing("Treatment failure", False, f"The subject is a treatment failure: {result.failure}.")
    elif dosing.dosed and dosing.compliance is not None:
        limits = " to ".join(f"{plain(limit)}%" for limit in result.plan.design.compliance)
        reason = f"{dosing.record.text('doses_taken')} of {dosing.doses_due} doses were taken; PP needs {limits}."
        under_way = stage(result.casebook) == ONGOING and not dosing.record.text("last_dose")
        yield Standing(f"Doses {fixed(dosing.compliance, 1)}%", None if under_way else dosing.compliant, reason)


def _dosing_so_far(result: VisitResult) -> Iterator[Standing]:
    dosing = result.dosing
    if dosing.dosed and dosing.compliance is not None:
        reason = f"{dosing.record.text('doses_taken')} of {dosing.doses_due} doses were taken."
        yield Standing(f"Doses {fixed(dosing.compliance, 1)}%", None, reason)


def _having(result: VisitResult, assessment: Assessment, state: ValueState) -> list[EnteredParameter]:
    return [each for each in result.plan.entered if assessment.states[each.code] == state]


def _visit_tasks(result: VisitResult, zone: ZoneInfo) -> Iterator[Task]:
    plan = result.plan
    for each in result.assessments:
        if not (pending := _having(result, each, ValueState.PENDING)):
            continue
        address, label, visit = each.record.at(pending[0].field.name), each.slot.label, each.slot.visit
        if plan.by_the_clock and each.slot.hour is not None and visit_date(result, each):
            yield Task(f"Read {label}", address, due_at(result, each, zone), plan.declared.window_minutes)
        elif each.attended or (each.slot.hour is not None and _is_next_reading(result, each)):
            yield Task(f"Finish {label}", address, due_at(result, each, zone), _DAY // 2)
        elif any(_having(result, hour, ValueState.PENDING) for hour in _earlier_hours(result, each)):
            continue  # Until a visit has begun, one task stands for all its hours.
        elif each.window and visit.before != visit.after:
            first, _, last = each.window
            label = f"{visit.name} visit: {each.window}"
            yield Task(label, address, noon(first, zone), all_day=True, spare_days=(last - first).days)
        elif each.window:
            minutes = visit.after * _DAY + _DAY // 2
            yield Task(f"{visit.name} visit: {each.window}", address, noon(each.window.target, zone), minutes)
        else:
            yield Task(f"{visit.name} visit", address)
            return


def _is_next_reading(result: VisitResult, assessment: Assessment) -> bool:
    """Whether its visit has begun, and nothing before it there is still to enter."""
    waiting = any(_having(result, each, ValueState.PENDING) for each in _earlier_hours(result, assessment))
    return visit_date(result, assessment) is not None and not waiting


def _earlier_hours(result: VisitResult, assessment: Assessment) -> Iterator[Assessment]:
    return takewhile(lambda each: each is not assessment, result.of_visit(assessment.slot.number))


def _awaited(result: VisitResult, zone: ZoneInfo) -> Iterator[Task]:
    for each in result.assessments:
        for parameter in _having(result, each, ValueState.AWAITED):
            day = each.date + timedelta(parameter.awaited_days) if each.date else None
            label = f"{parameter.row_label} of {each.slot.label} is awaited{f', expected by {day}' if day else ''}"
            due = datetime.combine(day, time(23, 59), zone) if day else None
            yield Task(label, each.record.at(parameter.field.name), due, awaited=True)


def _next_steps(result: VisitResult) -> Iterator[Task]:
    casebook, dosing = result.casebook, result.dosing
    if stage(casebook) != ONGOING:
        return
    baseline = casebook.record(BASELINE)
    if result.baseline.attended and not baseline.values and (fields := result.plan.fields_on(BASELINE)):
        yield Task("Fill in the baseline form", baseline.at(fields[0].field.name))
    if casebook.subject.text("randomized") and not dosing.record.values:
        yield Task("Record the first dose", dosing.record.at("first_dose"))
    last = result.of_visit(len(result.plan.design.visits))
    if last[-1].record.values and not any(ValueState.PENDING in each.states.values() for each in last):
        if dosing.dosed and dosing.compliance is None:
            yield Task("Record the last dose and the doses taken", dosing.record.at("last_dose"))
        yield end_of_study_task(casebook)


def _visit_findings(result: VisitResult) -> Iterator[Finding]:
    for each in result.assessments:
        record, label = each.record, each.slot.label
        if missed := _having(result, each, ValueState.MISSED):
            what = listed([parameter.row_label for parameter in missed]) if record.values else "the whole visit"
            message = f"{label} has neither a score nor “not done” for {what}."
            yield Finding("missed", record.at(missed[0].field.name), message)
        if each.attended and not each.date:
            yield Finding("incomplete", record.at("date"), f"{label} has no date.")
        by_the_clock = result.plan.by_the_clock and each.slot.hour is not None
        if by_the_clock and ValueState.OBSERVED in each.states.values() and not record.text("time"):
            yield Finding("incomplete", record.at("time"), f"{label} has no time of day.")
        if by_the_clock and abs(off := result.minutes_off(each) or 0) > result.plan.declared.window_minutes:
            yield Finding("out-of-window", record.at("time"), f"{label} was read {minutes_in_words(off)}.")
        already_told = any(hour.days_off == each.days_off for hour in _earlier_hours(result, each))
        if each.day is not None and not each.in_window and not already_told:
            message = f"{each.slot.visit.name} was {days_in_words(each)}, outside its window ({each.window})."
            dated = next(one for one in (each, *result.of_visit(each.slot.number)) if one.record.text("date"))
            yield Finding("out-of-window", dated.record.at("date"), message)


def _date_findings(result: VisitResult) -> Iterator[Finding]:
    casebook = result.casebook
    dated = [(each.date, each) for each in result.assessments if each.date and each.record.text("date")]
    for (first, earlier), (second, later) in pairwise(dated):
        same_visit = earlier.slot.number == later.slot.number
        if not 0 <= (second - first).days <= result.plan.nights(later.slot) if same_visit else second <= first:
            relation = "on the date of" if same_visit else "dated after"
            message = f"{later.slot.label} is not {relation} {earlier.slot.label}."
            yield Finding("out-of-order", later.record.at("date"), message)
    left = casebook.record(DISPOSITION.name).day("date")
    for label, record in result.every_visit():
        if left and (day := record.day("date")) and day > left:
            yield Finding("after-end", record.at("date"), f"{label} is dated after the end of study.")


def _dosing_findings(result: VisitResult) -> Iterator[Finding]:
    casebook, dosing, record = result.casebook, result.dosing, result.dosing.record
    first, last, taken = record.day("first_dose"), record.day("last_dose"), record.whole("doses_taken")
    randomized, left = casebook.subject.day("randomized"), casebook.record(DISPOSITION.name).day("date")
    ended, seen = stage(casebook) != ONGOING, result.baseline.date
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
