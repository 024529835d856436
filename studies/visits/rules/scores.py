"""One subject's visits: their windows, and each parameter as observed, carried or derived."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from enum import Enum, auto
from fractions import Fraction
from itertools import dropwhile
from typing import NamedTuple

from scoring.casebook import Casebook, Record
from scoring.times import offset_of, study_day
from scoring.wording import yes_no
from studies.crf.forms import COMPLETED, ONGOING, stage
from studies.visits.definition.declarations import UNSCHEDULED, VISITS, DerivedParameter, EnteredParameter, Quantity
from studies.visits.definition.design import Visit
from studies.visits.definition.plan import Plan, VisitSlot

_Date = date  # Within Assessment, `date` is a field.


class ValueState(Enum):
    OBSERVED = auto()
    NOT_DONE = auto()
    PENDING = auto()
    MISSED = auto()
    AWAITED = auto()  # The visit took place, and the laboratory has yet to answer.
    LEFT = auto()  # Missed because the subject had discontinued.
    NOT_COLLECTED = auto()


class Value(NamedTuple):
    number: Quantity
    carried_from: VisitSlot | None = None  # For a derived parameter, where its first carried input is from.
    base: Quantity | None = None

    @property
    def change(self) -> Quantity | None:
        return None if self.base is None else self.number - self.base

    @property
    def percent_change(self) -> Fraction | None:
        return Fraction(100 * (self.number - self.base), self.base) if self.base else None


class VisitWindow(NamedTuple):
    first: date
    target: date
    last: date

    def __str__(self) -> str:
        return f"{self.first} to {self.last}" if self.first < self.last else str(self.target)


@dataclass(frozen=True, slots=True)
class Assessment:
    """One visit, or one hour of it, of one subject: its date, its window, and each parameter's state and value."""

    slot: VisitSlot
    record: Record
    date: date | None
    day: int | None  # ADY.
    window: VisitWindow | None  # Counted from randomization until the baseline visit has a date.
    states: Mapping[str, ValueState]  # Of each entered parameter.
    values: Mapping[str, Value]  # Of each parameter that has one.

    @property
    def attended(self) -> bool:
        return self.date is not None or ValueState.OBSERVED in self.states.values()

    @property
    def scheduled_date(self) -> _Date | None:
        return self.window.target if self.window else None

    @property
    def days_off(self) -> int | None:
        return None if self.day is None or not self.slot.scheduled else self.day - self.slot.visit.day

    @property
    def in_window(self) -> bool:
        return self.days_off is not None and abs(self.days_off) <= self.slot.visit.window

    @property
    def window_flag(self) -> str:
        """AWFL: blank for a visit that is unscheduled, or has no study day."""
        return "" if self.days_off is None else yes_no(self.in_window)

    def number(self, code: str) -> Quantity | None:
        """The parameter's value as analysed, whether observed or carried."""
        return self.values[code].number if code in self.values else None

    def observed(self, code: str) -> Quantity | None:
        """The parameter's value, unless it is carried or derived from a carried one."""
        value = self.values.get(code)
        return value.number if value and not value.carried_from else None


@dataclass(frozen=True)
class VisitScores:
    plan: Plan
    casebook: Casebook
    assessments: tuple[Assessment, ...]  # One for each of the plan's slots.
    unscheduled_assessments: tuple[Assessment, ...]  # Of the unscheduled visits after baseline, by date.

    def of_visit(self, number: int) -> list[Assessment]:
        return [each for each in self.assessments if each.slot.number == number]

    @property
    def baseline(self) -> Assessment:
        """The assessment of the baseline visit: its first, if the visit has several hours."""
        return self.of_visit(self.plan.design.baseline)[0]

    @property
    def primary(self) -> Assessment:
        return self.of_visit(self.plan.design.primary)[0]

    @property
    def unscheduled(self) -> list[Record]:
        """Every unscheduled visit, even one before baseline."""
        return _unscheduled_records(self.casebook)

    def every_visit(self) -> Iterator[tuple[str, Record]]:
        """The record of each visit, scheduled or not, with the words that begin a finding about it."""
        yield from ((each.slot.label, each.record) for each in self.assessments)
        yield from (("An unscheduled visit", record) for record in self.unscheduled)

    def awaited(self, assessment: Assessment, code: str) -> Assessment | None:
        """The visit whose laboratory result, when it comes, will give or replace this parameter's value here."""
        for entered in self.plan.awaited_inputs[code]:
            if assessment.states[entered] == ValueState.AWAITED:
                return assessment
            if (value := assessment.values.get(entered)) and (source := value.carried_from):
                earlier = (each for each in self.assessments if each.slot.number < assessment.slot.number)
                ordered = in_order(earlier, self.unscheduled_assessments)
                between = dropwhile(lambda each: each.slot is not source, ordered)
                if found := next((each for each in between if each.states[entered] == ValueState.AWAITED), None):
                    return found
        return None

    def carries_baseline(self, assessment: Assessment, code: str) -> bool:
        """Whether the parameter's value here, or that of any of its inputs, is carried from the baseline visit."""
        values = (assessment.values.get(each) for each in self.plan.inputs_of(code))
        sources = (value.carried_from for value in values if value and code in assessment.values)
        return any(source and not source.after_baseline for source in sources)

    def minutes_off(self, assessment: Assessment) -> int | None:
        """A timed reading's time of day minus the scheduled one, in whole minutes."""
        if not assessment.slot.scheduled or not (clock := assessment.record.text("time")):
            return None
        read = datetime.combine(date.min, time.fromisoformat(clock))
        return int((read - self.plan.scheduled(assessment.slot, date.min)) / timedelta(minutes=1))


