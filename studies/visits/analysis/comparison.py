"""The tests of each kind of endpoint, and the rows that they use."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

from scoring.statistics import ArmFigures, Figures, Interval, Outcome, Weight
from scoring.wording import plain
from studies.crf.treatments import REFERENCE, TEST
from studies.parallel.cases import MITT_SET, PP_SET, AnalysisSet, EndpointValue, TwoArms, cases_of
from studies.parallel.outcomes import (
    absolute_change_outcome,
    as_secondary,
    difference_outcome,
    mean_outcomes,
    mean_sensitivities,
    success_outcomes,
)
from studies.parallel.populations import in_mitt, in_pp
from studies.protocol import Protocol
from studies.study_type import Subject
from studies.visits.definition.declarations import EachTime, Endpoint, OwnValue, PercentChange
from studies.visits.definition.plan import Plan, VisitSlot
from studies.visits.rules.subject_result import Tested, VisitResult

Subjects = Sequence[Subject[VisitResult]]
RowKeys = set[tuple[VisitSlot, str]]
"""The slot and parameter of each of some rows."""
TIME_POINT_SETS = {"": PP_SET, "-mitt": MITT_SET}
"""The sets on which an endpoint is tested at each time, by the ending of those tests' names."""
OBSERVED, CARRIED, FROM_BASELINE = "OBSERVED", "CARRIED", "BASELINE CARRIED"
"""How the value of a number endpoint came about, as ADSL says it."""


def outcomes(protocol: Protocol, plan: Plan, endpoint: Endpoint, subjects: Subjects) -> tuple[Outcome, ...]:
    """The results of an endpoint's tests, which depend on its kind."""
    match endpoint:
        case PercentChange():
            return _percent_change_tests(protocol, plan, endpoint, subjects)
        case EachTime():
            pp, mitt = (_each_time(protocol, plan, endpoint, subjects, ending) for ending in TIME_POINT_SETS)
            return *pp, *mitt
        case OwnValue(name=name, title=title, site_weights=weights):
            cases = cases_of(protocol, subjects, partial(own_value, endpoint))
            tests = mean_outcomes(name, title, cases, weights, plan.has_placebo, endpoint.higher_is_better)
            tests += mean_sensitivities(name, title, cases, weights) if endpoint.primary else ()
        case _:
            cases = cases_of(protocol, subjects, partial(_success, endpoint))
            tests = success_outcomes(endpoint.name, endpoint.title, cases, plan.has_placebo)
    return tests if endpoint.primary else as_secondary(tests)


def own_value(endpoint: OwnValue, result: VisitResult) -> EndpointValue:
    """What the tests of a number take from a subject."""
    tested, covariate = result.tested_value(endpoint), result.covariate(endpoint)
    if tested.number is None or result.why_untested(endpoint):
        return EndpointValue(None, result.why_untested(endpoint))
    return EndpointValue(
        Fraction(tested.number),
        baseline=None if covariate is None else Fraction(covariate),
        observed=not tested.origins,
        rescued=result.rescued,
        baseline_carried=tested.carries_baseline,
    )


def tested_times(plan: Plan, endpoint: EachTime) -> list[VisitSlot]:
    return [slot for slot in plan.slots if slot.after_baseline and endpoint.code in slot.holds]


def tested_rows(subject: Subject[VisitResult]) -> RowKeys:
    """The rows that a test uses or is worked out from. For the tests at each time, these are the rows in PP."""
    result, rows = subject.result, RowKeys()
    for endpoint in result.plan.endpoints if in_mitt(subject) else ():
        match endpoint:
            case PercentChange(code):
                has_change = _absolute_change(code, result).number is not None
                used = [result.tested_visit(code)] if has_change else []
            case EachTime(code):
                used = [each.assessment for each in result.on_time(code)] if in_pp(subject) else []
            case OwnValue():
                used = []
                rows |= set() if result.why_untested(endpoint) else result.tested_value(endpoint).rows
            case _:
                judged = result.judged_at(endpoint.code, endpoint.visit)
                used = [judged] if endpoint.code in judged.values and not result.failure_at(endpoint.visit) else []
        for slot in (each.slot for each in used):
            sources = result.plan.sources[slot.place, endpoint.code] if slot.scheduled else ()
            rows |= {(slot, endpoint.code), *((result.plan.slots[place], code) for place, code in sources)}
    return rows


def mitt_time_point_rows(subject: Subject[VisitResult]) -> RowKeys:
    """The rows that the sensitivity tests at each time use."""
    result = subject.result
    codes = [each.code for each in result.plan.endpoints if isinstance(each, EachTime) and in_mitt(subject)]
    return {(each.assessment.slot, code) for code in codes for each in result.before_rescue(code)}


def time_point_name(endpoint: EachTime, slot: VisitSlot) -> str:
    """The name in results.json of the test at one time."""
    return "/".join([endpoint.code, slot.visit.name, *([] if slot.hour is None else [plain(slot.hour)])])


