"""A type's declaration joined with one protocol's design: what is collected, and when."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from fractions import Fraction
from itertools import count

from scoring.errors import Problem
from scoring.forms import row_key
from scoring.kinds import YES_NO, Choice, Kind, Number, Text
from scoring.times import Day
from scoring.wording import listed, plain
from studies.crf.observations import (
    APPLICATION_SITE,
    CHARACTERISTICS,
    FINDINGS_ABOUT,
    STUDY_TREATMENT,
    Measurement,
    Panel,
)
from studies.visits.definition.declarations import (
    BASELINE,
    DOSING,
    UNSCHEDULED,
    VISITS,
    CollectedAt,
    CrfField,
    Declaration,
    DerivedParameter,
    EnteredParameter,
    ParameterCategory,
    PercentChange,
    SdtmMapping,
    scale,
)
from studies.visits.definition.design import AddedField, AddedSign, Visit, VisitDesign

UNSCHEDULED_VISIT, UNSCHEDULED_NUMBER = Visit(name="Unscheduled", day=1), 99  # Its day means nothing.
_LARGEST = 10**9
_KINDS: dict[str, Kind] = {
    "text": Text(),
    "whole": Number(-_LARGEST, _LARGEST),
    "decimal": Number(-_LARGEST, _LARGEST, decimals=True),
    "date": Day(),
    "yes-no": YES_NO,
}


@dataclass(frozen=True, slots=True, eq=False)
class VisitSlot:
    """A scheduled time: a visit, or one hour of it. Each of a subject's unscheduled visits has a slot of its own."""

    number: int  # AVISITN.
    visit: Visit
    hour: Fraction | None
    row: str
    label: str
    after_baseline: bool
    expected: frozenset[str]  # The codes of the parameters collected at it.
    place: int  # Among the subject's slots, from 0. SDTM's sequence numbers follow from it.
    form: str = VISITS

    @property
    def scheduled(self) -> bool:
        return self.form == VISITS

    @property
    def time_point(self) -> str:
        """ATPT and --TPT."""
        return "" if self.hour is None else f"Hour {plain(self.hour)}"


