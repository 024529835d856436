"""The tests of each kind of endpoint, and the rows that they use."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from scoring.least_squares import Response
from scoring.statistics import Figures, Interval, Outcome
from scoring.wording import plain
from studies.parallel.outcomes import Arms, Value, by_arm, difference_outcome, mean_outcomes, success_outcomes
from studies.parallel.populations import in_mitt, in_pp
from studies.protocol import Protocol
from studies.study_type import Subject
from studies.visits.definition.declarations import EachTime, Endpoint, PercentChange
from studies.visits.definition.plan import Plan, VisitSlot
from studies.visits.rules.subject_result import VisitResult

Subjects = Sequence[Subject[VisitResult]]


def outcomes(protocol: Protocol, plan: Plan, endpoint: Endpoint, subjects: Subjects) -> tuple[Outcome, ...]:
    """The results of an endpoint's tests, which depend on its kind."""

    def pp_and_mitt(value: Callable[[Subject[VisitResult]], Value | None]) -> tuple[Arms[Value], Arms[Value]]:
        return by_arm(filter(in_pp, subjects), value), by_arm(filter(in_mitt, subjects), value)

    def response(subject: Subject[VisitResult]) -> Response | None:
        tested = subject.result.percent_change(endpoint.code)
        return Response(tested.number, protocol.analysis_site(subject.casebook.site)) if tested else None

    match endpoint:
        case PercentChange(code, title):
            return mean_outcomes(code, title, *pp_and_mitt(response))
        case EachTime():
            return _each_time(plan, endpoint, subjects)
    return success_outcomes(
        endpoint.code, endpoint.title, *pp_and_mitt(lambda each: each.result.outcome(endpoint.code))
    )


def tested_rows(subject: Subject[VisitResult]) -> set[tuple[VisitSlot, str]]:
    """The slot and parameter of each row that a test uses."""
    result, rows = subject.result, set[tuple[VisitSlot, str]]()
    for endpoint in result.plan.endpoints if in_mitt(subject) else ():
        match endpoint:
            case PercentChange(code):
                used = [tested.assessment] if (tested := result.percent_change(code)) else []
            case EachTime(code):
                used = [each.assessment for each in result.on_time(code)] if in_pp(subject) else []
            case _:
                used = [] if result.failure else [result.primary]
        rows |= {(each.slot, endpoint.code) for each in used}
    return rows


def time_point_name(endpoint: EachTime, slot: VisitSlot) -> str:
    """The name in results.json of the test at one time."""
    return "/".join([endpoint.code, slot.visit.name, *([] if slot.hour is None else [plain(slot.hour)])])


def _each_time(plan: Plan, endpoint: EachTime, subjects: Subjects) -> tuple[Outcome, ...]:
    def value(slot: VisitSlot, subject: Subject[VisitResult]) -> Fraction | None:
        return next((number for number, each in subject.result.on_time(endpoint.code) if each.slot is slot), None)

    members = list(filter(in_pp, subjects))
    times = [
        difference_outcome(
            time_point_name(endpoint, slot),
            f"{endpoint.title} at {slot.label}",
            by_arm(members, partial(value, slot)),
            endpoint.margin,
        )
        for slot in plan.slots
        if slot.after_baseline
    ]
    name, title = f"{endpoint.code}/equivalence", f"{endpoint.title}: equivalence"
    intervals = [each.interval for each in times if isinstance(each.interval, Interval)]
    if len(intervals) < len(times):
        return *times, Outcome(name, title, len(members), None, False, "Not every time point has an interval.")
    passing, narrow = sum(each.passed for each in times), endpoint.majority_margin
    close = sum(-narrow <= each.lower and each.upper <= narrow for each in intervals)
    counts = f"{passing} lie within ±{plain(endpoint.margin)} and {close} within ±{plain(narrow)}"
    note = f"Of {len(times)} intervals, {counts}."
    passed = passing == len(times) and 2 * close > len(times)
    return *times, Outcome(name, title, len(members), Figures(), passed, note)
