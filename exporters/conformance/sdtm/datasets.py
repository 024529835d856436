"""Rules about a dataset as a whole: its variables, its terms, and what it refers to."""

import re
from collections.abc import Iterator

from exporters.conformance.breach import Severity
from exporters.conformance.columns import Columns, blank
from exporters.conformance.rule import DatasetRules, Fault
from exporters.conformance.sdtm.checks import (
    BY_DESIGN,
    ISO_8601,
    Test,
    at_most,
    comes_with,
    core_id,
    core_rules,
    each_of,
    filled,
    found_in,
    joined,
    never,
    one_to_one,
    only,
    unique,
)
from scoring.datasets import DatasetClass, DataType
from studies.cdisc import variables
from studies.cdisc.terminology import TERMINOLOGY, codelist_of

_OWN = DatasetRules()
_rule = _OWN.rule
_SMALL_WORDS = frozenset(
    ("a", "an", "and", "and/or", "at", "by", "for", "in", "is", "of", "or", "per", "the", "to", "with", "within")
)
_OBSERVATIONS = (DatasetClass.INTERVENTIONS, DatasetClass.EVENTS, DatasetClass.FINDINGS, DatasetClass.FINDINGS_ABOUT)
_POPULATION_FLAGS = ("COMPLT", "FULLSET", "ITT", "PPROT", "SAFETY")
_LARGEST_FILE = 5 * 10**9


@_rule(core_id(598), Severity.ERROR, "DOMAIN is the dataset's name.")
def _domain(data: Columns) -> Iterator[Fault]:
    yield Fault("DOMAIN", f"it is not {data.name}", data.where(lambda domain: domain != data.name, "DOMAIN"))


@_rule(core_id(544), Severity.ERROR, "A sequence number is unique within its subject.")
def _sequence(data: Columns) -> Iterator[Fault]:
    if data.has("USUBJID", name := f"{data.name}SEQ"):
        yield Fault(name, "a subject has it twice", data.repeated("USUBJID", name))


@_rule("SD03", Severity.ERROR, "A variable that ends in DTC holds ISO 8601 dates and times.")
def _dates(data: Columns) -> Iterator[Fault]:
    for name in data.named(r".+DTC"):
        yield Fault(name, "it is not ISO 8601", data.where(lambda text: text and not ISO_8601.fullmatch(text), name))


@_rule(
    "SD04",
    Severity.WARNING,
    "TS has the study's start date, SSTDTC, without which FDA's gateway rejects a submission.",
    "No subject has a date from which the start of the study follows.",
)
def _start_date(data: Columns) -> Iterator[Fault]:
    if data.name == "TS" and not data.where(lambda code, value: code == "SSTDTC" and value, "TSPARMCD", "TSVAL"):
        yield Fault("TSVAL", "the study has no start date")


@_rule(
    "SD06",
    Severity.WARNING,
    "A variable that CDISC controls holds CDISC's terms, or those that Trialscore adds to them.",
    "The text is submitted as it was typed. It may be a term of CDISC's that Trialscore does not list.",
)
def _terms(data: Columns) -> Iterator[Fault]:
    for name in data.variables if data.dataset.kind else ():
        # CORE-000929 has DOMAIN. The tests of the eye are a study's own.
        if (codelist := codelist_of(data.name, name)) and codelist not in ("DOMAIN", "OETESTCD", "OETEST"):
            yield from _outside(data, name, codelist, data.where(_is_not_in(codelist), name))
    for category, codelist in (("DISPOSITION EVENT", "NCOMPLT"), ("PROTOCOL MILESTONE", "PROTMLST")):
        yield from _outside(data, "DSDECOD", codelist, data.where(_is_not_in(codelist, category), "DSDECOD", "DSCAT"))


def _is_not_in(codelist: str, *where: str) -> Test:
    return lambda term, *others: term and others == where and term not in TERMINOLOGY[codelist]


def _outside(data: Columns, name: str, codelist: str, rows: list[int]) -> Iterator[Fault]:
    if rows:
        yield Fault(name, f"“{data[name][rows[0]]}” is not a term of CDISC's codelist {codelist}", rows)


