"""What the rules derive for one subject, blind: rescue, treatment failure, populations, and the values tested."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from studies.crf.forms import DISCONTINUED, DISPOSITION, ONGOING, stage
from studies.parallel.populations import (
    MISSED_DOSES,
    NONCOMPLIANT,
    STILL_IN_STUDY,
    Cause,
    Populations,
    noncompletion,
    populations,
)
from studies.visits.definition.declarations import EachTime, Endpoint, PercentChange
from studies.visits.rules.dosing import Dosing, Rescue, dosing_of, rescues_of
from studies.visits.rules.scores import Assessment, ValueState, VisitScores

EARLY_FAILURE = Cause("Treatment failure after too few days of treatment", letter="A")
DOSES_UNKNOWN = Cause("Doses taken not recorded")
LONG_GAP = MISSED_DOSES._replace(permanent=False)  # The subject may yet come in as a treatment failure.
PRIMARY_MISSED = Cause("Primary endpoint not observed at the primary visit")
PRIMARY_AWAITED = Cause("Laboratory result of the primary visit not yet recorded", awaited=True)
PRIMARY_UNDATED = Cause("Baseline or primary visit has no date")
PRIMARY_OFF_WINDOW = Cause("Primary visit outside its window")


class Tested(NamedTuple):
    """A number that a test uses, and the assessment whose row has it."""

    number: Fraction
    assessment: Assessment


@dataclass(frozen=True)
class VisitResult(VisitScores):
    dosing: Dosing
    rescues: tuple[Rescue, ...]
    rescued: bool
    failure: str  # Why the subject is a treatment failure, in a few words; blank if not one.
    mitt_causes: tuple[Cause, ...]
    pp_causes: tuple[Cause, ...]

    @cached_property
    def populations(self) -> Populations:
        analysable = any(map(self.has_value, self.plan.endpoints))
        return populations(self.casebook, self.dosing.dosed, self.mitt_causes, self.pp_causes, analysable)

    def outcome(self, code: str) -> bool | None:
        """A yes/no parameter's final answer; None while the primary visit has no value."""
        if self.failure:
            return False
        number = self.primary.number(code)
        return None if number is None else bool(number)

    def percent_change(self, code: str) -> Tested | None:
        """The change that is tested: at the primary visit, or the last observed up to the day that a rescue started."""
        source = self._last_before_rescue(code) if self.rescued else self.primary
        value = source.values.get(code)
        return None if value is None or value.percent_change is None else Tested(value.percent_change, source)

    def on_time(self, code: str) -> list[Tested]:
        """The observations after baseline that are within their window, and not dated after a rescue's start."""
        return [
            Tested(Fraction(number), each)
            for each in self.assessments
            if each.slot.after_baseline and each.in_window and self._is_before_rescue(each)
            if (number := each.observed(code)) is not None
        ]

    def has_value(self, endpoint: Endpoint) -> bool:
        """Whether the endpoint's tests can use this subject, populations aside."""
        if isinstance(endpoint, EachTime):
            return bool(self.on_time(endpoint.code))
        read = self.percent_change if isinstance(endpoint, PercentChange) else self.outcome
        return read(endpoint.code) is not None

    def _is_before_rescue(self, assessment: Assessment) -> bool:
        return not self.rescues or (assessment.date or date.max) <= self.rescues[0].start

    def _last_before_rescue(self, code: str) -> Assessment:
        usable = [
            each
            for each in self.assessments
            if each.slot.after_baseline and each.slot.number <= self.plan.design.primary
            if each.observed(code) is not None and self._is_before_rescue(each)
        ]
        last, primary = usable[-1] if usable else self.baseline, self.primary
        carried_to_primary = code in primary.values and primary.values[code].carried_from is last.slot
        return primary if carried_to_primary else last


def derive_subject(scores: VisitScores, mitt: Iterable[Cause]) -> VisitResult:
    """Add dosing, rescue, treatment failure and PP's causes to the scores. `mitt` are the type's own causes."""
    design, casebook = scores.plan.design, scores.casebook
    dosing, rescues = dosing_of(design, casebook), rescues_of(casebook)
    primary_date = next(filter(None, (each.date for each in scores.of_visit(design.primary))), None)
    rescued = bool(rescues) and (primary_date is None or rescues[0].start < primary_date)
    lack_of_efficacy = (
        stage(casebook) == DISCONTINUED and casebook.record(DISPOSITION.name).text("reason") == "LACK OF EFFICACY"
    )
    failure = (
        f"rescued with {rescues[0].drug}"
        if rescued
        else "discontinued for lack of efficacy"
        if lack_of_efficacy
        else ""
    )
    if failure:
        pp = [EARLY_FAILURE] if (dosing.days or 0) < design.min_failure_days else []
    else:
        pp = list(_pp_causes(scores, dosing))
    return VisitResult(
        scores.plan, casebook, scores.assessments, dosing, rescues, rescued, failure, tuple(mitt), tuple(pp)
    )


def _pp_causes(scores: VisitScores, dosing: Dosing) -> Iterator[Cause]:
    if stage(scores.casebook) == ONGOING:
        yield STILL_IN_STUDY
    if not dosing.compliant:
        yield DOSES_UNKNOWN if dosing.compliance is None else NONCOMPLIANT
    if dosing.long_gap:
        yield LONG_GAP
    yield from noncompletion(scores.casebook)
    primary = scores.of_visit(scores.plan.design.primary)
    states = {each.states[code] for each in primary for code in scores.plan.primary_inputs}
    if lacking := states - {ValueState.OBSERVED}:
        yield PRIMARY_AWAITED if lacking == {ValueState.AWAITED} else PRIMARY_MISSED
    if any(each.day is None for each in primary):
        yield PRIMARY_UNDATED
    if not all(each.in_window for each in primary):
        yield PRIMARY_OFF_WINDOW
