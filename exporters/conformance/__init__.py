"""The conformance check: what a validator at FDA would find in the datasets, found before they leave."""

from collections.abc import Iterable, Sequence

from exporters.conformance.adam_structure import ADAM_STRUCTURE
from exporters.conformance.adam_values import ADAM_VALUES
from exporters.conformance.any_dataset import ANY_DATASET
from exporters.conformance.breach import Breach, Severity, errors, tally
from exporters.conformance.columns import Columns
from exporters.conformance.data_warnings import DATA_WARNINGS
from exporters.conformance.define_rules import DEFINE, check_define
from exporters.conformance.departures import DEPARTURES
from exporters.conformance.rule import ConformanceRule, breaches_in
from exporters.conformance.sdtm import SDTM
from exporters.xpt.limits import transport_problems
from scoring.datasets import Table

__all__ = [
    "RULES",
    "TRANSPORT",
    "Breach",
    "ConformanceRule",
    "Severity",
    "by_severity",
    "check_define",
    "check_tables",
    "errors",
    "tally",
]

TRANSPORT = ConformanceRule("TR01", Severity.ERROR, "Names, labels and numbers fit a SAS transport file of version 5.")
_ADAM = (ANY_DATASET, ADAM_STRUCTURE, ADAM_VALUES, DATA_WARNINGS, DEPARTURES)
RULES = (TRANSPORT, *(rule for book in (*_ADAM, SDTM) for rule in book.finders), *DEFINE.finders)


def check_tables(
    analysis: Sequence[Table], tabulations: Sequence[Table] = (), legacy: Sequence[Table] = ()
) -> list[Breach]:
    """Every breach in a trial's ADaM datasets, its SDTM domains and its listings, errors first.

    Where a table does not fit a transport file, that is all that is reported: the other rules trust the types.
    """
    if unfit := [problem for tables in (analysis, tabulations, legacy) for problem in transport_problems(tables)]:
        return [TRANSPORT.breach(*place.partition(".")[::2], cause) for place, cause in unfit]
    standard: dict[str, Columns] = {}
    standard.update({table.dataset.name: Columns(table, standard) for table in (*analysis, *tabulations)})
    examined = [
        *((standard[table.dataset.name], _ADAM) for table in analysis),
        *((standard[table.dataset.name], (ANY_DATASET, SDTM)) for table in tabulations),
        *((Columns(table, standard), (ANY_DATASET,)) for table in legacy),
    ]
    return by_severity(breach for data, books in examined for breach in breaches_in(data, books))


def by_severity(breaches: Iterable[Breach]) -> list[Breach]:
    return sorted(breaches, key=lambda breach: (list(Severity).index(breach.severity), breach.rule))
