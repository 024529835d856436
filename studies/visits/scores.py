"""One subject's scheduled visits: their windows, and each parameter as observed, carried or computed."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

from scoring.casebook import Casebook, Record
from scoring.times import study_day
from studies.common.forms import COMPLETED, ONGOING, stage
from studies.visits.declarations import VISITS, Computed, Entered, Quantity, Role
from studies.visits.design import Visit
from studies.visits.plan import Plan, Slot


class State(Enum):
    OBSERVED = auto()
    NOT_DONE = auto()
    PENDING = auto()
    MISSED = auto()
    AWAITED = auto()  # The visit took place, and the laboratory has yet to answer.
    LEFT = auto()  # Missed because the subject had discontinued.
    NOT_COLLECTED = auto()


class Value(NamedTuple):
    number: Quantity
    carried_from: Slot | None = None  # For a computed parameter, where its first carried input is from.
    base: Quantity | None = None

    @property
    def change(self) -> Quantity | None:
        return None if self.base is None else self.number - self.base

    @property
    def percent_change(self) -> Fraction | None:
        return Fraction(100 * (self.number - self.base), self.base) if self.base else None


class Window(NamedTuple):
    first: date
    target: date
    last: date

    def __str__(self) -> str:
        return f"{self.first} to {self.last}" if self.first < self.last else str(self.target)


@dataclass(frozen=True, slots=True)
class Assessment:
    slot: Slot
    record: Record
    date: date | None
    day: int | None  # ADY.
    window: Window | None  # Counted from randomization until the baseline visit has a date.
    states: Mapping[str, State]  # Of each entered parameter.
    values: Mapping[str, Value]  # Of each parameter that has one.

    @property
    def attended(self) -> bool:
        return self.date is not None or State.OBSERVED in self.states.values()

    @property
    def days_off(self) -> int | None:
        return None if self.day is None else self.day - self.slot.visit.day

    @property
    def in_window(self) -> bool:
        return self.days_off is not None and abs(self.days_off) <= self.slot.visit.window

    def number(self, code: str) -> Quantity | None:
        """As analysed: observed or carried."""
        return self.values[code].number if code in self.values else None

    def observed(self, code: str) -> Quantity | None:
        value = self.values.get(code)
        return value.number if value and not value.carried_from else None


@dataclass(frozen=True)
class Scores:
    plan: Plan
    casebook: Casebook
    assessments: tuple[Assessment, ...]  # One for each of the plan's slots.

    def of_visit(self, number: int) -> list[Assessment]:
        return [each for each in self.assessments if each.slot.number == number]

    @property
    def baseline(self) -> Assessment:
        """At its first hour, if it has several."""
        return self.of_visit(self.plan.design.baseline)[0]

    @property
    def primary(self) -> Assessment:
        return self.of_visit(self.plan.design.primary)[0]

    def awaited(self, assessment: Assessment, code: str) -> Assessment | None:
        """The visit whose laboratory result, when it comes, will give or replace this parameter's value here."""
        for entered in self.plan.awaited_inputs[code]:
            if assessment.states[entered] == State.AWAITED:
                return assessment
            if (value := assessment.values.get(entered)) and (source := value.carried_from):
                between = (
                    each for each in self.assessments if source.number < each.slot.number < assessment.slot.number
                )
                if found := next((each for each in between if each.states[entered] == State.AWAITED), None):
                    return found
        return None

    def minutes_off(self, assessment: Assessment) -> int | None:
        """A timed reading's time of day minus the scheduled one, in whole minutes."""
        if not (clock := assessment.record.text("time")):
            return None
        read = datetime.combine(date.min, time.fromisoformat(clock))
        return int((read - self.plan.scheduled(assessment.slot, date.min)) / timedelta(minutes=1))


