"""Rules for every dataset: ADaM, SDTM and the listings."""

from collections.abc import Collection, Iterator
from fractions import Fraction
from functools import partial

from exporters.conformance.breach import Severity
from exporters.conformance.columns import Columns, blank
from exporters.conformance.rule import DatasetRules, Fault
from scoring.datasets import Codelist, DataType
from scoring.wording import listed, plain

ANY_DATASET = DatasetRules()
_rule = ANY_DATASET.rule


@_rule("DS01", Severity.ERROR, "A dataset has the keys that it declares, and no two rows share their values.")
def _keys(data: Columns) -> Iterator[Fault]:
    keys = data.dataset.keys
    yield from (Fault(key, "it is a key, but not a variable of the dataset") for key in keys if not data.has(key))
    if keys and data.has(*keys):
        yield Fault("", f"rows have the same {listed(keys)}", data.repeated(*keys))


@_rule("DS02", Severity.ERROR, "Each value is in its variable's codelist.")
def _codelists(data: Columns) -> Iterator[Fault]:
    for name, variable in data.variables.items():
        codelist = variable.codelist
        if codelist and codelist.options and (rows := data.where(partial(_outside, _codes(codelist)), name)):
            yield Fault(name, f"“{_code(data[name][rows[0]])}” is not in codelist {codelist.name}", rows)


@_rule("DS03", Severity.ERROR, "Each value is in the codelist that the value-level metadata gives its parameter.")
def _value_level_codelists(data: Columns) -> Iterator[Fault]:
    parameters, selectors = data.dataset.parameters, data.among(data.dataset.topic, "DTYPE")
    codes = {
        (each.value.name, each.code, kind): _codes(each.value.codelist)
        for each in parameters
        for kind in each.derivation_types or ("",)
    }

    def outside(name: str, value: object, code: str = "", kind: str = "") -> bool:
        allowed = codes.get((name, code, kind), codes.get((name, code, "")))
        return bool(allowed and _outside(allowed, value))

    for name in dict.fromkeys(each.value.name for each in parameters if each.value.codelist):
        yield Fault(
            name, "a value is not in its parameter's codelist", data.where(partial(outside, name), name, *selectors)
        )


@_rule("DS04", Severity.ERROR, "A variable declared as an integer holds whole numbers.")
def _integers(data: Columns) -> Iterator[Fault]:
    for name, variable in data.variables.items():
        if variable.type is DataType.INTEGER:
            yield Fault(name, "a value is not whole", data.where(lambda number: number and number % 1, name))


@_rule("DS05", Severity.ERROR, "Every subject of any dataset is in ADSL, and in DM.")
def _known_subjects(data: Columns) -> Iterator[Fault]:
    for parent in ("ADSL", "DM"):
        if parent != data.name and (other := data.others.get(parent)) and other.has("USUBJID"):
            rows = data.where(partial(_outside, set(other["USUBJID"].distinct)), "USUBJID")
            yield Fault("USUBJID", f"the subject is not in {parent}", rows)


def _codes(codelist: Codelist | None) -> set[str]:
    return {option.code for option in codelist.options} if codelist else set()


def _code(value: object) -> str:
    return plain(value) if isinstance(value, float | Fraction) else str(value)


def _outside(codes: Collection[str], value: object) -> bool:
    return not blank(value) and _code(value) not in codes
