"""The grid of a subject's visits, with a sentence for every cell."""

from collections.abc import Iterator
from datetime import date, datetime
from fractions import Fraction
from zoneinfo import ZoneInfo

from scoring.grid import Cell, Grid, Lane, Mark
from scoring.kinds import NOT_DONE, Scale
from scoring.wording import fixed, listed, plain
from studies.visits.declarations import Computed, Entered, Quantity, Role
from studies.visits.forms import TIME
from studies.visits.rules import Course
from studies.visits.scores import Assessment, State
from studies.visits.timing import days_in_words, due_at, minutes_in_words

_MARKS = {
    State.OBSERVED: Mark.OBSERVED,
    State.NOT_DONE: Mark.NOT_DONE,
    State.PENDING: Mark.PENDING,
    State.MISSED: Mark.MISSED,
    State.AWAITED: Mark.AWAITED,
}
_STAND_INS = {State.NOT_DONE: NOT_DONE, State.AWAITED: "awaited"}
_ABSENCES = {
    State.NOT_DONE: "It was not done.",
    State.MISSED: "It was missed.",
    State.LEFT: "The subject had left the study.",
    State.AWAITED: "The result is awaited: type it here when it comes, or X if none will.",
    State.NOT_COLLECTED: "The protocol does not collect it at this visit.",
}


def visit_grid(course: Course, zone: ZoneInfo) -> Grid:
    times = tuple(slot.label for slot in course.plan.slots)
    return Grid("Visits", times, tuple(_lanes(course, zone)), summary_title="" if course.plan.timed else "Final")


def _lanes(course: Course, zone: ZoneInfo) -> Iterator[Lane]:
    plan, assessments = course.plan, course.assessments
    windows = tuple(map(_window_cell, assessments))
    dues = [due_at(course, each, zone) for each in assessments]
    yield Lane("Window", windows, widest="May 28–May 30")
    if plan.timed:
        yield Lane(TIME.label, tuple(_time_cell(course, each) for each in assessments))
    for parameter in plan.parameters:
        if isinstance(parameter, Computed):
            cells = tuple(_computed_cell(course, each, parameter) for each in assessments)
            yield Lane(parameter.lane, cells, summary=_outcome_cell(course, parameter) if parameter.yes_no else None)
        else:
            columns = zip(assessments, windows, dues, strict=True)
            cells = tuple(_entered_cell(each, parameter, window.explanation, due) for each, window, due in columns)
            yield Lane(parameter.lane, cells, parameter.field)
        if parameter.code in plan.percent_changes:
            cells = tuple(_change_cell(each, parameter.code) for each in assessments)
            yield Lane("% change", cells, summary=_final_change_cell(course, parameter.code))


def _window_cell(assessment: Assessment) -> Cell:
    window = assessment.window
    if assessment.days_off is not None:
        side = "in" if assessment.in_window else "out"
        place = f"{'within' if assessment.in_window else 'outside'} its window ({window})"
        sentence = f"The visit was on {assessment.date}, day {assessment.day}: {days_in_words(assessment)}, {place}."
        text = f"{assessment.days_off:+d} d, {side}" if assessment.days_off else "on the day"
        return Cell(text, Mark.COMPUTED if assessment.in_window else Mark.NOT_DONE, sentence)
    if not window:
        return Cell("", Mark.COMPUTED, "Windows count from the date of the baseline visit.")
    first, _, last = window
    text = f"{first:%b} {first.day}"
    if last > first:
        text += f"–{last.day}" if (first.year, first.month) == (last.year, last.month) else f"–{last:%b} {last.day}"
    return Cell(text, Mark.COMPUTED, f"The window of the visit is {window}.")


def _time_cell(course: Course, assessment: Assessment) -> Cell:
    scheduled, off = f"{course.plan.scheduled(assessment.slot, date.min):%H:%M}", course.minutes_off(assessment)
    how = "Enter on a reading opens its date and time."
    if off is None:
        is_due = State.PENDING in assessment.states.values()
        text = "none" if assessment.attended else f"due {scheduled}" if is_due else ""
        return Cell(text, Mark.COMPUTED, f"The reading is scheduled for {scheduled}. {how}")
    clock, on_time = assessment.record.text(TIME.name), abs(off) <= course.plan.declared.window_minutes
    sentence = f"It was read at {clock}, {minutes_in_words(off)} for {scheduled}. {how}"
    return Cell(clock if on_time else f"{clock}, out", Mark.COMPUTED if on_time else Mark.NOT_DONE, sentence)


