"""One subject's visits: their windows, and each parameter as observed, carried or derived."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from enum import Enum, auto
from itertools import dropwhile
from operator import attrgetter
from typing import NamedTuple

from scoring.casebook import Casebook, Record
from scoring.formulas.formula import Formula
from scoring.times import offset_of, study_day
from scoring.wording import yes_no
from studies.crf.forms import COMPLETED, ONGOING, stage
from studies.visits.definition.declarations import UNSCHEDULED, VISITS, EnteredParameter, Quantity
from studies.visits.definition.design import Visit
from studies.visits.definition.plan import Plan, VisitSlot
from studies.visits.rules.values import Value as Value
from studies.visits.rules.values import add_derived, worked_out

_Date = date  # Within Assessment, `date` is a field.


class ValueState(Enum):
    OBSERVED = auto()
    NOT_DONE = auto()
    PENDING = auto()
    MISSED = auto()
    AWAITED = auto()  # The visit took place, and the laboratory has yet to answer.
    LEFT = auto()  # Missed because the subject had discontinued.
    NOT_COLLECTED = auto()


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
    nights: int = 0  # Since its visit began, as for a reading 24 hours after a dose.

    @property
    def attended(self) -> bool:
        return self.date is not None or ValueState.OBSERVED in self.states.values()

    @property
    def scheduled_date(self) -> _Date | None:
        return self.window.target if self.window else None

    @property
    def days_off(self) -> int | None:
        return None if self.day is None or not self.slot.scheduled else self.day - self.nights - self.slot.visit.day

    @property
    def in_window(self) -> bool:
        off, visit = self.days_off, self.slot.visit
        return off is not None and -visit.before <= off <= visit.after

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

    def at_baseline(self, code: str) -> Quantity | None:
        """The parameter's value at the baseline visit: its first, if it has several hours."""
        places = self.plan.places_of(self.plan.design.baseline, code)
        return self.assessments[places[0]].observed(code) if places else None

    def of_baseline(self, formula: Formula) -> Quantity | None:
        """The value of a formula of the baseline visit's values."""
        readings = self.plan.readings(formula, self.plan.design.baseline)
        value = worked_out(formula, readings, [each.values for each in self.assessments])
        return value.number if value else None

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
        plan = self.plan
        for place, entered in plan.entered_sources([(assessment.slot.place, code)]) if plan.awaits else ():
            own = self.assessments[place]
            if own.states[entered] == ValueState.AWAITED:
                return own
            if (value := own.values.get(entered)) and (source := value.carried_from):
                earlier = (each for each in self.assessments if each.slot.number < assessment.slot.number)
                ordered = in_order(earlier, self.unscheduled_assessments)
                between = dropwhile(lambda each: each.slot is not source, ordered)
                if found := next((each for each in between if each.states[entered] == ValueState.AWAITED), None):
                    return found
        return None

    def carries_baseline(self, assessment: Assessment, code: str) -> bool:
        """Whether the parameter's value here, or that of any of its inputs, is carried from the baseline visit."""
        spots = self.plan.sources.get((assessment.slot.place, code), ()) if assessment.slot.scheduled else ()
        values = (self.assessments[place].values.get(each) for place, each in spots if code in assessment.values)
        return any(value and value.carried_from and not value.carried_from.after_baseline for value in values)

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
    dates: dict[int, date] = {}  # The first of each visit.
    for slot, record in zip(plan.slots, records, strict=True):
        if day := record.day("date"):
            dates.setdefault(slot.number, day)
    day_one = dates.get(baseline)
    anchor = day_one or casebook.subject.day("randomized")
    latest = max((slot for slot in plan.slots if records[slot.place].values), key=attrgetter("place"), default=None)

    def as_observed(slot: VisitSlot, record: Record, blank: ValueState) -> Assessment:
        observed, began = _observed(plan, slot, record), dates.get(slot.number)
        day = record.day("date") or (began if slot.hour is None else None)
        window = _window(slot.visit, anchor) if anchor and slot.scheduled else None
        expected = expected_at(slot, day or (window.last if window else None))
        states = {each.code: _state(each, expected, record, observed, blank) for each in plan.entered}
        for each in plan.entered:
            if casebook.in_conflict(record, each.field.name):  # It has no value, and nothing is carried past it.
                states[each.code] = ValueState.PENDING
        relative = study_day(day, day_one) if day and day_one else None
        nights = min(max((day - began).days, 0), plan.nights(slot)) if day and began else 0
        return Assessment(slot, record, day, relative, window, states, observed, nights)

    unscheduled = [
        as_observed(plan.unscheduled_slot(index, record.row, day), record, ValueState.NOT_COLLECTED)
        for index, record in enumerate(_unscheduled_records(casebook))
        if (day := record.day("date")) and anchor and day > anchor
    ]
    blanks = [_blank_state(slot, latest, status) for slot in plan.slots]
    scheduled = list(map(as_observed, plan.slots, records, blanks))
    values = [dict(each.values) for each in scheduled]
    for own, blank in zip(scheduled, blanks, strict=True):
        if gaps := _gaps(plan, own, blank):
            in_time = [each for each in unscheduled if each.date and own.window and each.date <= own.window.last]
            for code in gaps:
                earlier = counterparts(plan, scheduled, own.slot, code, range(baseline, own.slot.number))
                values[own.slot.place] |= _latest_value(casebook, code, in_order(earlier, in_time))
    has_come = {
        slot.number for slot in plan.slots if blanks[slot.place] != ValueState.PENDING or records[slot.place].values
    }
    add_derived(plan, values, has_come)

    def with_bases(assessment: Assessment, own: Mapping[str, Value]) -> Assessment:
        slot, based = assessment.slot, {}
        for code, (number, carried_from, _) in own.items():
            place = plan.bases.get((slot.place, code)) if slot.scheduled else plan.counterpart(slot, baseline, code)
            base = None if place is None else values[place].get(code)
            based[code] = Value(number, carried_from, base.number if base else None)
        return replace(assessment, values=based)

    extra = tuple(with_bases(each, each.values) for each in unscheduled)
    return VisitScores(plan, casebook, tuple(map(with_bases, scheduled, values)), extra)


