"""The tests of each kind of endpoint, as a program repeats them from the datasets."""

from collections.abc import Iterator
from dataclasses import replace

from scoring.analyses import Analysis, Comparison, Conditions, Having, JointVerdict, Procedure, Rows
from studies.crf.treatments import REFERENCE, TEST
from studies.parallel.analyses import (
    Imputation,
    mean_analyses,
    mean_sensitivity_analyses,
    ratio_analysis,
    site_variable,
    success_analyses,
)
from studies.protocol import Protocol
from studies.visits.analysis.comparison import TIME_POINT_SETS, time_point_name
from studies.visits.definition.declarations import EachTime, Endpoint, PercentChange
from studies.visits.definition.plan import Plan


def visit_analyses(protocol: Protocol, plan: Plan) -> Iterator[Analysis]:
    for endpoint in plan.endpoints:
        match endpoint:
            case PercentChange():
                yield from _percent_changes(protocol, plan, endpoint)
            case EachTime():
                for ending in TIME_POINT_SETS:
                    yield from _each_time(plan, endpoint, ending)
            case _:
                imputation = _imputation(plan, {"PARAMCD": endpoint.code})
                yield from success_analyses(endpoint.code, _successes(plan, endpoint), imputation)


def _imputation(plan: Plan, where: dict[str, str]) -> Imputation:
    """Among the rows of the primary visit that meet `where`."""
    dataset = plan.declared.dataset
    primary: Conditions = {**where, "AVISITN": plan.design.primary}
    return Imputation(Having(dataset, {**primary, "DTYPE": ""}), Having(dataset, {**primary, "BLCFFL": "Y"}))


def _percent_changes(protocol: Protocol, plan: Plan, endpoint: PercentChange) -> Iterator[Comparison]:
    code, weights, dataset = endpoint.code, endpoint.site_weights, plan.declared.dataset
    meaning = (
        f"{endpoint.title}, at the primary visit or the last one before a rescue. "
        "Where that is the baseline's row, the change is blank, and counts as 0."
    )
    where = {"PARAMCD": code, "ANL01FL": "Y"}
    changes = Rows(meaning, dataset, where, arm="TRTP", value="CHG", blank_is_zero=True, site=site_variable(protocol))
    zero_baseline = Having(dataset, {**where, "BASE": 0})
    percents = replace(changes, value="PCHG", without=(zero_baseline,))
    yield from mean_analyses(code, percents, weights)
    yield from mean_sensitivity_analyses(code, percents, weights, _imputation(plan, where))
    absolute = ratio_analysis(f"{code}/equivalence-absolute", replace(changes, baseline="BASE"), weights)
    dropped = Having(dataset, {**zero_baseline.where, "PPROTFL": "Y", "TRTP": (TEST, REFERENCE)})
    yield replace(absolute, only_if=dropped)


def _successes(plan: Plan, endpoint: Endpoint) -> Rows:
    """From ADSL, since a treatment failure is tested without a row of the primary visit."""
    [flag] = (each.flag[0] for each in plan.derived if each.code == endpoint.code and each.flag)
    meaning = f"{endpoint.title}. {flag} is N for a treatment failure."
    return Rows(meaning, "ADSL", {flag: ("Y", "N")}, arm="TRT01P", value=flag)


def _each_time(plan: Plan, endpoint: EachTime, ending: str) -> Iterator[Analysis]:
    chosen, dataset, arms = TIME_POINT_SETS[ending], plan.declared.dataset, (TEST, REFERENCE)
    flags = {"ANL01FL": "Y", "PPROTFL": "Y"} if chosen.per_protocol else {"ANL02FL": "Y", "MITTFL": "Y"}
    used, window = {"PARAMCD": endpoint.code, **flags}, "within its window and " if chosen.per_protocol else ""
    names = []
    for slot in (slot for slot in plan.slots if slot.after_baseline):
        meaning = f"In {chosen.label}: {endpoint.title} at {slot.label}, {window}not after the start of a rescue."
        where: dict[str, str | int] = {**used, "AVISITN": slot.number}
        where |= {} if slot.hour is None else {"ATPT": slot.time_point}
        rows = Rows(meaning, dataset, where, arm="TRTP", value="AVAL")
        names.append(time_point_name(endpoint, slot) + ending)
        yield Comparison(names[-1], Procedure.TWO_SAMPLE, rows, arms, (-endpoint.margin, endpoint.margin))
    majority, subjects = (-endpoint.majority_margin, endpoint.majority_margin), Having(dataset, {**used, "TRTP": arms})
    yield JointVerdict(f"{endpoint.code}/equivalence{ending}", tuple(names), majority, subjects, primary=not ending)
