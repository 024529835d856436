"""Rules about the records of any intervention, event or finding."""

import re
from collections.abc import Iterator
from datetime import date
from fractions import Fraction

from exporters.conformance.breach import Severity
from exporters.conformance.columns import Columns, blank
from exporters.conformance.rule import DatasetRules, Fault
from exporters.conformance.sdtm.checks import (
    AS_RECORDED,
    NOT_SUPPLIED,
    Finder,
    core_rules,
    decides,
    each_of,
    filled,
    found_in,
    joined,
    never,
    not_after,
    one_of,
    one_to_one,
    only,
    unique,
)
from scoring.times import study_day

_NUMBER = re.compile(r"-?[0-9]{1,20}(\.[0-9]{1,20})?")
_WHOLE_DATE = len("2026-03-09")
_TEST = "--TESTCD --CAT --SCAT --SPEC --METHOD"
_CODED = (
    ("BODSYS", "BDSYCD"),
    ("DECOD", "PTCD"),
    ("LLT", "LLTCD"),
    ("HLT", "HLTCD"),
    ("HLGT", "HLGTCD"),
    ("SOC", "SOCCD"),
    ("CLAS", "CLASCD"),
)
_CRITERIA = "AESCONG AESDISAB AESDTH AESHOSP AESLIFE AESMIE"


def _is_miscounted(day: int | None, when: str, start: str) -> bool:
    if min(len(when), len(start)) < _WHOLE_DATE:
        return day is not None
    try:
        return day != study_day(date.fromisoformat(when[:_WHOLE_DATE]), date.fromisoformat(start[:_WHOLE_DATE]))
    except ValueError:  # SD03 reports what is no date.
        return False


def _day(prefix: str) -> Finder:
    return never(f"{prefix}DY {prefix}DTC DM.RFSTDTC", _is_miscounted, "it is not the day of its date")


def _is_another_number(text: str, number: Fraction | float | str | None) -> bool:
    given = None if number is None or number == "" else float(number)
    return given != (float(text) if _NUMBER.fullmatch(text) else None)


def _differs(one: str, others: str) -> Finder:
    return never(
        f"{one} {others}", lambda text, *rest: text and text.upper() in map(str.upper, rest), "it repeats another"
    )


def _category_repeats_label(data: Columns) -> Iterator[Fault]:
    label = data.dataset.label.upper()
    yield from never("--SCAT", lambda text: text.upper() == label, "it is the dataset's label")(data)


def _one_category(data: Columns) -> Iterator[Fault]:
    if data.has("MHCAT") and data.rows > 1 and len(data.distinct("MHCAT")) == 1:
        yield Fault("MHCAT", "it is the same on every record")


def _once_flagged(flag: str) -> Finder:
    # The eyes, the hours of a visit and the patches each have their own.
    return unique(f"{flag} USUBJID {_TEST} --LAT --TPTNUM --GRPID --OBJ", flag)


_OWN = DatasetRules()


@_OWN.rule(
    "FD06",
    Severity.DEPARTURE,
    "A subject has one baseline for a test, as CDISC's own engine reads CORE-000914 and CORE-000915.",
    "Each eye, time of day or patch has its own baseline. --LAT, --TPTNUM or --GRPID tells them apart.",
)
def _several_baselines(data: Columns) -> Iterator[Fault]:
    for flag in ("--BLFL", "--LOBXFL"):
        yield from unique(f"{flag} USUBJID {_TEST}", flag)(data)


