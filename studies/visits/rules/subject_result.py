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
from studies.visits.definition.declarations import EachTime, Endpoint, OwnValue, PercentChange, Quantity
from studies.visits.definition.plan import VisitSlot
from studies.visits.rules.dosing import Dosing, Rescue, dosing_of, rescues_of
from studies.visits.rules.scores import Assessment, ValueState, VisitScores, counterparts, in_order
from studies.visits.rules.values import add_derived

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


class TestedValue(NamedTuple):
    """The value of a number endpoint, and what it is worked out from."""

    number: Quantity | None
    rows: frozenset[tuple[VisitSlot, str]]  # The slot and parameter of each row of the dataset that it uses.
    origins: tuple[VisitSlot, ...]  # Where each of its measures was observed, if not at the endpoint's visit.
    before_rescue: bool  # Whether a rescue kept later values out.

    @property
    def carries_baseline(self) -> bool:
        return any(not slot.after_baseline for slot in self.origins)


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
        analysable = any(self.has_value(each) for each in self.plan.endpoints if each.primary)
        return populations(self.casebook, self.dosing.dosed, self.mitt_causes, self.pp_causes, analysable)

    def failure_at(self, visit: int) -> str:
        """Why the subject is a treatment failure, for an endpoint that is judged at this visit."""
        return self.failure if visit == self.plan.design.primary else treatment_failure(self, visit)

    def judged_at(self, code: str, visit: int) -> Assessment:
        """The assessment of the visit that can have the parameter's value."""
        return self.assessments[self.plan.places_of(visit, code)[0]]

    def outcome(self, code: str, visit: int = 0) -> bool | None:
        """A yes/no parameter's final answer, at the primary visit unless another is named. None with no value."""
        visit = visit or self.plan.design.primary
        if self.failure_at(visit):
            return False
        number = self.judged_at(code, visit).number(code)
        return None if number is None else bool(number)

    def tested_value(self, endpoint: Endpoint) -> TestedValue:
        """The value at the endpoint's visit. After a rescue, it comes from each measure's latest observation before."""
        plan, place = self.plan, self.plan.place_of(endpoint)
        inputs = (self.assessments[own].values.get(code) for own, code in plan.needed[endpoint.position])
        origins = tuple(value.carried_from for value in inputs if value and value.carried_from)
        late = (each for each in (*self.assessments, *self.unscheduled_assessments) if each.slot in origins)
        if _rescue(self, endpoint.visit) or any(each.date and not self._is_before_rescue(each) for each in late):
            return self._value_before_rescue(endpoint)
        rows = frozenset((plan.slots[own], code) for own, code in plan.sources[place, endpoint.code])
        return TestedValue(self.assessments[place].number(endpoint.code), rows, origins, before_rescue=False)

    def covariate(self, endpoint: OwnValue) -> Quantity | None:
        return self.of_baseline(endpoint.covariate) if endpoint.covariate else None

    def why_untested(self, endpoint: OwnValue) -> str:
        """Why the endpoint's tests cannot use the subject, populations aside; or ""."""
        if self.tested_value(endpoint).number is None:
            return "No value, even with scores carried forward" if self.plan.declared.carries else "No value"
        return "No covariate" if endpoint.covariate and self.covariate(endpoint) is None else ""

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
        if isinstance(endpoint, OwnValue):
            return not self.why_untested(endpoint)
        if isinstance(endpoint, PercentChange):
            return self.percent_change(endpoint.code) is not None
        return self.outcome(endpoint.code, endpoint.visit) is not None

    def _value_before_rescue(self, endpoint: Endpoint) -> TestedValue:
        plan, values = self.plan, [dict(each.values) for each in self.assessments]
        visits, window = range(plan.design.baseline, endpoint.visit + 1), self.of_visit(endpoint.visit)[0].window
        last_day = window.last if window and endpoint.visit < plan.design.primary else date.max
        unscheduled = [each for each in self.unscheduled_assessments if each.date and each.date <= last_day]
        for each in self.of_visit(endpoint.visit):
            values[each.slot.place].clear()
        rows = set()
        for place, code in plan.needed[endpoint.position]:
            scheduled = counterparts(plan, self.assessments, plan.slots[place], code, visits)
            for each in reversed(in_order(scheduled, unscheduled)):
                if each.observed(code) is not None and (self._is_before_rescue(each) or not each.slot.after_baseline):
                    values[place][code] = each.values[code]
                    rows.add((each.slot, code))
                    break
        add_derived(plan, values, {endpoint.visit})
        value = values[plan.place_of(endpoint)].get(endpoint.code)
        origins = tuple(
            sorted({slot for slot, _ in rows if slot.number != endpoint.visit}, key=lambda each: each.place)
        )
        return TestedValue(value.number if value else None, frozenset(rows), origins, before_rescue=True)

    def _is_before_rescue(self, assessment: Assessment) -> bool:
        return not self.rescues or (assessment.date or date.max) <= self.rescues[0].start


