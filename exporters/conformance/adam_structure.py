"""ADaM's rules for which variables a dataset has, and what their names promise."""

import re
from collections import Counter
from collections.abc import Iterator

from exporters.conformance.breach import Severity
from exporters.conformance.columns import Columns, blank
from exporters.conformance.rule import DatasetRules, Fault
from scoring.datasets import DataType

ADAM_STRUCTURE = DatasetRules()
_rule = ADAM_STRUCTURE.rule

FDA_IMPUTATION_FLAG = r"MOV\d+(DT|TM)FL"
_REQUIRED = {
    "ADSL": ("SUBJID", "SITEID", "AGE", "AGEU", "SEX", "RACE", "ARM", "TRT01P"),
    "ADAE": ("AESEQ", "AETERM", "AEDECOD", "AEBODSYS", "AESER", "TRTEMFL"),
}
_TYPES = {
    r".+DT": (DataType.DATE,),
    r".+DTM": (DataType.DATETIME,),
    r".+DY": (DataType.INTEGER,),
    r".+FL": (DataType.TEXT,),
    r".+FN|AVAL|BASE|P?CHG": (DataType.INTEGER, DataType.FLOAT),
}
_NEEDS = {
    r"(TRT(?:\d\d|SEQ)?[PA]|AVISIT|ATPT|APHASE|PARAM|RACE|SEX|A?E?SEV)N": r"\1",
    r"(.+)FN": r"\1FL",
    r"(TRT\d\d)A": r"\1P",
    r"((?:CRIT|ACON)\d+)FL": r"\1",
    r"(CRIT\d+)": r"\1FL",
    r"P?CHG": "BASE",
    r"BASE": "ABLFL",
    r"APERIODC": "APERIOD",
}
_PAIRS = {
    r"(TRT(?:\d\d|SEQ)?[PA]|AVISIT|ATPT|APHASE|PARAM|RACE|SEX|A?E?SEV)N": r"\1",
    r"APERIODC": "APERIOD",
    r"PARAMCD": "PARAM",
}


@_rule("AD01", Severity.ERROR, "A dataset has the variables that ADaM requires of its class.")
def _required(data: Columns) -> Iterator[Fault]:
    by_parameter = ("PARAM", "PARAMCD") if data.dataset.parameters else ()
    for name in ("STUDYID", "USUBJID", *_REQUIRED.get(data.name, ()), *by_parameter):
        if not data.has(name):
            yield Fault(name, "the variable is required, and absent")
    if by_parameter and not data.among("AVAL", "AVALC"):
        yield Fault("AVAL", "neither AVAL nor AVALC is present")


@_rule("AD02", Severity.ERROR, "STUDYID, USUBJID, PARAM and PARAMCD are never blank.")
def _identified(data: Columns) -> Iterator[Fault]:
    for name in ("STUDYID", "USUBJID", "PARAM", "PARAMCD"):
        yield Fault(name, "it is blank", data.where(blank, name))


@_rule("AD03", Severity.ERROR, "A variable has the type that its name promises: DT a date, DTM a datetime, FL text.")
def _types(data: Columns) -> Iterator[Fault]:
    for pattern, types in _TYPES.items():
        for name in data.named(pattern):
            if (type := data.variables[name].type) not in types:
                yield Fault(name, f"its type is {type.value}, where its name promises {types[-1].value}")


@_rule(
    "AD04", Severity.ERROR, "A variable comes with the one that it depends on, as TRTPN with TRTP and CHG with BASE."
)
def _companions(data: Columns) -> Iterator[Fault]:
    for name, needed in _partners(data, _NEEDS):
        if not data.has(needed):
            yield Fault(name, f"it is present without {needed}")


@_rule(
    "AD05",
    Severity.ERROR,
    "A flag is Y, N or blank; ABLFL and TRTEMFL are Y or blank; a numeric flag is 1, 0 or blank.",
)
def _flags(data: Columns) -> Iterator[Fault]:
    for name in data.named(r".+FL"):
        if name in ("ABLFL", "TRTEMFL"):
            yield Fault(name, "it is neither Y nor blank", data.where(lambda flag: flag not in ("Y", ""), name))
        elif not re.fullmatch(FDA_IMPUTATION_FLAG, name):
            yield Fault(name, "it is not Y, N or blank", data.where(lambda flag: flag not in ("Y", "N", ""), name))
    for name in data.named(r".+FN"):
        rows = data.where(lambda flag, number: number != {"Y": 1, "N": 0}.get(flag), f"{name[:-1]}L", name)
        yield Fault(name, f"it is not 1 for Y and 0 for N in {name[:-1]}L", rows)


@_rule("AD06", Severity.ERROR, "A population flag of ADSL is never blank.")
def _populations(data: Columns) -> Iterator[Fault]:
    for name in data.named(r"(SAF|M?ITT|PPROT|[IS]PP|FAS|RAND|ENRL|COMPL)FL") if data.name == "ADSL" else ():
        yield Fault(name, "it is blank", data.where(blank, name))


@_rule(
    "AD07", Severity.ERROR, "A variable and its coded twin, as AVISIT and AVISITN, are one to one and blank together."
)
def _one_to_one(data: Columns) -> Iterator[Fault]:
    for name, twin in _partners(data, _PAIRS):
        if data.has(twin):
            yield Fault(name, f"it is not one to one with {twin}", _ambiguous(data, name, twin))


@_rule("AD08", Severity.ERROR, "PARAMCD has at most 8 capitals, digits or _, starts with a letter, and has metadata.")
def _parameter_codes(data: Columns) -> Iterator[Fault]:
    described = {parameter.code for parameter in data.dataset.parameters} | {""}
    malformed = data.where(lambda code: code and not re.fullmatch(r"[A-Z][A-Z0-9_]{0,7}", code), "PARAMCD")
    yield Fault("PARAMCD", "it could not be the name of a variable", malformed)
    yield Fault("PARAMCD", "it has no value-level metadata", data.where(lambda code: code not in described, "PARAMCD"))


@_rule("AD09", Severity.ERROR, "The label of ANLzzFL holds its number zz.")
def _analysis_flag_labels(data: Columns) -> Iterator[Fault]:
    for name in data.named(r"ANL\d\dFL"):
        if name[3:5] not in data.variables[name].label:
            yield Fault(name, f"its label lacks {name[3:5]}")


def _partners(data: Columns, templates: dict[str, str]) -> Iterator[tuple[str, str]]:
    for pattern, template in templates.items():
        matches = (re.fullmatch(pattern, name) for name in data.variables)
        yield from ((match[0], match.expand(template)) for match in matches if match)


def _ambiguous(data: Columns, name: str, twin: str) -> list[int]:
    pairs = data.distinct(name, twin)
    lefts, rights = Counter(left for left, _ in pairs), Counter(right for _, right in pairs)
    wrong = {pair for pair in pairs if lefts[pair[0]] > 1 or rights[pair[1]] > 1 or blank(pair[0]) != blank(pair[1])}
    return data.where(lambda *pair: pair in wrong, name, twin) if wrong else []
