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
from studies.visits.rules.scores import Assessment, ValueState, VisitScores, in_order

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

    def tested_visit(self, code: str) -> Assessment:
        """The visit whose row has the count that is tested: the primary one, unless that follows a rescue's start."""
        primary, value = self.primary, self.primary.values.get(code)
        if not self.rescues:
            return primary
        source = (value.carried_from if value else None) or primary.slot
        start, last_slot = self.rescues[0].start, self.plan.design.primary
        scheduled = (each for each in self.assessments if each.slot.after_baseline and each.slot.number <= last_slot)
        visits = in_order((self.baseline, *scheduled), self.unscheduled_assessments)
        if not self.rescued and not any(each.slot is source and (each.date or start) > start for each in visits):
            return primary
        usable = [each for each in visits if each.observed(code) is not None and self._is_before_rescue(each)]
        last = usable[-1] if usable else self.baseline
        return primary if last.slot is source else last

    def percent_change(self, code: str) -> Tested | None:
        """The change that is tested: at the primary visit, or the last observed up to the day that a rescue started."""
        visit = self.tested_visit(code)
        value = visit.values.get(code)
        return None if value is None or value.percent_change is None else Tested(value.percent_change, visit)

    def before_rescue(self, code: str) -> list[Tested]:
        """The scheduled observations after baseline that are not dated after a rescue's start."""
        return [
            Tested(Fraction(number), each)
            for each in self.assessments
            if each.slot.after_baseline and self._is_before_rescue(each)
            if (number := each.observed(code)) is not None
        ]

    def on_time(self, code: str) -> list[Tested]:
        """Of those, the ones within their window."""
        return [each for each in self.before_rescue(code) if each.assessment.in_window]

    def has_value(self, endpoint: Endpoint) -> bool:
        """Whether the endpoint's tests can use this subject, populations aside."""
        if isinstance(endpoint, EachTime):
            return bool(self.on_time(endpoint.code))
        read = self.percent_change if isinstance(endpoint, PercentChange) else self.outcome
        return read(endpoint.code) is not None

    def _is_before_rescue(self, assessment: Assessment) -> bool:
        return not self.rescues or (assessment.date or date.max) <= self.rescues[0].start


def derive_subject(scores: VisitScores, mitt: Iterable[Cause]) -> VisitResult:
    """Add dosing, rescue, treatment failure and PP's causes to the scores. `mitt` are the type's own causes."""
    plan, casebook = scores.plan, scores.casebook
    dosing, rescues, failure = dosing_of(plan.design, casebook), rescues_of(casebook), treatment_failure(scores)
    if failure:
        pp = [EARLY_FAILURE] if (dosing.days or 0) < plan.design.min_failure_days else []
    else:
        pp = list(_pp_causes(scores, dosing))
    visits, rescued = (scores.assessments, scores.unscheduled_assessments), _rescue(scores) is not None
    return VisitResult(plan, casebook, *visits, dosing, rescues, rescued, failure, tuple(mitt), tuple(pp))


def treatment_failure(scores: VisitScores) -> str:
    """Why the subject is a treatment failure, in a few words. Blank if they are not one."""
    if rescue := _rescue(scores):
        return f"rescued with {rescue.drug}"
    reason = scores.casebook.record(DISPOSITION.name).text("reason")
    if stage(scores.casebook) == DISCONTINUED and reason == "LACK OF EFFICACY":
        return "discontinued for lack of efficacy"
    return ""


def _rescue(scores: VisitScores) -> Rescue | None:
    """The first rescue medication, if it started before the date of the primary visit or there is no such date."""
    dates = (each.date for each in scores.of_visit(scores.plan.design.primary))
    primary_date = next(filter(None, dates), date.max)
    return next((each for each in rescues_of(scores.casebook) if each.start < primary_date), None)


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
    if any(each.attended and each.day is None for each in primary):
        yield PRIMARY_UNDATED
    if any(each.day is not None and not each.in_window for each in primary):
        yield PRIMARY_OFF_WINDOW