class Plan:
    """One study's parameters, plain fields, endpoints and scheduled times, worked out once from its protocol."""

    def __init__(self, declared: Declaration, design: VisitDesign) -> None:
        self.declared, self.design = declared, design
        self.parameters = (*declared.parameters, *map(_added_sign, design.signs))
        self.by_code = {parameter.code: parameter for parameter in self.parameters}
        self.entered = tuple(each for each in self.parameters if isinstance(each, EnteredParameter))
        self.derived = tuple(each for each in self.parameters if isinstance(each, DerivedParameter))
        self.crf_fields = (*declared.crf_fields, *map(_added_field, design.fields))
        self.endpoints = declared.endpoints
        self.timed, self.clocked = bool(declared.hours), declared.clocked or bool(declared.hours)
        self.carried = {
            each.code for each in self.entered if declared.carries and each.category == ParameterCategory.EFFICACY
        }
        self.percent_changes = {each.code for each in self.endpoints if isinstance(each, PercentChange)}
        self.primary_inputs = {code for each in self.endpoints for code in self.inputs_of(each.code)}
        slow = {each.code for each in self.entered if each.awaited_days}
        self.awaited_inputs = {code: [each for each in self.inputs_of(code) if each in slow] for code in self.by_code}
        self.slots = tuple(self._slots())
        self.panels = {form: Panel(self._measurements(form)) for form in (VISITS, BASELINE, DOSING)}

    def fields_on(self, form: str) -> list[CrfField]:
        return [crf_field for crf_field in self.crf_fields if crf_field.form == form]

    def inputs_of(self, code: str) -> list[str]:
        """The codes of the entered parameters from which this one is derived; for an entered one, its own."""
        parameter = self.by_code[code]
        if isinstance(parameter, EnteredParameter):
            return [code]
        return [entered for each in parameter.inputs for entered in self.inputs_of(each)]

    def sources_of(self, code: str) -> set[str]:
        """This code, and those of all the parameters that it is worked out from, entered or derived."""
        parameter = self.by_code[code]
        inputs = () if isinstance(parameter, EnteredParameter) else parameter.inputs
        return {code}.union(*map(self.sources_of, inputs))

    def scheduled(self, slot: VisitSlot, day: date) -> datetime:
        """What the site's clock should read at a timed reading on this day."""
        return datetime.combine(day, self.declared.hour_zero) + timedelta(hours=float(slot.hour or 0))

    def unscheduled_slot(self, index: int, row: str, day: date) -> VisitSlot:
        """The slot of a visit after baseline, which has this index among all of a subject's unscheduled ones."""
        label, place = f"the unscheduled visit of {day}", len(self.slots) + index
        return VisitSlot(UNSCHEDULED_NUMBER, UNSCHEDULED_VISIT, None, row, label, True, frozenset(), place, UNSCHEDULED)

    def problems(self) -> Iterator[Problem]:
        """Where the design does not fit this type's parameters."""
        codes, visits = [each.code for each in self.entered], self.design.visits
        for code, names in self.design.collected_at.items():
            place = f"design.collected_at.{code}"
            if code not in codes:
                yield Problem(place, f"there is no such parameter to enter: use {listed(codes, 'or')}")
            ends = [visits[number - 1].name for number in (self.design.baseline, self.design.primary)]
            if code in self.primary_inputs and not set(ends) <= set(names):
                yield Problem(place, f"a primary endpoint needs it at {listed(ends)}")

    def _measurements(self, form: str) -> Iterator[tuple[str, Measurement]]:
        about = STUDY_TREATMENT if form == DOSING else self.declared.condition
        for each in self.entered if form == VISITS else ():
            usual = {"--OBJ": APPLICATION_SITE if each.category == ParameterCategory.REACTION else about}
            yield _measurement(each, each.code, SdtmMapping(FINDINGS_ABOUT, usual))
        domain = SdtmMapping(CHARACTERISTICS, {}) if form == BASELINE else SdtmMapping(FINDINGS_ABOUT, {"--OBJ": about})
        yield from (_measurement(crf_field, crf_field.name, domain) for crf_field in self.fields_on(form))

    def _slots(self) -> Iterator[VisitSlot]:
        places = count()
        for number, visit in enumerate(self.design.visits, 1):
            expected = frozenset(each.code for each in self.entered if self._is_expected(each, number))
            after = number > self.design.baseline
            for hour in self.declared.hours:
                row, label = row_key(visit.name, plain(hour)), f"{visit.name}, {plain(hour)} h"
                yield VisitSlot(number, visit, hour, row, label, after, expected, next(places))
            if not self.timed:
                yield VisitSlot(number, visit, None, visit.name, visit.name, after, expected, next(places))

    def _is_expected(self, parameter: EnteredParameter, number: int) -> bool:
        design = self.design
        if parameter.code in design.collected_at:
            return design.names[number - 1] in design.collected_at[parameter.code]
        return {
            CollectedAt.EVERY_VISIT: True,
            CollectedAt.BASELINE: number == design.baseline,
            CollectedAt.BASELINE_AND_PRIMARY: number in (design.baseline, design.primary),
            CollectedAt.AFTER_BASELINE: number > design.baseline,
            CollectedAt.REQUEST: False,
        }[parameter.at]


def _measurement(declared: EnteredParameter | CrfField, code: str, usual: SdtmMapping) -> tuple[str, Measurement]:
    domain, constants, test = declared.sdtm_mapping or usual
    return declared.field.name, Measurement(domain, *test or (code, declared.label), declared.kind, constants)


def _added_sign(added: AddedSign) -> EnteredParameter:
    return EnteredParameter(
        added.code, added.label, added.label, scale(*added.levels), ParameterCategory[added.role.upper()]
    )


def _added_field(added: AddedField) -> CrfField:
    return CrfField(added.name, added.label, _KINDS.get(added.kind) or Choice.of(*added.choices), added.form)
