"""Which variables of the analysis datasets are copies, and of what."""

import re
from dataclasses import replace

from scoring.datasets import Origin, Parameter, Table, Variable

_FROM_DM = re.compile(r"STUDYID|U?SUBJID|SITEID|AGEU?|SEX|RACE|ETHNIC|DTHFL|(ACT)?ARM")
_FROM_ADSL = re.compile(rf"{_FROM_DM.pattern}|SITEGR1|TRT\d\d[PA]N?|(SAF|MITT|PPROT)FL")


def with_predecessors(analysis: list[Table]) -> list[Table]:
    """The same tables, ADSL first, with the origin Predecessor wherever that is true."""
    adsl, *others = analysis
    # Where ADSL has a row for each patch, only what comes from DM is the same on all of a subject's.
    by_subject = _FROM_ADSL if adsl.dataset.keys[-1] == "USUBJID" else _FROM_DM
    return [
        _traced(adsl, "DM", set(filter(_FROM_DM.fullmatch, adsl.columns))),
        *(_traced(table, "ADSL", set(filter(by_subject.fullmatch, adsl.columns))) for table in others),
    ]


def _traced(table: Table, parent: str, copied: set[str]) -> Table:
    dataset, columns = table.dataset, table.columns
    sources = set(zip(*(columns.get(name, ()) for name in ("PARAMCD", "SRCDOM", "SRCVAR")), strict=False))
    observed = {code: f"{domain}.{name}" for code, domain, name in sources if domain}

    def value_level(parameter: Parameter) -> Parameter:
        is_copy = parameter.value.origin is Origin.COLLECTED and parameter.code in observed
        return parameter._replace(value=_copy(parameter.value, observed[parameter.code])) if is_copy else parameter

    variables = (_copy(each, f"{parent}.{each.name}") if each.name in copied else each for each in dataset.variables)
    parameters = (each._replace(value=_not_collected(each.value)) for each in map(value_level, dataset.parameters))
    traced = Table(replace(dataset, variables=tuple(map(_not_collected, variables)), parameters=tuple(parameters)))
    traced.columns = columns
    return traced


def _not_collected(variable: Variable) -> Variable:
    """ADaM collects nothing: what was entered, and is no exact copy, is derived from its record in SDTM."""
    if variable.origin is not Origin.COLLECTED:
        return variable
    return replace(variable, origin=Origin.DERIVED, derivation=f"As entered. {variable.derivation}")


def _copy(variable: Variable, of: str) -> Variable:
    return replace(variable, origin=Origin.PREDECESSOR, derivation=of)