def _allowed(data: Columns) -> Iterator[Fault]:
    allowed = variables.allowed(data.name, data.dataset.kind)
    return (Fault(name, "SDTM does not have it here") for name in data.variables if name not in allowed)


def _order(data: Columns) -> Iterator[Fault]:
    standard = data.among(*variables.allowed(data.name, data.dataset.kind))
    if standard != [name for name in data.variables if name in standard]:
        yield Fault("", "its variables are out of order")


def _required_present(data: Columns) -> Iterator[Fault]:
    return (Fault(n, "it is absent") for n in variables.required(data.name, data.dataset.kind) if not data.has(n))


def _required_filled(data: Columns) -> Iterator[Fault]:
    for name in variables.required(data.name, data.dataset.kind):
        yield Fault(name, "it is blank", data.where(blank, name))


def _expected(data: Columns) -> Iterator[Fault]:
    return (Fault(name, "it is absent") for name in variables.expected(data.name) if not data.has(name))


def _types(data: Columns) -> Iterator[Fault]:
    for name, variable in data.variables.items():
        if variables.is_numeric(name) == (variable.type is DataType.TEXT):
            yield Fault(name, f"its type is {variable.type.value}")


def _labels(data: Columns) -> Iterator[Fault]:
    for name, variable in data.variables.items():
        if any(word[0].islower() and word not in _SMALL_WORDS for word in variable.label.split()):
            yield Fault(name, "its label is not in title case")


def _texts(data: Columns) -> Iterator[Fault]:
    for name in (name for name, variable in data.variables.items() if variable.type is DataType.TEXT):
        yield Fault(
            name, "it starts with a space, or is a full stop", data.where(lambda t: t[:1] == " " or t == ".", name)
        )


def _size(data: Columns) -> Iterator[Fault]:
    widths = (
        max((len(text) for (text,) in data.distinct(name)), default=0) if each.type is DataType.TEXT else 8
        for name, each in data.variables.items()
    )
    if not 0 < data.rows * sum(widths) <= _LARGEST_FILE:
        yield Fault("", "it is over 5 GB" if data.rows else "it has no records")


def _companions(data: Columns) -> Iterator[Fault]:
    if "DM" not in data.others:
        yield Fault("", "the study has no DM")
    if data.name == "DM" and "EX" not in data.others:
        yield Fault("", "the study has no EX")


def _epochs(data: Columns) -> Iterator[Fault]:
    if data.dataset.kind in _OBSERVATIONS:
        yield Fault("EPOCH", "it is blank", data.where(blank, "EPOCH") if data.has("EPOCH") else None)


def _parent(data: Columns) -> Iterator[Fault]:
    if data.dataset.kind is not DatasetClass.RELATIONSHIP:
        return
    name = data.name.removeprefix("SUPP")
    yield Fault("RDOMAIN", f"it is not {name}", data.where(lambda domain: domain != name, "RDOMAIN"))
    if not (parent := data.others.get(name)):
        yield Fault("RDOMAIN", f"the study has no {name}")
        return
    records = {
        (subject, key, f"{float(value):.10g}" if variables.is_numeric(key) else value)
        for (key,) in data.distinct("IDVAR")
        if parent.has(key)
        for subject, value in parent.distinct("USUBJID", key)
    }
    lost = data.where(lambda *key: (key[1] or name != "DM") and key not in records, "USUBJID", "IDVAR", "IDVARVAL")
    yield Fault("IDVARVAL", f"it points to no record of {name}", lost)


def _qualifier_names(data: Columns) -> Iterator[Fault]:
    if data.has("QNAM") and (parent := data.others.get(data.name.removeprefix("SUPP"))):
        taken = (
            *variables.allowed(parent.name, parent.dataset.kind),
            *(_POPULATION_FLAGS if parent.name == "DM" else ()),
        )
        yield Fault("QNAM", "SDTM reserves it", data.where(lambda name: name in taken, "QNAM"))


