"""The grid of a subject's visits, with a sentence for every cell."""

from collections.abc import Iterator
from datetime import date, datetime
from fractions import Fraction
from zoneinfo import ZoneInfo

from scoring.grid import Cell, Grid, Lane, Mark
from scoring.kinds import NOT_DONE, Scale
from scoring.wording import fixed, listed, plain
from studies.visits.definition.declarations import (
    DerivedParameter,
    Endpoint,
    EnteredParameter,
    OwnValue,
    ParameterCategory,
    Quantity,
    Success,
)
from studies.visits.definition.forms import TIME
from studies.visits.rules.scores import Assessment, ValueState
from studies.visits.rules.subject_result import VisitResult
from studies.visits.rules.timing import days_in_words, due_at, minutes_in_words
from studies.visits.rules.values import read

_MARKS = {
    ValueState.OBSERVED: Mark.OBSERVED,
    ValueState.NOT_DONE: Mark.NOT_DONE,
    ValueState.PENDING: Mark.PENDING,
    ValueState.MISSED: Mark.MISSED,
    ValueState.AWAITED: Mark.AWAITED,
}
_PLACEHOLDERS = {ValueState.NOT_DONE: NOT_DONE, ValueState.AWAITED: "awaited"}
_ABSENCES = {
    ValueState.NOT_DONE: "It was not done.",
    ValueState.MISSED: "It was missed.",
    ValueState.LEFT: "The subject had left the study.",
    ValueState.AWAITED: "The result is awaited: type it here when it comes, or X if none will.",
    ValueState.NOT_COLLECTED: "The protocol does not collect it at this visit.",
}
_ELSEWHERE = Cell("", Mark.CLOSED, "The protocol has it in another column of this visit.")
_LONGEST_HEADING = 40
_OTHER_TIME = "It is not worked out at this time."
_NOT_DERIVED = Cell("", Mark.COMPUTED, "Nothing is derived at an unscheduled visit.")


def visit_grid(result: VisitResult, zone: ZoneInfo) -> Grid:
    lanes = tuple(_lanes(result, zone))
    return Grid(
        "Visits",
        tuple(slot.label for slot in result.plan.slots),
        lanes,
        summary_title="Final" if any(lane.summary for lane in lanes) else "",
        unscheduled_times=tuple(f"Unscheduled {n}" for n, _ in enumerate(result.unscheduled_assessments, 1)),
    )


def _lanes(result: VisitResult, zone: ZoneInfo) -> Iterator[Lane]:
    plan, assessments, extra = result.plan, result.assessments, result.unscheduled_assessments
    windows = tuple(map(_window_cell, assessments))
    dues = [due_at(result, each, zone) for each in assessments]
    yield Lane("Window", windows, widest="May 28–May 30", unscheduled=tuple(map(_unscheduled_date_cell, extra)))
    if plan.timed:
        clocks = tuple(Cell(each.record.text(TIME.name), Mark.COMPUTED, _about(each)) for each in extra)
        yield Lane(TIME.label, tuple(_time_cell(result, each) for each in assessments), unscheduled=clocks)
    for parameter in plan.parameters:
        if isinstance(parameter, DerivedParameter):
            cells = tuple(_derived_cell(result, each, parameter) for each in assessments)
            yield Lane(
                _heading(parameter),
                cells,
                summary=_final_cell(result, parameter),
                unscheduled=(_NOT_DERIVED,) * len(extra),
                is_analysis=True,
            )
        else:
            columns = zip(assessments, windows, dues, strict=True)
            cells = tuple(_entered_cell(each, parameter, window.explanation, due) for each, window, due in columns)
            scores = tuple(_unscheduled_cell(each, parameter) for each in extra)
            yield Lane(_heading(parameter), cells, parameter.field, _final_cell(result, parameter), unscheduled=scores)
        if (code := parameter.code) in plan.percent_changes:
            cells, changes = (tuple(_change_cell(each, code) for each in visits) for visits in (assessments, extra))
            yield Lane(
                "% change", cells, summary=_final_change_cell(result, code), unscheduled=changes, is_analysis=True
            )


def _heading(parameter: EnteredParameter | DerivedParameter) -> str:
    """A long label would leave no room for the scores. Its end often tells it from the next, so the middle goes."""
    label, half = parameter.row_label, _LONGEST_HEADING // 2
    return (
        label
        if len(label) <= _LONGEST_HEADING
        else f"{label[:half].rstrip()}…{label[-half:].lstrip()} ({parameter.code})"
    )


