"""Rules about TA, TE, TI and TS."""

import re
from collections.abc import Iterator

from exporters.conformance.columns import Columns
from exporters.conformance.rule import Fault
from exporters.conformance.sdtm.checks import (
    BY_DESIGN,
    ISO_8601,
    NOT_SUPPLIED,
    Finder,
    at_most,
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
from scoring.wording import listed
from studies.cdisc.terminology import SDTM_EDITION, TERMINOLOGY
from studies.sdtm.trial_summary import NULL_FLAVORS, PARAMETER_CODELISTS

_REQUIRED = """ACTSUB ADAPT ADDON AGEMAX AGEMIN DCUTDESC DCUTDTC FCNTRY HLTSUBJI LENGTH NARMS OBJPRIM OUTMSPRI
    PLANSUB RANDOM REGID SENDTC SEXPOP SPONSOR SSTDTC STOPRULE STYPE TBLIND TCNTRL TITLE TPHASE TTYPE"""
_NO_ARMS = ("SCREEN FAILURE", "NOT ASSIGNED", "UNPLANNED TREATMENT", "NOT TREATED")


def _like(parameters: str, pattern: str, variable: str = "TSVAL") -> Finder:
    """Where these parameters have a value, the variable matches the pattern."""

    def wrong(text: str, code: str, value: str) -> bool:
        return code in parameters.split() and bool(value) and not re.fullmatch(pattern, text)

    return never(f"{variable} TSPARMCD TSVAL", wrong, f"it does not suit {listed(parameters.split(), 'or')}")


def _valued(parameters: str, where: tuple[str, str] | None = None) -> Finder:
    """These parameters have a value; with `where`, only if that parameter has that value."""

    def find(data: Columns) -> Iterator[Fault]:
        values = data.distinct("TSPARMCD", "TSVAL")
        lacking = [name for name in parameters.split() if not any(code == name and value for code, value in values)]
        if lacking and (where is None or where in values):
            yield Fault("TSVAL", f"there is none for {listed(lacking, 'or')}")

    return only("TS", find)


def _present(data: Columns) -> Iterator[Fault]:
    if lacking := [name for name in _REQUIRED.split() if name not in data["TSPARMCD"]]:
        yield Fault("TSPARMCD", f"there is no {listed(lacking, 'or')}")


def _healthy(data: Columns) -> Iterator[Fault]:
    if ("HLTSUBJI", "Y") in data.distinct("TSPARMCD", "TSVAL"):
        yield from _like("TDIGRP", "HEALTHY SUBJECTS")(data)
        yield from never("TSVALNF TSPARMCD", lambda null, code: code == "INDIC" and null != "NA", "it is not NA")(data)


def _is_miscoded(code: str, parameter: str, value: str, reference: str, version: str) -> bool:
    terms = TERMINOLOGY[PARAMETER_CODELISTS[parameter]].codes if parameter in PARAMETER_CODELISTS else {}
    return reference == "CDISC" and (code != terms.get(value) or version != SDTM_EDITION)


RULES = joined(
    core_rules(
        NOT_SUPPLIED,
        ("467", "TS has the rules for stopping the study.", _valued("STOPRULE")),
        (
            "741 468 469 470 497 733",
            "An interventional study has TRT, INTMODEL, INTTYPE and PCLAS.",
            _valued("TRT INTMODEL INTTYPE PCLAS", ("STYPE", "INTERVENTIONAL")),
        ),
        ("532", "An add-on study has CURTRT.", _valued("CURTRT", ("ADDON", "Y"))),
        ("562", "A study of patients has TDIGRP.", _valued("TDIGRP", ("HLTSUBJI", "N"))),
    ),
    core_rules(
        BY_DESIGN,
        ("740", "TS has each required parameter.", only("TS", _present)),
        ("473 742", "A study of healthy subjects says so in TDIGRP, and has no indication.", only("TS", _healthy)),
        (
            "149 150 41",
            "A parameter has a value or a null flavor, and not both.",
            never("TSVAL TSVALNF", lambda value, null: bool(value) == bool(null), "TSVALNF does not agree"),
        ),
        (
            "787",
            "TSVAL is not a null flavor.",
            never(
                "TSVAL TSVALCD",
                lambda value, code: value.upper() in NULL_FLAVORS and not code,
                "it is a null flavor, which belongs in TSVALNF",
            ),
        ),
        (
            "147 148",
            "TSPARMCD has up to 8 characters, and TSPARM 40.",
            each_of(at_most("TSPARMCD", 8), at_most("TSPARM", 40)),
        ),
        ("179", "TSPARMCD and TSPARM are one to one.", one_to_one("TSPARMCD", "TSPARM")),
        ("152 728", "TSVAL and TSVALCD are one to one.", one_to_one("TSVALCD", "TSVAL")),
        ("153", "TSVCDVER has a TSVCDREF.", filled("TSVCDVER", "TSVCDREF")),
        ("154", "TSSEQ is unique within its parameter.", unique("TSSEQ TSPARMCD")),
        (
            "294 730 731",
            "The ages and the length are ISO 8601 durations.",
            _like("AGEMAX AGEMIN LENGTH", r"P\d+[YMWD]"),
        ),
        ("505 504 506", "The study's dates are in ISO 8601.", _like("SSTDTC SENDTC DCUTDTC", ISO_8601.pattern)),
        (
            "338 340 587",
            "The numbers of subjects and of arms are whole and over 0.",
            _like("ACTSUB PLANSUB NARMS", r"[1-9]\d*"),
        ),
        ("335", "RANDQT is from 0 to 1.", _like("RANDQT", r"1|0(\.\d+)?")),
        ("372 373 563", "ADDON, RANDOM and ADAPT are Y or N.", _like("ADDON RANDOM ADAPT", "Y|N")),
        (
            "339 483 564 735",
            "Countries, classes, conditions and treatments name their terminology.",
            each_of(
                _like("FCNTRY", "ISO 3166-1 alpha-3", "TSVCDREF"),
                _like("PCLAS", "MED-RT", "TSVCDREF"),
                _like("INDIC TDIGRP", "SNOMED", "TSVCDREF"),
                _like("TRT COMPTRT CURTRT", "UNII", "TSVCDREF"),
            ),
        ),
        (
            "1080 761",
            "A term of CDISC's has its code and its edition.",
            never("TSVALCD TSPARMCD TSVAL TSVCDREF TSVCDVER", _is_miscoded, "it is not CDISC's code for the term"),
        ),
        (
            "10 157 185 143",
            "An arm's code has up to 20 characters, and an element's 8.",
            each_of(at_most("ARMCD", 20), at_most("ACTARMCD", 20), at_most("ETCD", 8)),
        ),
        (
            "115",
            "ARM is not a reason for having none.",
            never("ARM", lambda arm: arm.upper() in _NO_ARMS, "it is a reason for having no arm"),
        ),
        ("144", "TAETORD is unique within its arm.", only("TA", unique("TAETORD ARMCD"))),
        ("132", "ETCD and ELEMENT are one to one.", one_to_one("ETCD", "ELEMENT")),
        (
            "173",
            "An element is in TE, or is UNPLAN.",
            found_in("ETCD", "TE.ETCD", "ETCD", lambda code: code == "UNPLAN"),
        ),
        ("27", "An element has a rule for its end.", only("TE", filled("ETCD", "TEENRL"))),
        ("580", "No two elements have the same rules.", unique("TESTRL TEENRL")),
        ("146", "A criterion is in TI once.", only("TI", unique("IETESTCD"))),
    ),
)