def _is_no_name(text: str) -> bool:
    return not re.fullmatch(r"[A-Z_][A-Z0-9_]{0,7}", text)


def _is_no_domain(code: str) -> bool:
    return code not in TERMINOLOGY["DOMAIN"] and not re.fullmatch("[XYZ][A-Z]", code)


_FORBIDDEN = "12 13 49 57 72 73 74 75 111 112 113 114 174 175 176 207 226 242 243 244 245 246 247 326 376"
_PAIRS = (("--DTC", "--DY"), ("--STDTC", "--STDY"), ("--ENDTC", "--ENDY"))
RULES = joined(
    _OWN,
    core_rules(
        "It was not recorded, coded or supplied, and nothing is imputed.",
        ("356 2", "A required variable is never blank.", _required_filled),
        ("701 575", "Every intervention, event and finding has an EPOCH.", _epochs),
        ("579 765", "A dataset has records, and is no larger than 5 GB.", _size),
        ("581 739", "The study has DM and EX.", _companions),
        ("867 890", "No text starts with a space, or is only a full stop.", _texts),
    ),
    core_rules(
        BY_DESIGN,
        (f"1079 {_FORBIDDEN}", "A dataset has only variables that SDTM allows in it.", _allowed),
        ("355 107", "A dataset has its required variables.", _required_present),
        ("334", "A dataset has its expected variables.", _expected),
        ("852", "Variables are in SDTM's order.", _order),
        ("1082", "A variable is text or a number as SDTM has it.", _types),
        ("594", "A label is in title case.", _labels),
        (
            "929 180",
            "DOMAIN is a code of CDISC's, or two letters of which the first is X, Y or Z.",
            never("DOMAIN", _is_no_domain, "it is not a domain code"),
        ),
        ("172", "STUDYID is that of DM.", found_in("STUDYID", "DM.STUDYID")),
        (
            "321 328 776 793",
            "A date comes with its study day.",
            each_of(*(comes_with(date, day) for date, day in _PAIRS)),
        ),
        (
            "700 708 862 864",
            "A study day comes with its date.",
            each_of(*(comes_with(day, date) for date, day in _PAIRS)),
        ),
        ("26", "--TPT comes with --TPTNUM.", comes_with("--TPT", "--TPTNUM")),
        (
            "79 98",
            "--LAT and --DIR come with --LOC.",
            each_of(comes_with("--LAT", "--LOC"), comes_with("--DIR", "--LOC")),
        ),
        (
            "84 171",
            "--ENTPT and --ENRTPT come together.",
            each_of(comes_with("--ENTPT", "--ENRTPT"), comes_with("--ENRTPT", "--ENTPT")),
        ),
        ("104", "--SCAT comes with --CAT.", comes_with("--SCAT", "--CAT")),
        (
            "220 541 221",
            "A test code or a QNAM is a SAS name of up to 8 characters.",
            each_of(
                only("TI", never("IETESTCD", _is_no_name, "it is not a SAS name")),
                *(never(name, _is_no_name, "it is not a SAS name") for name in ("--TESTCD", "QNAM")),
            ),
        ),
        (
            "199 222",
            "QLABEL and --TEST, except IETEST, have up to 40 characters.",
            each_of(at_most("QLABEL", 40), lambda data: () if data.name == "IE" else at_most("--TEST", 40)(data)),
        ),
        ("206 134 135 457 502 538 712", "A supplemental qualifier points to a record of its own domain.", _parent),
        ("218", "IDVARVAL has an IDVAR.", filled("IDVARVAL", "IDVAR")),
        ("203", "A record has each qualifier once.", unique("QNAM USUBJID IDVAR IDVARVAL")),
        ("302", "QNAM and QLABEL are one to one.", one_to_one("QNAM", "QLABEL")),
        ("783 211", "QNAM is neither a variable of its domain nor, in SUPPDM, a population flag.", _qualifier_names),
        (
            "375",
            "An assigned qualifier has an evaluator.",
            never("QEVAL QORIG", lambda by, origin: origin == "ASSIGNED" and not by, "it is blank"),
        ),
    ),
)