def _about(visit: Assessment) -> str:
    reason = visit.record.text("reason")
    return f"An unscheduled visit on {visit.date}{f' ({reason})' if reason else ''}. Change it on the Unscheduled tab."


def _unscheduled_date_cell(visit: Assessment) -> Cell:
    return Cell(f"{visit.date:%b %d}" if visit.day is None else f"day {visit.day}", Mark.COMPUTED, _about(visit))


def _unscheduled_cell(visit: Assessment, parameter: EnteredParameter) -> Cell:
    state = visit.states[parameter.code]
    if state == ValueState.OBSERVED:
        return Cell(visit.record.text(parameter.field.name), Mark.OBSERVED, _about(visit))
    return Cell(NOT_DONE if state == ValueState.NOT_DONE else "", Mark.COMPUTED, _about(visit))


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


def _time_cell(result: VisitResult, assessment: Assessment) -> Cell:
    scheduled, off = f"{result.plan.scheduled(assessment.slot, date.min):%H:%M}", result.minutes_off(assessment)
    how = "Enter on a reading opens its date and time."
    if not result.plan.by_the_clock or assessment.slot.hour is None:
        return Cell(assessment.record.text(TIME.name), Mark.COMPUTED, how)
    if off is None:
        is_due = ValueState.PENDING in assessment.states.values()
        text = "none" if assessment.attended else f"due {scheduled}" if is_due else ""
        return Cell(text, Mark.COMPUTED, f"The reading is scheduled for {scheduled}. {how}")
    clock, on_time = assessment.record.text(TIME.name), abs(off) <= result.plan.declared.window_minutes
    sentence = f"It was read at {clock}, {minutes_in_words(off)} for {scheduled}. {how}"
    return Cell(clock if on_time else f"{clock}, out", Mark.COMPUTED if on_time else Mark.NOT_DONE, sentence)


def _entered_cell(assessment: Assessment, parameter: EnteredParameter, window: str, due: datetime | None) -> Cell:
    if parameter.code not in assessment.slot.holds:
        return _ELSEWHERE
    state, value, name = assessment.states[parameter.code], assessment.values.get(parameter.code), parameter.field.name
    text, sentence = _PLACEHOLDERS.get(state, ""), _ABSENCES.get(state, window)
    at_bedside = None if state == ValueState.OBSERVED else sentence
    if state == ValueState.OBSERVED:
        text = assessment.record.text(name)
        if isinstance(parameter.kind, Scale):
            sentence = f"{parameter.kind.options[parameter.kind.codes.index(text)].meaning}. {window}"
    elif value and value.carried_from:
        lead = "Until then it is" if state == ValueState.AWAITED else "It is"
        sentence += f" {lead} analysed as {plain(value.number)}, carried from {value.carried_from.label}."
    elif state in (ValueState.NOT_DONE, ValueState.MISSED):
        is_efficacy = parameter.category == ParameterCategory.EFFICACY
        sentence += " No value is carried here." if is_efficacy else " This parameter is never carried forward."
    return Cell(text, _MARKS.get(state, Mark.CLOSED), sentence, assessment.record.at(name), due, at_bedside=at_bedside)


def _derived_cell(result: VisitResult, assessment: Assessment, parameter: DerivedParameter) -> Cell:
    rule = f"{'Yes if' if parameter.yes_no else 'It is'} {parameter.rule}."
    plan, value = result.plan, assessment.values.get(parameter.code)
    if (readings := plan.workings.get((assessment.slot.place, parameter.code))) is None:
        too_early = parameter.after_baseline and not assessment.slot.after_baseline
        return Cell("", Mark.COMPUTED, f"{rule} {'It is judged after baseline.' if too_early else _OTHER_TIME}")
    if source := result.awaited(assessment, parameter.code):
        return _awaiting_cell(rule, source)
    values, inputs = [each.values for each in result.assessments], []
    pairs = sorted(zip(parameter.formula.references, readings, strict=True), key=lambda pair: pair[1].of_baseline)
    for reference, reading in pairs:
        if (found := read(reading, values)) is None:
            return Cell("", Mark.COMPUTED, f"{rule} An input is lacking.")
        named = plan.by_code[reference.name]
        name = named.row_label if parameter.words else named.code
        number = plain(found.number) if reference.lookup in ("mean_over", "auc") else _shown(named, found.number)
        if reading.of_baseline:
            inputs.append(f"{name} at baseline was {number}")
        else:
            inputs.append(f"{reference if reference.lookup else name} is {number}")
    here = f" Here {listed(inputs)}." if inputs else ""
    if value is None:
        why = f"{here} That divides by zero, or is beyond any measurement." if assessment.values else ""
        return Cell("", Mark.COMPUTED, rule + why)
    carried = f" It uses a value carried from {value.carried_from.label}." if value.carried_from else ""
    mark = Mark.CARRIED if carried else Mark.COMPUTED
    return Cell(_in_cell(parameter, value.number, bool(carried)), mark, rule + here + carried)