def assess(
    plan: Plan, casebook: Casebook, expected_at: Callable[[VisitSlot, date | None], frozenset[str]]
) -> VisitScores:
    """Assess each visit. A missed efficacy value takes the latest one from baseline on, if the type carries any.

    `expected_at` gives the codes to collect at a visit, from its date or else the last day of its window.
    """
    records = [casebook.record(VISITS, slot.row) for slot in plan.slots]
    baseline, status = plan.design.baseline, stage(casebook)
    at_baseline = [pair for pair in zip(plan.slots, records, strict=True) if pair[0].number == baseline]
    day_one = next(filter(None, (record.day("date") for _, record in at_baseline)), None)
    anchor = day_one or casebook.subject.day("randomized")
    bases = {slot.hour: _baseline_numbers(plan, record) for slot, record in at_baseline}
    latest = max((index for index, record in enumerate(records) if record.values), default=-1)

    def as_observed(slot: VisitSlot, record: Record, base: Mapping[str, Quantity], blank: ValueState) -> Assessment:
        observed = {code: value._replace(base=base.get(code)) for code, value in _observed(plan, record).items()}
        day = record.day("date")
        window = _window(slot.visit, anchor) if anchor and slot.scheduled else None
        expected = expected_at(slot, day or (window.last if window else None))
        states = {each.code: _state(each, expected, record, observed, blank) for each in plan.entered}
        for each in plan.entered:
            if casebook.in_conflict(record, each.field.name):  # It has no value, and nothing is carried past it.
                states[each.code] = ValueState.PENDING
        relative = study_day(day, day_one) if day and day_one else None
        return Assessment(slot, record, day, relative, window, states, observed)

    first_hour = at_baseline[0][0].hour  # An unscheduled visit has no hour of its own to be compared at.
    unscheduled = tuple(
        as_observed(plan.unscheduled_slot(index, record.row, day), record, bases[first_hour], ValueState.NOT_COLLECTED)
        for index, record in enumerate(_unscheduled_records(casebook))
        if (day := record.day("date")) and anchor and day > anchor
    )
    assessments: list[Assessment] = []
    for slot, record in zip(plan.slots, records, strict=True):
        blank = _blank_state(slot.place, latest, status)
        own = as_observed(slot, record, bases[slot.hour], blank)
        values = dict(own.values)
        if gaps := _gaps(plan, own, blank):
            earlier = (each for each in assessments if each.slot.number >= baseline and each.slot.hour == slot.hour)
            in_time = (each for each in unscheduled if each.date and own.window and each.date <= own.window.last)
            values |= _latest_values(casebook, plan, gaps, in_order(earlier, in_time))
        _add_derived(plan, values, bases[slot.hour], slot.after_baseline)
        assessments.append(replace(own, values=values))
    return VisitScores(plan, casebook, tuple(assessments), unscheduled)


def in_order(scheduled: Iterable[Assessment], unscheduled: Iterable[Assessment]) -> list[Assessment]:
    """The visits by date. On one day, an unscheduled visit is the later.

    A scheduled visit with no date is placed on its scheduled day, but never before the visit that it follows.
    """
    dated: list[tuple[date, Assessment]] = []
    for each in scheduled:
        previous = dated[-1][0] if dated else date.min
        dated.append((each.date or max(previous, each.scheduled_date or previous), each))
    dated += [(each.date or date.min, each) for each in unscheduled]
    return [each for _, each in sorted(dated, key=lambda pair: pair[0])]