def counterparts(
    plan: Plan, assessments: Sequence[Assessment], slot: VisitSlot, code: str, visits: Iterable[int]
) -> list[Assessment]:
    """At each of these visits, the assessment from which the parameter could be carried to the slot."""
    places = (plan.counterpart(slot, number, code) for number in visits)
    return [assessments[place] for place in places if place is not None]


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


def _observed(plan: Plan, slot: VisitSlot, record: Record) -> dict[str, Value]:
    held = (each for each in plan.entered if each.code in slot.holds and record.values)
    return {each.code: Value(number) for each in held if (number := entered_number(each, record)) is not None}


def _blank_state(slot: VisitSlot, latest: VisitSlot | None, status: str) -> ValueState:
    """What a blank means in this slot, where `latest` is the last slot that has any entry."""
    is_open = latest is not None and (slot is latest or (slot.hour is None and slot.number == latest.number))
    if latest and slot.place < latest.place and not is_open:
        return ValueState.MISSED
    if status == ONGOING:
        return ValueState.PENDING
    return ValueState.MISSED if is_open or status == COMPLETED else ValueState.LEFT


def _gaps(plan: Plan, assessment: Assessment, blank: ValueState) -> list[str]:
    """The parameters to carry forward to this visit. Until its time has passed, only “not done” is a gap."""
    gaps = (ValueState.NOT_DONE,) if blank == ValueState.PENDING else (ValueState.NOT_DONE, ValueState.AWAITED, blank)
    slot = assessment.slot
    expected = plan.carried & slot.expected if slot.after_baseline else ()
    return [code for code in expected if assessment.states[code] in gaps]


def _latest_value(casebook: Casebook, code: str, visits: Sequence[Assessment]) -> dict[str, Value]:
    """The parameter's last observation in these visits, by its code, unless a later one is in conflict."""
    for visit in reversed(visits):
        if casebook.in_conflict(visit.record, code.lower()):
            break
        if visit.states[code] == ValueState.OBSERVED:
            return {code: visit.values[code]._replace(carried_from=visit.slot)}
    return {}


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


def _window(visit: Visit, day_one: date) -> VisitWindow:
    """There is no day 0, so a window that would open on it opens on day 1, and one that would close on it on -1."""
    days = (visit.day - visit.before or 1, visit.day, visit.day + visit.after or -1)
    return VisitWindow(*(day_one + timedelta(offset_of(day)) for day in days))
