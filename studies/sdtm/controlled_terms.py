"""Giving each variable of SDTM that CDISC controls its codelist."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from scoring.datasets import Codelist, Table, Variable
from scoring.kinds import Option
from studies.cdisc.terminology import TERMINOLOGY, codelist_of, standard_of

_CONCENTRATION_UNITS = ("PCORRESU", "PCSTRESU")


def add_codelists(tables: Sequence[Table]) -> None:
    """A variable that declares no codelist gets one of the terms that the study uses, in any dataset."""
    used: dict[str, set[object]] = defaultdict(set)
    for table in tables:
        for variable in table.dataset.variables:
            if not variable.codelist and _is_controlled(table.dataset.name, variable.name):
                used[variable.name].update(table.columns[variable.name].distinct)
    for table in tables:
        variables = (_controlled(table.dataset.name, each, used[each.name]) for each in table.dataset.variables)
        table.dataset = replace(table.dataset, variables=tuple(variables))


def _is_controlled(domain: str, name: str) -> bool:
    return bool(codelist_of(domain, name)) or name in _CONCENTRATION_UNITS


def _controlled(domain: str, variable: Variable, used: set[object]) -> Variable:
    if (variable.codelist and standard_of(variable.codelist)) or not _is_controlled(domain, variable.name):
        return variable
    standard = codelist_of(domain, variable.name)
    if variable.codelist:
        return replace(variable, codelist=replace(variable.codelist, standard=standard))
    names = TERMINOLOGY[standard].names if standard else {}
    options = tuple(Option(term, names.get(term, "")) for term in sorted(map(str, filter(None, used))))
    title = TERMINOLOGY[standard].title if standard else variable.label
    return replace(variable, codelist=Codelist(variable.name, title, options, standard) if options else None)