def _awaiting_cell(rule: str, source: Assessment) -> Cell:
    sentence = f"{rule} It is undecided until the laboratory's result of {source.slot.label} comes."
    return Cell(_PLACEHOLDERS[ValueState.AWAITED], Mark.COMPUTED, sentence)


def _shown(parameter: EnteredParameter | DerivedParameter, number: Quantity) -> str:
    if isinstance(parameter, DerivedParameter) and parameter.yes_no:
        return "Yes" if number else "No"
    return plain(number)


def _in_cell(parameter: EnteredParameter | DerivedParameter, number: Quantity, carried: bool) -> str:
    """To three decimals. A minus sign would be lost in the arrow that marks a carried value, so it has a gap."""
    return (" " if carried and number < 0 else "") + _shown(parameter, round(Fraction(number), 3))


def _final_cell(result: VisitResult, parameter: EnteredParameter | DerivedParameter) -> Cell | None:
    """What is tested, for an endpoint: a primary one first. A yes/no outcome of ADSL has one too."""
    own = (each for each in result.plan.endpoints if each.code == parameter.code)
    endpoint = min(own, key=lambda each: not each.primary, default=None)
    if isinstance(endpoint, OwnValue):
        return _tested_cell(result, parameter, endpoint)
    if isinstance(parameter, DerivedParameter) and (isinstance(endpoint, Success) or parameter.flag):
        return _outcome_cell(result, parameter, endpoint.visit if endpoint else result.plan.design.primary)
    return None


def _tested_cell(result: VisitResult, parameter: EnteredParameter | DerivedParameter, endpoint: Endpoint) -> Cell:
    tested, visit = result.tested_value(endpoint), result.plan.visit_of(endpoint)
    if tested.number is None:
        return Cell("", Mark.COMPUTED, f"The tests use the value at {visit}.")
    origins = listed(list(dict.fromkeys(slot.label for slot in tested.origins)))
    source = f"with values from {origins}" if origins else f"from {visit}"
    why = ": nothing after the start of a rescue counts" if tested.before_rescue else ""
    sentence = f"The tests use {plain(tested.number)}, {source}{why}."
    return Cell(_in_cell(parameter, tested.number, bool(origins)), Mark.CARRIED if origins else Mark.COMPUTED, sentence)


def _outcome_cell(result: VisitResult, parameter: DerivedParameter, number: int) -> Cell:
    if failure := result.failure_at(number):
        return Cell("No", Mark.CARRIED, f"The final outcome is No whatever the scores: the subject was {failure}.")
    judged = result.judged_at(parameter.code, number)
    value, visit = judged.values.get(parameter.code), judged.slot.label
    if source := result.awaited(judged, parameter.code):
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


def _final_change_cell(result: VisitResult, code: str) -> Cell:
    tested = result.percent_change(code)
    if tested is None:
        return Cell("", Mark.COMPUTED, f"The tests use the percent change at {result.primary.slot.label}.")
    source = tested.assessment.values[code].carried_from or tested.assessment.slot
    why = ": nothing after the start of a rescue counts" if result.rescued else ""
    sentence = f"The tests use {_percent(tested.number)}, from {source.label}{why}."
    return _percent_cell(tested.number, source is not result.primary.slot, sentence)


def _percent(change: Fraction) -> str:
    sign = "+" if change > 0 else ""
    return f"{sign}{fixed(change, 1)}%"


def _percent_cell(change: Fraction, carried: bool, sentence: str) -> Cell:
    gap = " " if carried and change < 0 else ""  # A minus sign would be lost in the arrow that marks a carried value.
    return Cell(gap + _percent(change), Mark.CARRIED if carried else Mark.COMPUTED, sentence)