RULES = joined(
    _OWN,
    core_rules(
        NOT_SUPPLIED,
        ("93", "A dose has a unit.", each_of(filled("--DOSE", "--DOSU"), filled("--DOSTXT", "--DOSU"))),
        (
            "24 267",
            "An adverse event's body system has a code, and a term's code has a term.",
            each_of(filled("AEBODSYS", "AEBDSYCD"), filled("--PTCD", "--DECOD")),
        ),
    ),
    core_rules(
        AS_RECORDED,
        (
            "529 138 139 354 552 553 853",
            "A study day counts from RFSTDTC, and is blank only if a date is partial.",
            each_of(*map(_day, ("--", "--ST", "--EN"))),
        ),
        ("718", "Nothing ends before it starts.", not_after("--STDTC", "--ENDTC")),
        ("892", "What has an end has a start.", each_of(filled("--ENDTC", "--STDTC"), filled("--ENRTPT", "--STDTC"))),
        (
            "720 952",
            "Nothing is collected or ends after the end of participation.",
            each_of(*(not_after(name, "DM.RFPENDTC") for name in ("--DTC", "--ENDTC"))),
        ),
        ("106", "--ENTPT has an --ENRTPT.", filled("--ENTPT", "--ENRTPT")),
        (
            "324 572",
            "--ENRTPT is one of its four terms.",
            one_of("--ENRTPT", "BEFORE", "COINCIDENT", "ONGOING", "UNKNOWN"),
        ),
        ("271", "EPOCH is one of TA's.", found_in("EPOCH", "TA.EPOCH")),
        (
            "168",
            "VISITNUM is one of SV's.",
            lambda data: () if data.name == "TV" else found_in("VISITNUM", "SV.VISITNUM")(data),
        ),
        (
            "140 249",
            "VISITDY is that of a planned visit.",
            each_of(found_in("VISITDY", "TV.VISITDY"), found_in("VISITNUM", "TV.VISITNUM", "VISITDY", blank)),
        ),
        ("361", "VISIT and VISITNUM are one to one.", one_to_one("VISITNUM", "VISIT")),
        ("685 141", "--TPT and --TPTNUM are one to one within a visit.", one_to_one("--TPT", "--TPTNUM", "VISITNUM")),
        (
            "303 743",
            "A test and its code are one to one.",
            each_of(one_to_one("--TESTCD", "--TEST"), only("TI", one_to_one("IETESTCD", "IETEST"))),
        ),
        (
            "268 184 706 716 719 723 792",
            "A dictionary's term and its code are one to one.",
            each_of(*(one_to_one(f"--{term}", f"--{code}") for term, code in _CODED)),
        ),
        (
            "264 362",
            "The body system is the primary system organ class.",
            each_of(
                *(
                    never(pair, lambda one, other: one != other, "it differs from the primary system organ class")
                    for pair in ("--SOC --BODSYS", "--SOCCD --BDSYCD")
                )
            ),
        ),
        (
            "159 160 161 162 163 164",
            "No test, treatment or term is OTHER or MULTIPLE.",
            each_of(
                *(
                    never(name, lambda text: text.upper() in ("OTHER", "MULTIPLE"), "it names nothing")
                    for name in ("--TESTCD", "--TRT", "--TERM")
                )
            ),
        ),
        ("103", "--SCAT has a --CAT.", filled("--SCAT", "--CAT")),
        (
            "196 195 197 198 237 272",
            "A category repeats no other category, term, body system or domain.",
            each_of(_differs("--CAT", "--DECOD --BODSYS DOMAIN"), _differs("--SCAT", "--CAT --DECOD --BODSYS")),
        ),
        ("219", "--SCAT is not the dataset's label.", _category_repeats_label),
        ("365", "MHCAT does not put all records in one group.", _one_category),
        (
            "21 82",
            "A result and its standard form come together.",
            each_of(filled("--ORRES", "--STRESC"), filled("--STRESC", "--ORRES")),
        ),
        (
            "200 99",
            "A finding has a result or is NOT DONE, and not both.",
            never("--ORRES --STAT", lambda result, status: bool(result) == bool(status), "--STAT does not agree"),
        ),
        ("774", "What is NOT DONE has a reason.", filled("--STAT", "--REASND")),
        ("225", "Only what is NOT DONE has a reason.", filled("--REASND", "--STAT")),
        (
            "542 732 863",
            "--STRESN is the number in --STRESC.",
            never("--STRESC --STRESN", _is_another_number, "--STRESN is not its number"),
        ),
        ("133", "--STRESU has a result.", filled("--STRESU", "--STRESC")),
        ("699", "A test has one standard unit.", decides(_TEST, "--STRESU")),
        ("170", "--LOBXFL is Y or blank.", one_of("--LOBXFL", "Y")),
        (
            "105 83 643",
            "A baseline has a result.",
            each_of(filled("--LOBXFL", "--STRESC"), filled("--BLFL", "--STRESC")),
        ),
        (
            "914 915",
            "A subject has one baseline for a test, side and time point.",
            each_of(_once_flagged("--BLFL"), _once_flagged("--LOBXFL")),
        ),
        (
            "92",
            "A dose is a number or a text, and not both.",
            never("--DOSTXT --DOSE", lambda text, dose: text and not blank(dose), "--DOSE is filled too"),
        ),
        ("94", "--DOSTXT is not a number.", never("--DOSTXT", _NUMBER.fullmatch, "it is a number")),
        (
            "308 310",
            "No dose or age is negative.",
            each_of(
                *(never(name, lambda number: number and number < 0, "it is negative") for name in ("--DOSE", "AGE"))
            ),
        ),
        (
            "5",
            "The dose of placebo is 0.",
            never("EXDOSE EXTRT", lambda dose, name: name == "PLACEBO" and dose != 0, "it is not 0"),
        ),
        (
            "87 124 125 126 127 128 130",
            "AESER and its criteria are Y or N.",
            each_of(*(one_of(name, "Y", "N") for name in ("AESER", *_CRITERIA.split()))),
        ),
        (
            "22 266",
            "An event is serious if, and only if, it meets a criterion.",
            never(
                f"AESER {_CRITERIA}",
                lambda serious, *met: (serious == "Y") != ("Y" in met),
                "its criteria do not agree",
            ),
        ),
        (
            "657",
            "An event that has not resolved has no end.",
            never(
                "AEENDTC AEOUT",
                lambda end, outcome: end and outcome == "NOT RECOVERED/NOT RESOLVED",
                "the event has an end, though it is not resolved",
            ),
        ),
        (
            "659",
            "An event that has resolved has an end.",
            never("AEENDTC AEOUT", lambda end, outcome: not end and outcome == "RECOVERED/RESOLVED", "it is blank"),
        ),
        ("236", "A condition in the history starts no later than RFSTDTC.", not_after("MHSTDTC", "DM.RFSTDTC")),
        (
            "250",
            "A condition in the history ends before RFSTDTC.",
            never(
                "MHENDTC DM.RFSTDTC",
                lambda end, start: start and end >= start[:_WHOLE_DATE],
                "it is not before DM.RFSTDTC",
            ),
        ),
        ("86", "No deviation is before consent.", not_after("DM.RFICDTC", "DVSTDTC")),
        (
            "1 11",
            "IE has N for an inclusion criterion, and Y for an exclusion one.",
            never(
                "IEORRES IECAT",
                lambda answer, kind: answer != ("N" if kind == "INCLUSION" else "Y"),
                "the criterion is met",
            ),
        ),
        ("25", "IESTRESC is IEORRES.", never("IESTRESC IEORRES", lambda one, other: one != other, "it differs")),
        (
            "228 227",
            "A criterion of IE is in TI.",
            each_of(found_in("IETESTCD", "TI.IETESTCD"), found_in("IETEST", "TI.IETEST")),
        ),
    ),
)