def _entered_cell(assessment: Assessment, parameter: Entered, window: str, due: datetime | None) -> Cell:
    state, value, name = assessment.states[parameter.code], assessment.values.get(parameter.code), parameter.field.name
    text, sentence = _STAND_INS.get(state, ""), _ABSENCES.get(state, window)
    if state == State.OBSERVED:
        text = assessment.record.text(name)
        if isinstance(parameter.kind, Scale):
            sentence = f"{parameter.kind.options[parameter.kind.codes.index(text)].meaning}. {window}"
    elif value and value.carried_from:
        lead = "Until then it is" if state == State.AWAITED else "It is"
        sentence += f" {lead} analysed as {plain(value.number)}, carried from {value.carried_from.label}."
    elif state in (State.NOT_DONE, State.MISSED):
        is_efficacy = parameter.role == Role.EFFICACY
        sentence += " No value is carried here." if is_efficacy else " This parameter is never carried forward."
    return Cell(text, _MARKS.get(state, Mark.CLOSED), sentence, assessment.record.at(name), due)


def _computed_cell(course: Course, assessment: Assessment, parameter: Computed) -> Cell:
    rule = f"{'Yes if' if parameter.yes_no else 'It is'} {parameter.rule}."
    value, by_code = assessment.values.get(parameter.code), course.plan.by_code
    too_early = parameter.yes_no and not assessment.slot.after_baseline
    if not too_early and (source := course.awaited(assessment, parameter.code)):
        return _awaiting_cell(rule, source)
    if value is None:
        return Cell(
            "", Mark.COMPUTED, f"{rule} {'It is judged after baseline.' if too_early else 'An input is lacking.'}"
        )
    inputs = [
        f"{by_code[code].lane} is {_shown(by_code[code], assessment.values[code].number)}" for code in parameter.inputs
    ]
    inputs += [
        f"{by_code[code].lane} at baseline was {plain(number)}"
        for code in parameter.baseline_inputs
        if (number := course.baseline.number(code)) is not None
    ]
    carried = f" It uses a value carried from {value.carried_from.label}." if value.carried_from else ""
    mark = Mark.CARRIED if carried else Mark.COMPUTED
    return Cell(_shown(parameter, value.number), mark, f"{rule} Here {listed(inputs)}.{carried}")


def _awaiting_cell(rule: str, source: Assessment) -> Cell:
    sentence = f"{rule} It is undecided until the laboratory's result of {source.slot.label} comes."
    return Cell(_STAND_INS[State.AWAITED], Mark.COMPUTED, sentence)


def _shown(parameter: Entered | Computed, number: Quantity) -> str:
    return ("No", "Yes")[bool(number)] if isinstance(parameter, Computed) and parameter.yes_no else plain(number)


def _outcome_cell(course: Course, parameter: Computed) -> Cell:
    if course.failure:
        sentence = f"The final outcome is No whatever the scores: the subject was {course.failure}."
        return Cell("No", Mark.CARRIED, sentence)
    value, visit = course.primary.values.get(parameter.code), course.primary.slot.label
    if source := course.awaited(course.primary, parameter.code):
        return _awaiting_cell(f"The final outcome is that of {visit}.", source)
    if value is None:
        return Cell("", Mark.COMPUTED, f"The final outcome is that of {visit}.")
    text = _shown(parameter, value.number)
    return Cell(text, Mark.CARRIED if value.carried_from else Mark.COMPUTED, f"The final outcome is {visit}'s: {text}.")


def _change_cell(assessment: Assessment, code: str) -> Cell:
    value = assessment.values.get(code)
    if not assessment.slot.after_baseline or value is None:
        return Cell("", Mark.COMPUTED, "The percent change from baseline, once a later visit has a value.")
    if not value.base or value.percent_change is None:
        return Cell("", Mark.COMPUTED, "There is no percent change: the baseline is lacking, or 0.")
    carried = f", carried from {value.carried_from.label}" if value.carried_from else ""
    sentence = f"From {plain(value.base)} at baseline to {plain(value.number)}{carried}."
    return _percent_cell(value.percent_change, bool(carried), sentence)


def _final_change_cell(course: Course, code: str) -> Cell:
    tested = course.percent_change(code)
    if tested is None:
        return Cell("", Mark.COMPUTED, f"The tests use the percent change at {course.primary.slot.label}.")
    source = tested.assessment.values[code].carried_from or tested.assessment.slot
    why = ": nothing after the start of a rescue counts" if course.rescued else ""
    sentence = f"The tests use {_percent(tested.number)}, from {source.label}{why}."
    return _percent_cell(tested.number, source is not course.primary.slot, sentence)


def _percent(change: Fraction) -> str:
    return f"{'+' * (change > 0)}{fixed(change, 1)}%"


def _percent_cell(change: Fraction, carried: bool, sentence: str) -> Cell:
    gap = " " if carried and change < 0 else ""  # A minus sign would be lost in the arrow that marks a carried value.
    return Cell(gap + _percent(change), Mark.CARRIED if carried else Mark.COMPUTED, sentence)