def derive_subject(scores: VisitScores, mitt: Iterable[Cause]) -> VisitResult:
    """Add dosing, rescue, treatment failure and PP's causes to the scores. `mitt` are the features' causes."""
    plan, casebook = scores.plan, scores.casebook
    dosing, rescues, failure = dosing_of(plan.design, casebook), _rescues(scores), treatment_failure(scores)
    if failure:
        pp = [EARLY_FAILURE] if (dosing.days or 0) < plan.design.min_failure_days else []
    else:
        pp = list(_pp_causes(scores, dosing))
    visits, rescued = (scores.assessments, scores.unscheduled_assessments), _rescue(scores) is not None
    mitt = (*_baseline_causes(scores), *mitt)
    return VisitResult(plan, casebook, *visits, dosing, rescues, rescued, failure, mitt, tuple(pp))


def treatment_failure(scores: VisitScores, visit: int = 0) -> str:
    """Why the subject is a treatment failure, in a few words. Blank if they are not one."""
    if rescue := _rescue(scores, visit):
        return f"rescued with {rescue.drug}"
    reason = scores.casebook.record(DISPOSITION.name).text("reason")
    if stage(scores.casebook) == DISCONTINUED and reason == "LACK OF EFFICACY":
        return "discontinued for lack of efficacy"
    return ""


def _rescues(scores: VisitScores) -> tuple[Rescue, ...]:
    return () if scores.plan.declared.allows_rescue else rescues_of(scores.casebook)


def _rescue(scores: VisitScores, visit: int = 0) -> Rescue | None:
    """The first rescue medication, if it started before the visit's date or there is no such date.

    The visit is the primary one unless another is named.
    """
    dates = (each.date for each in scores.of_visit(visit or scores.plan.design.primary))
    visit_date = next(filter(None, dates), date.max)
    return next((each for each in _rescues(scores) if each.start < visit_date), None)


def _baseline_causes(scores: VisitScores) -> Iterator[Cause]:
    """A cause of exclusion from mITT, unless the baseline visit's values meet the protocol's formula."""
    plan, rule = scores.plan, scores.plan.declared.mitt
    if rule is None or scores.of_baseline(rule.formula):
        return
    readings = plan.readings(rule.formula, plan.design.baseline)
    spots = plan.entered_sources((place, each.code) for each in readings for place, _ in each.weights)
    states = {scores.assessments[place].states[code] for place, code in spots}
    if ValueState.AWAITED in states and ValueState.NOT_DONE not in states:
        yield Cause(rule.awaited, awaited=True)
    else:
        yield Cause(rule.reason, permanent=ValueState.NOT_DONE in states or states <= {ValueState.OBSERVED})


def _pp_causes(scores: VisitScores, dosing: Dosing) -> Iterator[Cause]:
    if stage(scores.casebook) == ONGOING:
        yield STILL_IN_STUDY
    if not dosing.compliant:
        yield DOSES_UNKNOWN if dosing.compliance is None else NONCOMPLIANT
    if dosing.long_gap:
        yield LONG_GAP
    yield from noncompletion(scores.casebook)
    plan = scores.plan
    # One who is rescued between the primary visit and an endpoint's later one is a failure there, and stays in.
    endpoints = [each for each in plan.endpoints if each.primary and not _is_rescued_later(scores, each)]
    spots = [spot for each in endpoints for spot in plan.needed[each.position]]
    primary = [scores.assessments[place] for place in {place for place, _ in spots}]
    states = {scores.assessments[place].states[code] for place, code in spots}
    if lacking := states - {ValueState.OBSERVED}:
        yield PRIMARY_AWAITED if lacking == {ValueState.AWAITED} else PRIMARY_MISSED
    if any(each.attended and each.day is None for each in primary):
        yield PRIMARY_UNDATED
    if any(each.day is not None and not each.in_window for each in primary):
        yield PRIMARY_OFF_WINDOW


def _is_rescued_later(scores: VisitScores, endpoint: Endpoint) -> bool:
    return endpoint.visit > scores.plan.design.primary and _rescue(scores, endpoint.visit) is not None