def _percent_change_tests(
    protocol: Protocol, plan: Plan, endpoint: PercentChange, subjects: Subjects
) -> tuple[Outcome, ...]:
    code, title, weights = endpoint.code, endpoint.title, endpoint.site_weights
    cases = cases_of(protocol, subjects, partial(_percent_change, code))
    tests = (
        *mean_outcomes(code, title, cases, weights, plan.has_placebo),
        *mean_sensitivities(code, title, cases, weights),
    )
    changes = cases_of(protocol, subjects, partial(_absolute_change, code))
    if any(case.value.baseline == 0 for case in TwoArms(changes, PP_SET, (TEST, REFERENCE)).used):
        return *tests, absolute_change_outcome(code, title, changes, weights)
    return tests


def _percent_change(code: str, result: VisitResult) -> EndpointValue:
    tested, baseline = result.percent_change(code), result.baseline.observed(code)
    lacking = "No count at baseline" if baseline is None else "No count to carry" if baseline else "Baseline count of 0"
    return EndpointValue(
        tested.number if tested else None,
        lacking,
        observed=result.tested_visit(code) is result.primary and result.primary.observed(code) is not None,
        rescued=result.rescued,
        baseline_carried=result.carries_baseline(result.tested_visit(code), code),
    )


def _absolute_change(code: str, result: VisitResult) -> EndpointValue:
    value = result.tested_visit(code).values.get(code)
    if value is None or value.base is None:
        return EndpointValue(None, "No count at baseline")
    return EndpointValue(Fraction(value.number - value.base), baseline=Fraction(value.base))


def _success(endpoint: Endpoint, result: VisitResult) -> EndpointValue:
    code = endpoint.code
    answer, judged = result.outcome(code, endpoint.visit), result.judged_at(code, endpoint.visit)
    return EndpointValue(
        None if answer is None else Fraction(answer),
        "No score, even to carry forward",
        observed=judged.observed(code) is not None,
        rescued=result.rescued,
        baseline_carried=result.carries_baseline(judged, code),
    )


def _readings(code: str, chosen: AnalysisSet, result: VisitResult) -> list[Tested]:
    return result.on_time(code) if chosen.per_protocol else result.before_rescue(code)


def _reading(code: str, chosen: AnalysisSet, slot: VisitSlot, result: VisitResult) -> EndpointValue:
    number = next((number for number, each in _readings(code, chosen, result) if each.slot is slot), None)
    visit = result.assessments[slot.place]
    if visit.observed(code) is None:
        return EndpointValue(None, "No reading" if visit.attended else "Visit did not take place")
    if not any(each.assessment is visit for each in result.before_rescue(code)):
        return EndpointValue(None, "Read after the start of a rescue")
    return EndpointValue(number, "Visit has no study day" if visit.day is None else "Visit outside its window")


def _each_time(protocol: Protocol, plan: Plan, endpoint: EachTime, subjects: Subjects, ending: str) -> list[Outcome]:
    """The test at each time after baseline, and then the verdict on them all."""
    code, chosen = endpoint.code, TIME_POINT_SETS[ending]
    name, where = f"{code}/equivalence{ending}", f" in {chosen.label}" if ending else ""
    times = []
    for slot in tested_times(plan, endpoint):
        cases = cases_of(protocol, subjects, partial(_reading, code, chosen, slot))
        own_name, title = time_point_name(endpoint, slot) + ending, f"{endpoint.title} at {slot.label}{where}"
        outcome = difference_outcome(own_name, title, cases, chosen, endpoint.margin)
        times.append(replace(outcome, weight=Weight.PART, parent=name))

    def readings(result: VisitResult) -> EndpointValue:
        count = len(_readings(code, chosen, result))
        return EndpointValue(Fraction(count) if count else None, "No reading that a test can use")

    arms = TwoArms(cases_of(protocol, subjects, readings), chosen, (TEST, REFERENCE))
    joint = Outcome(
        name,
        f"{endpoint.title}: equivalence{where}",
        len(arms.used),
        None,
        passed=False,
        weight=Weight.SENSITIVITY if ending else Weight.PRIMARY,
        parent=f"{code}/equivalence" if ending else "",
        population=chosen.label,
        arms=tuple(ArmFigures(each.arm, each.subjects) for each in arms.figures()),
        left_out=arms.left_out,
    )
    return [*times, _with_joint_verdict(joint, endpoint, times)]


def _with_joint_verdict(outcome: Outcome, endpoint: EachTime, times: Sequence[Outcome]) -> Outcome:
    intervals = [each.interval for each in times if isinstance(each.interval, Interval)]
    if len(intervals) < len(times):
        return replace(outcome, note="Not every time point has an interval.")
    passing, narrow = sum(bool(each.passed) for each in times), endpoint.majority_margin
    close = sum(-narrow <= each.lower and each.upper <= narrow for each in intervals)
    counts = f"{passing} lie within ±{plain(endpoint.margin)} and {close} within ±{plain(narrow)}"
    passed = passing == len(times) and 2 * close > len(times)
    return replace(outcome, interval=Figures(), passed=passed, note=f"Of {len(times)} intervals, {counts}.")