def assess(plan: Plan, casebook: Casebook) -> Scores:
    records = [casebook.record(VISITS, slot.row) for slot in plan.slots]
    baseline, standing = plan.design.baseline, stage(casebook)
    at_baseline = [pair for pair in zip(plan.slots, records, strict=True) if pair[0].number == baseline]
    day_one = next(filter(None, (record.day("date") for _, record in at_baseline)), None)
    anchor = day_one or casebook.subject.day("randomized")
    bases = {slot.hour: _baseline_numbers(plan, record) for slot, record in at_baseline}
    latest = max((index for index, record in enumerate(records) if record.values), default=-1)
    last_seen: dict[Fraction | None, dict[str, Value]] = {hour: {} for hour in bases}
    assessments = []
    for index, (slot, record) in enumerate(zip(plan.slots, records, strict=True)):
        passed, day = index < latest or standing != ONGOING, record.day("date")
        gone = index > latest and standing != COMPLETED
        blank = State.PENDING if not passed else State.LEFT if gone else State.MISSED
        base, earlier, values = bases[slot.hour], last_seen[slot.hour], _observed(plan, record)
        states = {each.code: _state(each, slot, record, values, blank) for each in plan.entered}
        values = {code: value._replace(base=base.get(code)) for code, value in values.items()}
        for parameter in plan.entered:
            code = parameter.code
            if code in values:
                if slot.number >= baseline and parameter.role == Role.EFFICACY and plan.declared.carries:
                    earlier[code] = values[code]._replace(carried_from=slot)
            elif code in earlier and code in slot.expected and (passed or states[code] == State.NOT_DONE):
                values[code] = earlier[code]
        _add_computed(plan, values, base, slot.after_baseline)
        relative = study_day(day, day_one) if day and day_one else None
        window = _window(slot.visit, anchor) if anchor else None
        assessments.append(Assessment(slot, record, day, relative, window, states, values))
    return Scores(plan, casebook, tuple(assessments))


def entered_number(parameter: Entered, record: Record) -> Quantity | None:
    name = parameter.field.name
    return record.whole(name) if parameter.whole else record.number(name)


def _observed(plan: Plan, record: Record) -> dict[str, Value]:
    return {each.code: Value(number) for each in plan.entered if (number := entered_number(each, record)) is not None}


def _baseline_numbers(plan: Plan, record: Record) -> dict[str, Quantity]:
    values = _observed(plan, record)
    _add_computed(plan, values, {code: value.number for code, value in values.items()}, after_baseline=False)
    return {code: value.number for code, value in values.items()}


def _state(parameter: Entered, slot: Slot, record: Record, observed: Mapping[str, Value], blank: State) -> State:
    if parameter.code in observed:
        return State.OBSERVED
    if record.not_done(parameter.field.name):
        return State.NOT_DONE
    if parameter.code not in slot.expected:
        return State.NOT_COLLECTED
    return State.AWAITED if parameter.awaited_days and (observed or record.text("date")) else blank


def _add_computed(plan: Plan, values: dict[str, Value], base: Mapping[str, Quantity], after_baseline: bool) -> None:
    for parameter in plan.computed:
        if (after_baseline or not parameter.yes_no) and (value := _computed(parameter, values, base)):
            values[parameter.code] = value


def _computed(parameter: Computed, values: Mapping[str, Value], base: Mapping[str, Quantity]) -> Value | None:
    if not (values.keys() >= set(parameter.inputs) and base.keys() >= set(parameter.baseline_inputs)):
        return None
    now = {code: values[code].number for code in parameter.inputs}
    number = parameter.compute(now, {code: base[code] for code in parameter.baseline_inputs})
    carried_from = next(filter(None, (values[code].carried_from for code in parameter.inputs)), None)
    return (
        Value(int(number), carried_from) if parameter.yes_no else Value(number, carried_from, base.get(parameter.code))
    )


def _window(visit: Visit, day_one: date) -> Window:
    """There is no day 0, so a window that would open on it opens on day 1, and one that would close on it on -1."""
    days = (visit.day - visit.window or 1, visit.day, visit.day + visit.window or -1)
    return Window(*(day_one + timedelta(day - (day > 0)) for day in days))
