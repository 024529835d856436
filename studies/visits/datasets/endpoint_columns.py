"""ADSL's variables for what each endpoint's tests take from a subject, so that a program can repeat them."""

from collections.abc import Iterator

from scoring.datasets import Codelist, DataType, derived, flag
from scoring.kinds import Choice
from scoring.wording import yes_no_or_blank
from studies.visits.analysis.comparison import CARRIED, FROM_BASELINE, OBSERVED, own_value
from studies.visits.datasets.columns import DatasetColumn
from studies.visits.definition.declarations import OwnValue, Success
from studies.visits.definition.plan import Plan
from studies.visits.rules.subject_result import VisitResult

_SOURCES = Codelist.of("EPSRC", "Source of an Endpoint Value", Choice.of(OBSERVED, CARRIED, FROM_BASELINE))


def endpoint_columns(plan: Plan) -> Iterator[DatasetColumn[VisitResult]]:
    """A template's yes/no outcome has the flag that its guidance names instead."""
    for endpoint in plan.endpoints:
        carried = ", with values carried forward if need be" if plan.declared.carries else ""
        row = f"{plan.declared.dataset}.AVAL of {endpoint.code} at {plan.visit_of(endpoint)}{carried}"
        if isinstance(endpoint, OwnValue):
            yield from _number_columns(plan, endpoint, row)
        elif isinstance(endpoint, Success) and endpoint.flag == endpoint.variable("FL"):
            yield _success_column(endpoint, row)


def _success_column(endpoint: Success, row: str) -> DatasetColumn[VisitResult]:
    rule = f"N for a subject who is a treatment failure, judged at that visit. Otherwise {row}: Y if 1, and N if 0."
    variable = flag(endpoint.flag, f"Endpoint {endpoint.position} ({endpoint.code}) Success Flag", rule)
    return DatasetColumn(variable, lambda result: yes_no_or_blank(result.outcome(endpoint.code, endpoint.visit)))


def _number_columns(plan: Plan, endpoint: OwnValue, row: str) -> Iterator[DatasetColumn[VisitResult]]:
    def source(result: VisitResult) -> str:
        value = own_value(endpoint, result)
        if value.number is None:
            return ""
        return OBSERVED if value.observed else FROM_BASELINE if value.baseline_carried else CARRIED

    label, value = f"Endpoint {endpoint.position} ({endpoint.code})", endpoint.variable("VAL")
    rule = f"{row}."
    if not plan.declared.allows_rescue:
        rule += " After a rescue, it is worked out from each measure's latest value up to the day that this started."
    if endpoint.covariate:
        rule += f" Blank if {endpoint.variable('COV')} is."
    yield DatasetColumn(
        derived(value, f"{label} Value", DataType.FLOAT, rule), lambda result: own_value(endpoint, result).number
    )
    if endpoint.covariate:
        rule = f"{endpoint.covariate.text}, of the baseline visit's values."
        variable = derived(endpoint.variable("COV"), f"{label} Covariate", DataType.FLOAT, rule)
        yield DatasetColumn(variable, lambda result: result.covariate(endpoint))
    rule = (
        f"{OBSERVED} if every measure behind {value} is of the endpoint's visit; {FROM_BASELINE} if any is taken "
        f"from the baseline visit instead; otherwise {CARRIED}."
    )
    yield DatasetColumn(derived(endpoint.variable("SRC"), f"{label} Source", DataType.TEXT, rule, _SOURCES), source)
