"""The tests of each kind of endpoint, as a program repeats them from the datasets."""

from collections.abc import Iterator

from scoring.analyses import Analysis, Comparison, JointVerdict, Procedure, Rows
from studies.crf.treatments import REFERENCE, TEST
from studies.parallel.analyses import mean_analyses, success_analyses
from studies.protocol import Protocol
from studies.visits.analysis.comparison import time_point_name
from studies.visits.definition.declarations import EachTime, Endpoint, PercentChange
from studies.visits.definition.plan import Plan, VisitSlot


def visit_analyses(protocol: Protocol, plan: Plan) -> Iterator[Analysis]:
    for endpoint in plan.endpoints:
        match endpoint:
            case PercentChange():
                yield from mean_analyses(protocol, endpoint.code, _percent_changes(plan, endpoint))
            case EachTime():
                yield from _each_time(plan, endpoint)
            case _:
                yield from success_analyses(endpoint.code, _successes(plan, endpoint))


def _percent_changes(plan: Plan, endpoint: Endpoint) -> Rows:
    meaning = (
        f"{endpoint.title}, at the primary visit or the last one before a rescue. "
        "Where that is the baseline's row, PCHG is blank and the change is 0."
    )
    where = {"PARAMCD": endpoint.code, "ANL01FL": "Y"}
    return Rows(meaning, plan.declared.dataset, where, arm="TRTP", value="PCHG", blank_is_zero=True)


def _successes(plan: Plan, endpoint: Endpoint) -> Rows:
    """From ADSL, since a treatment failure is tested without a row of the primary visit."""
    [flag] = (each.flag[0] for each in plan.derived if each.code == endpoint.code and each.flag)
    meaning = f"{endpoint.title}. {flag} is N for a treatment failure."
    return Rows(meaning, "ADSL", {flag: ("Y", "N")}, arm="TRT01P", value=flag)


def _each_time(plan: Plan, endpoint: EachTime) -> Iterator[Analysis]:
    def comparison(slot: VisitSlot) -> Comparison:
        meaning = f"In PP: {endpoint.title} at {slot.label}, within its window and not after the start of a rescue."
        where: dict[str, str | int] = {"PARAMCD": endpoint.code, "ANL01FL": "Y", "PPROTFL": "Y", "AVISITN": slot.number}
        where |= {} if slot.hour is None else {"ATPT": slot.time_point}
        rows = Rows(meaning, plan.declared.dataset, where, arm="TRTP", value="AVAL")
        limits = (-endpoint.margin, endpoint.margin)
        return Comparison(time_point_name(endpoint, slot), Procedure.TWO_SAMPLE, rows, (TEST, REFERENCE), limits)

    times = [comparison(slot) for slot in plan.slots if slot.after_baseline]
    yield from times
    majority = (-endpoint.majority_margin, endpoint.majority_margin)
    yield JointVerdict(f"{endpoint.code}/equivalence", tuple(each.name for each in times), majority, "PPROTFL")
