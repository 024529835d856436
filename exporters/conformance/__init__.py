"""The conformance check: what a validator at FDA would find in the datasets, found before they leave."""

from collections.abc import Sequence

from exporters.conformance.breach import Breach, Severity, errors, tally
from exporters.transport_limits import transport_problems
from scoring.datasets import Table

__all__ = ["Breach", "Severity", "check_tables", "errors", "tally"]


def check_tables(
    analysis: Sequence[Table], tabulations: Sequence[Table] = (), legacy: Sequence[Table] = ()
) -> list[Breach]:
    """Every breach in a trial's ADaM datasets, its SDTM domains and its listings, the gravest first."""
    problems = (problem for tables in (analysis, tabulations, legacy) for problem in transport_problems(tables))
    places = ((*place.partition(".")[::2], cause) for place, cause in problems)
    return [Breach("TR01", Severity.ERROR, dataset, variable, cause, 0, (), "") for dataset, variable, cause in places]
