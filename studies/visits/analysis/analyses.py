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
from studies.visits.analysis.comparison import FROM_BASELINE, OBSERVED, TIME_POINT_SETS, tested_times, time_point_name
from studies.visits.definition.declarations import EachTime, Endpoint, OwnValue, PercentChange, Success
from studies.visits.definition.plan import Plan


def visit_analyses(protocol: Protocol, plan: Plan) -> Iterator[Analysis]:
    for endpoint in plan.endpoints:
        match endpoint:
            case PercentChange():
                yield from _percent_changes(protocol, plan, endpoint)
            case EachTime():
                for ending in TIME_POINT_SETS:
                    yield from _each_time(plan, endpoint, ending)
            case OwnValue():
                yield from _own_values(protocol, plan, endpoint)
            case Success():
                imputation = _imputation(plan, endpoint, {"PARAMCD": endpoint.code})
                yield from success_analyses(
                    endpoint.name, _successes(endpoint), imputation, endpoint.primary, plan.has_placebo
                )


def _imputation(plan: Plan, endpoint: Endpoint, where: dict[str, str]) -> Imputation:
    """Among the rows of the endpoint's visit that meet `where`."""
    dataset = plan.declared.dataset
    primary: Conditions = {**where, "AVISITN": endpoint.visit}
    if not plan.declared.carries:  # The dataset has neither variable, and no subject matches a blank PARAMCD.
        return Imputation(Having(dataset, primary), Having(dataset, {"PARAMCD": ""}))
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
    yield from mean_analyses(code, percents, weights, placebo=plan.has_placebo)
    yield from mean_sensitivity_analyses(code, percents, weights, _imputation(plan, endpoint, where))
    absolute = ratio_analysis(f"{code}/equivalence-absolute", replace(changes, baseline="BASE"), weights)
    dropped = Having(dataset, {**zero_baseline.where, "PPROTFL": "Y", "TRTP": (TEST, REFERENCE)})
    yield replace(absolute, only_if=dropped)


def _own_values(protocol: Protocol, plan: Plan, endpoint: OwnValue) -> Iterator[Comparison]:
    """From ADSL, since a rescued subject's value may come from several visits, and so be on no visit's row."""
    name, weights, source = endpoint.name, endpoint.site_weights, endpoint.variable("SRC")
    covariate = endpoint.variable("COV") if endpoint.covariate else ""
    value, site = endpoint.variable("VAL"), site_variable(protocol)
    rows = Rows(f"{endpoint.title}.", "ADSL", {}, arm="TRT01P", value=value, baseline=covariate, site=site)
    yield from mean_analyses(name, rows, weights, endpoint.primary, plan.has_placebo, endpoint.higher_is_better)
    if endpoint.primary:
        imputation = Imputation(Having("ADSL", {source: OBSERVED}), Having("ADSL", {source: FROM_BASELINE}))
        yield from mean_sensitivity_analyses(name, rows, weights, imputation)


def _successes(endpoint: Success) -> Rows:
    """From ADSL, since a treatment failure is tested without a row of the primary visit."""
    flag = endpoint.flag
    meaning = f"{endpoint.title}. {flag} is N for a treatment failure."
    return Rows(meaning, "ADSL", {flag: ("Y", "N")}, arm="TRT01P", value=flag)


def _each_time(plan: Plan, endpoint: EachTime, ending: str) -> Iterator[Analysis]:
    chosen, dataset, arms = TIME_POINT_SETS[ending], plan.declared.dataset, (TEST, REFERENCE)
    flags = {"ANL01FL": "Y", "PPROTFL": "Y"} if chosen.per_protocol else {"ANL02FL": "Y", "MITTFL": "Y"}
    used, window = {"PARAMCD": endpoint.code, **flags}, "within its window and " if chosen.per_protocol else ""
    names = []
    for slot in tested_times(plan, endpoint):
        meaning = f"In {chosen.label}: {endpoint.title} at {slot.label}, {window}not after the start of a rescue."
        where: dict[str, str | int] = {**used, "AVISITN": slot.number}
        where |= {} if slot.hour is None else {"ATPT": slot.time_point}
        rows = Rows(meaning, dataset, where, arm="TRTP", value="AVAL")
        names.append(time_point_name(endpoint, slot) + ending)
        yield Comparison(names[-1], Procedure.TWO_SAMPLE, rows, arms, (-endpoint.margin, endpoint.margin))
    majority, subjects = (-endpoint.majority_margin, endpoint.majority_margin), Having(dataset, {**used, "TRTP": arms})
    yield JointVerdict(f"{endpoint.code}/equivalence{ending}", tuple(names), majority, subjects, primary=not ending)
