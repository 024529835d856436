"""A declaration joined with the protocol's schedule: what is collected when, and where formulas find their values."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from functools import cached_property
from itertools import count
from typing import NamedTuple

from scoring.forms import row_key
from scoring.formulas.dialect import Reference
from scoring.formulas.formula import Formula
from scoring.kinds import YES_NO, Choice, Kind, Number, Text
from scoring.times import Day
from scoring.wording import plain
from studies.crf.observations import (
    APPLICATION_SITE,
    CHARACTERISTICS,
    FINDINGS_ABOUT,
    STUDY_TREATMENT,
    Measurement,
    Panel,
)
from studies.crf.treatments import PLACEBO
from studies.visits.definition.declarations import (
    BASELINE,
    DOSING,
    ONCE,
    UNSCHEDULED,
    VISITS,
    CrfField,
    Declaration,
    DemoProfile,
    DerivedParameter,
    Endpoint,
    EnteredParameter,
    Hours,
    OwnValue,
    ParameterCategory,
    PercentChange,
    Quantity,
    SdtmMapping,
    scale,
)
from studies.visits.definition.design import AddedSign, Visit, VisitDesign, VisitField
from studies.visits.definition.dialects import BASELINE_OF, weights_of

UNSCHEDULED_VISIT, UNSCHEDULED_NUMBER = Visit(name="Unscheduled", day=1), 99  # Its day means nothing.
_LARGEST = 10**9
_SLIGHT = DemoProfile(0, 1.2, scatter=0.5)
_KINDS: dict[str, Kind] = {
    "text": Text(),
    "whole": Number(-_LARGEST, _LARGEST),
    "decimal": Number(-_LARGEST, _LARGEST, decimals=True),
    "date": Day(),
    "yes-no": YES_NO,
}


@dataclass(frozen=True, slots=True, eq=False)
class VisitSlot:
    """A scheduled time: a visit, or one hour of it. What a visit has just once comes before its hours.

    Each of a subject's unscheduled visits has a slot of its own.
    """

    number: int  # AVISITN.
    visit: Visit
    hour: Fraction | None
    row: str
    label: str
    after_baseline: bool
    expected: frozenset[str]  # The codes of the parameters collected at it.
    place: int  # Among the subject's slots, from 0. SDTM's sequence numbers follow from it.
    holds: frozenset[str]  # The codes of the parameters that can have a value in it.
    form: str = VISITS

    @property
    def scheduled(self) -> bool:
        return self.form == VISITS

    @property
    def time_point(self) -> str:
        """ATPT and --TPT."""
        return "" if self.hour is None else f"Hour {plain(self.hour)}"


class Reading(NamedTuple):
    """Where a formula finds the value of one of its references: a weighted sum over some slots of one visit."""

    code: str
    weights: tuple[tuple[int, Quantity], ...]  # By the slots' places.
    of_baseline: bool  # Whether it is baseline(X), which names nothing at the formula's own visit.


Spot = tuple[int, str]
"""A slot's place and a parameter's code."""


class Plan:
    """One study's parameters, plain fields, endpoints and scheduled times, worked out once from its protocol."""

    def __init__(self, declared: Declaration, design: VisitDesign) -> None:
        self.declared, self.design = declared, design
        every = (*declared.parameters, *(_added_sign(each, declared) for each in design.signs))
        self.by_code = {parameter.code: parameter for parameter in every}
        first = {code: index for index, code in enumerate(declared.order)}
        self.parameters = tuple(sorted(every, key=lambda each: first.get(each.code, len(first))))
        self.entered = tuple(each for each in self.parameters if isinstance(each, EnteredParameter))
        self.derived = tuple(each for each in every if isinstance(each, DerivedParameter))
        self.crf_fields = (*declared.crf_fields, *map(_added_field, design.fields))
        self.endpoints = declared.endpoints
        self.timed = any(each.hours for each in self.entered)
        self.clocked, self.by_the_clock = declared.clocked or self.timed, self.timed and bool(declared.hour_zero)
        self.carried = {
            each.code for each in self.entered if declared.carries and each.category == ParameterCategory.EFFICACY
        }
        self.percent_changes = {each.code for each in self.endpoints if isinstance(each, PercentChange)}
        self.models_sites = any(isinstance(each, PercentChange | OwnValue) for each in self.endpoints)
        self.has_placebo = PLACEBO in declared.treatments
        self.awaits = any(each.awaited_days for each in self.entered)
        self.hours = {each.code: [each.hours.get(name, ONCE) for name in design.names] for each in self.entered}
        self._inputs = {each.code: [each.code] for each in self.entered}
        for each in self.derived:
            self.hours[each.code] = [self._derived_hours(each, n) for n in range(1, len(design.visits) + 1)]
            named = (one.name for one in each.formula.references if one.lookup != BASELINE_OF)
            self._inputs[each.code] = list(dict.fromkeys(code for name in named for code in self._inputs[name]))
        self.primary_inputs = {code for each in self.endpoints if each.primary for code in self.inputs_of(each.code)}
        self.slots = tuple(self._slots())
        self._places = {(slot.number, slot.hour): slot.place for slot in self.slots}
        self.panels = {form: Panel(self._measurements(form)) for form in (VISITS, BASELINE, DOSING)}

    def fields_on(self, form: str) -> list[CrfField]:
        return [crf_field for crf_field in self.crf_fields if crf_field.form == form]

    def inputs_of(self, code: str) -> list[str]:
        """The codes of the entered parameters that this one reads at its own visit; for an entered one, its own."""
        return self._inputs[code]

    def places_of(self, number: int, code: str) -> list[int]:
        """The places of the slots in which a parameter can have a value at this visit."""
        return [self._places[number, hour] for hour in self.hours[code][number - 1]]

    def counterpart(self, slot: VisitSlot, number: int, code: str) -> int | None:
        """The place, at another visit, of the value to compare with this slot's, or to carry to it.

        That is the same hour's. Where either visit has no hours, it is the other visit's first value.
        """
        hours = self.hours[code][number - 1]
        if hours and (slot.hour is None or hours == ONCE):
            return self._places[number, hours[0]]
        return self._places[number, slot.hour] if slot.hour in hours else None

    def readings(self, formula: Formula, number: int, hour: Fraction | None = None) -> tuple[Reading, ...]:
        """Where the formula, at this visit and hour, finds each of its references."""
        readings = []
        for each in formula.references:
            visit, hours = self._read_at(each, number)
            weights = tuple((self._places[visit, own], weight) for own, weight in weights_of(each, hours, hour))
            readings.append(Reading(each.name, weights, each.lookup == BASELINE_OF))
        return tuple(readings)

    def unreadable(self, formula: Formula, number: int, hour: Fraction | None = None) -> list[Reference]:
        """The references for which the schedule has no value at this visit and hour."""
        return [each for each in formula.references if not weights_of(each, self._read_at(each, number)[1], hour)]

    @cached_property
    def workings(self) -> dict[Spot, tuple[Reading, ...]]:
        """The readings of each derived value that can exist, in an order in which they can be worked out."""
        return {
            (slot.place, each.code): self.readings(each.formula, slot.number, slot.hour)
            for each in self.derived
            for slot in self.slots
            if each.code in slot.holds
        }

    @cached_property
    def sources(self) -> dict[Spot, frozenset[Spot]]:
        """For each value that can exist: itself, and all that it is worked out from at its own visit."""
        sources = {
            (slot.place, each.code): frozenset({(slot.place, each.code)})
            for slot in self.slots
            for each in self.entered
        }
        for spot, readings in self.workings.items():
            named = (
                sources[place, each.code] for each in readings if not each.of_baseline for place, _ in each.weights
            )
            sources[spot] = frozenset({spot}).union(*named)
        return sources

    @cached_property
    def bases(self) -> dict[Spot, int]:
        """The place of each value's baseline, where it has one."""
        places = {
            (slot.place, code): self.counterpart(slot, self.design.baseline, code)
            for slot in self.slots
            for code in slot.holds
        }
        return {spot: place for spot, place in places.items() if place is not None}

    @cached_property
    def needed(self) -> dict[int, list[Spot]]:
        """The entered values that each endpoint reads at its visit, by the endpoint's position."""
        return {
            each.position: self.entered_sources((place, each.code) for place in self.places_of(each.visit, each.code))
            for each in self.endpoints
        }

    def entered_sources(self, spots: Iterable[Spot]) -> list[Spot]:
        every = {source for spot in spots for source in self.sources.get(spot, ())}
        return sorted(each for each in every if isinstance(self.by_code[each[1]], EnteredParameter))

    def place_of(self, endpoint: Endpoint) -> int:
        """The place of the slot that has the endpoint's value: its first, for one that is tested at each time."""
        return self.places_of(endpoint.visit, endpoint.code)[0]

    def visit_of(self, endpoint: Endpoint) -> str:
        return self.design.names[endpoint.visit - 1]

    def scheduled(self, slot: VisitSlot, day: date) -> datetime:
        """What the site's clock should read at a timed reading on this day. With no fixed hour 0, that is a guess."""
        return datetime.combine(day, self.declared.hour_zero or time(8)) + timedelta(hours=float(slot.hour or 0))

    def nights(self, slot: VisitSlot) -> int:
        """How many days after its visit began a reading may be taken. A dose is given by noon."""
        return 0 if self.by_the_clock or slot.hour is None else max(0, (slot.hour + 12) // 24)

    def unscheduled_slot(self, index: int, row: str, day: date) -> VisitSlot:
        """The slot of a visit after baseline, which has this index among all of a subject's unscheduled ones."""
        label, place = f"the unscheduled visit of {day}", len(self.slots) + index
        holds = frozenset(each.code for each in self.entered)
        return VisitSlot(
            UNSCHEDULED_NUMBER, UNSCHEDULED_VISIT, None, row, label, True, frozenset(), place, holds, UNSCHEDULED
        )

    def _read_at(self, reference: Reference, number: int) -> tuple[int, Hours]:
        """The visit at which a formula of this visit reads the reference, and the hours that it has there."""
        visit = self.design.baseline if reference.lookup == BASELINE_OF else number
        return visit, self.hours[reference.name][visit - 1]

    def _derived_hours(self, parameter: DerivedParameter, number: int) -> Hours:
        """A formula that names a parameter with hours by itself has a value at each of those hours."""
        if parameter.after_baseline and number <= self.design.baseline:
            return ()
        named = (self.hours[each.name][number - 1] for each in parameter.formula.references if not each.lookup)
        hours = next((each for each in named if each != ONCE), ONCE)
        return tuple(hour for hour in hours if not self.unreadable(parameter.formula, number, hour))

    def _measurements(self, form: str) -> Iterator[tuple[str, Measurement]]:
        about = STUDY_TREATMENT if form == DOSING else self.declared.condition
        for each in self.entered if form == VISITS else ():
            usual = {"--OBJ": APPLICATION_SITE if each.category == ParameterCategory.REACTION else about}
            usual |= {"--ORRESU": each.unit} if each.unit else {}
            yield _measurement(each, each.code, each.short_label, SdtmMapping(FINDINGS_ABOUT, usual))
        domain = SdtmMapping(CHARACTERISTICS, {}) if form == BASELINE else SdtmMapping(FINDINGS_ABOUT, {"--OBJ": about})
        yield from (_measurement(each, each.name, each.label, domain) for each in self.fields_on(form))

    def _slots(self) -> Iterator[VisitSlot]:
        places = count()
        for number, visit in enumerate(self.design.visits, 1):
            collected = frozenset(each.code for each in self.entered if self._is_expected(each, visit.name))
            every = {hour for by_visit in self.hours.values() for hour in by_visit[number - 1]}
            for hour in sorted(every, key=lambda each: (each is not None, each)):
                holds = frozenset(code for code, by_visit in self.hours.items() if hour in by_visit[number - 1])
                row = row_key(visit.name, "" if hour is None else plain(hour)) if self.timed else visit.name
                label = visit.name if hour is None else f"{visit.name}, {plain(hour)} h"
                after = number > self.design.baseline
                yield VisitSlot(number, visit, hour, row, label, after, collected & holds, next(places), holds)

    def _is_expected(self, parameter: EnteredParameter, visit: str) -> bool:
        visits = self.design.collected_at.get(parameter.code, parameter.visits)
        return visits is None or visit in visits


def _measurement(
    declared: EnteredParameter | CrfField, code: str, label: str, usual: SdtmMapping
) -> tuple[str, Measurement]:
    domain, constants, test = declared.sdtm_mapping or usual
    return declared.field.name, Measurement(domain, *test or (code, label), declared.kind, constants)


def _added_sign(added: AddedSign, declared: Declaration) -> EnteredParameter:
    kind, category = scale(*added.levels), ParameterCategory[added.role.upper()]
    return EnteredParameter(
        added.code, added.label, added.label, kind, category, hours=declared.hours, demo_profile=_SLIGHT
    )


def _added_field(added: VisitField) -> CrfField:
    return CrfField(added.name, added.label, _KINDS.get(added.kind) or Choice.of(*added.choices), added.form)