def _unscheduled_records(casebook: Casebook) -> list[Record]:
    """The unscheduled visits by date, time and then values, so that the order of entry decides nothing."""
    records = casebook.records(UNSCHEDULED)
    return sorted(records, key=lambda each: (each.text("date"), each.text("time"), sorted(each.values.items())))


def entered_number(parameter: EnteredParameter, record: Record) -> Quantity | None:
    """The parameter's value in a visit's record, or None if it is blank or not done."""
    name = parameter.field.name
    return record.whole(name) if parameter.whole else record.number(name)


def _observed(plan: Plan, record: Record) -> dict[str, Value]:
    return {each.code: Value(number) for each in plan.entered if (number := entered_number(each, record)) is not None}


def _baseline_numbers(plan: Plan, record: Record) -> dict[str, Quantity]:
    values = _observed(plan, record)
    _add_derived(plan, values, {code: value.number for code, value in values.items()}, after_baseline=False)
    return {code: value.number for code, value in values.items()}


def _blank_state(index: int, latest: int, status: str) -> ValueState:
    """What a blank means in this slot, where `latest` is the last slot that has any entry."""
    if index < latest:
        return ValueState.MISSED
    if status == ONGOING:
        return ValueState.PENDING
    return ValueState.MISSED if index == latest or status == COMPLETED else ValueState.LEFT


def _gaps(plan: Plan, assessment: Assessment, blank: ValueState) -> list[str]:
    """The parameters to carry forward to this visit. Until its time has passed, only “not done” is a gap."""
    gaps = (ValueState.NOT_DONE,) if blank == ValueState.PENDING else (ValueState.NOT_DONE, ValueState.AWAITED, blank)
    slot = assessment.slot
    expected = plan.carried & slot.expected if slot.after_baseline else ()
    return [code for code in expected if assessment.states[code] in gaps]


def _latest_values(
    casebook: Casebook, plan: Plan, codes: Sequence[str], visits: Sequence[Assessment]
) -> dict[str, Value]:
    """Each parameter's last observation in these visits, unless a later one is in conflict."""
    values = {}
    for parameter in (each for each in plan.entered if each.code in codes):
        code = parameter.code
        for visit in reversed(visits):
            if casebook.in_conflict(visit.record, parameter.field.name):
                break
            if visit.states[code] == ValueState.OBSERVED:
                values[code] = visit.values[code]._replace(carried_from=visit.slot)
                break
    return values


def _state(
    parameter: EnteredParameter,
    expected: frozenset[str],
    record: Record,
    observed: Mapping[str, Value],
    blank: ValueState,
) -> ValueState:
    if parameter.code in observed:
        return ValueState.OBSERVED
    if record.not_done(parameter.field.name):
        return ValueState.NOT_DONE
    if parameter.code not in expected:
        return ValueState.NOT_COLLECTED
    return ValueState.AWAITED if parameter.awaited_days and (observed or record.text("date")) else blank


def _add_derived(plan: Plan, values: dict[str, Value], base: Mapping[str, Quantity], after_baseline: bool) -> None:
    for parameter in plan.derived:
        if (after_baseline or not parameter.yes_no) and (value := _derived_value(parameter, values, base)):
            values[parameter.code] = value


def _derived_value(
    parameter: DerivedParameter, values: Mapping[str, Value], base: Mapping[str, Quantity]
) -> Value | None:
    if not (values.keys() >= set(parameter.inputs) and base.keys() >= set(parameter.baseline_inputs)):
        return None
    now = {code: values[code].number for code in parameter.inputs}
    number = parameter.compute(now, {code: base[code] for code in parameter.baseline_inputs})
    carried_from = next(filter(None, (values[code].carried_from for code in parameter.inputs)), None)
    return (
        Value(int(number), carried_from) if parameter.yes_no else Value(number, carried_from, base.get(parameter.code))
    )


def _window(visit: Visit, day_one: date) -> VisitWindow:
    """There is no day 0, so a window that would open on it opens on day 1, and one that would close on it on -1."""
    days = (visit.day - visit.window or 1, visit.day, visit.day + visit.window or -1)
    return VisitWindow(*(day_one + timedelta(offset_of(day)) for day in days))
