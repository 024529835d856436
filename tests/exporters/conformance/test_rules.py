"""A small sound study, and for each rule a change to it that breaks that rule and no other."""

from dataclasses import replace
from datetime import date, datetime
from fractions import Fraction
from pathlib import Path

import pytest

from exporters.conformance import RULES, Severity, check_tables, tally
from exporters.conformance.define_rules import DEFINE
from exporters.conformance.sdtm import SDTM
from scoring.datasets import Codelist, Column, Dataset, DataType, Parameter, Table, collected
from scoring.kinds import Choice
from tests.support.studies_in_memory import overwrite

DAY, EVE = date(2026, 3, 2), date(2026, 3, 1)
TYPES = {str: DataType.TEXT, int: DataType.INTEGER, date: DataType.DATE, datetime: DataType.DATETIME}
SEX, SCORE = Codelist.of("SEX", "Sex", Choice.of("F", "M")), Codelist.of("SCORE", "Score", Choice.of("2", "3", "4"))
PERSON = {"STUDYID": "S", "SUBJID": "1", "SITEID": "01", "AGE": 40, "AGEU": "YEARS", "SEX": "F", "RACE": "ASIAN"}
THIRD = {**PERSON, "USUBJID": "S-3"}
ENROLMENT = {"ARM": "Test", "TRT01P": "A", "SAFFL": "Y", "RANDFL": "Y", "RFICDT": DAY, "TRTSDT": DAY}
SCORED = {"STUDYID": "S", "USUBJID": "S-1", "SAFFL": "Y", "TRTP": "A", "PARAM": "Itch", "PARAMCD": "ITCH", "BASE": 3.0}
SOURCE = {"SRCDOM": "QS", "SRCVAR": "QSSTRESN"}


def made(name, keys, rows):
    variables = tuple(
        collected(each, each, TYPES.get(type(value), DataType.FLOAT), "Typed.", SEX if each == "SEX" else None)
        for each, value in rows[0].items()
    )
    value = collected("AVAL", "Itch", DataType.INTEGER, "Typed.", SCORE)
    parameters = (Parameter("ITCH", value), Parameter("ITCH", replace(value, codelist=None), ("AVERAGE",)))
    table = Table(Dataset(name, name, "Rows", keys, variables, parameters if name == "ADXX" else ()))
    table.extend(rows)
    return table


class Study:
    def __init__(self):
        people = [{**PERSON, "USUBJID": "S-1"}, {**PERSON, "USUBJID": "S-2", "SUBJID": "2"}]
        scores = [
            {"AVISIT": "Week 1", "AVISITN": 2, "ADY": 8, "AVAL": 2.0, "ABLFL": "", "CHG": -1.0, "SRCSEQ": 2},
            {"AVISIT": "Baseline", "AVISITN": 1, "ADY": 1, "AVAL": 3, "ABLFL": "Y", "CHG": None, "SRCSEQ": 1},
        ]
        answers = [
            {"USUBJID": "S-1", "DOMAIN": "QS", "QSSEQ": n, "QSSTRESN": 4 - n, "QSDTC": when}
            for n, when in ((1, "2026-03"), (2, "2026-03-09T08:30"))
        ]
        tables = (
            made("ADSL", ("USUBJID",), [{**each, **ENROLMENT} for each in people]),
            made("ADXX", ("USUBJID", "AVISITN"), [{**SCORED, **SOURCE, **each} for each in scores]),
            made("DM", ("USUBJID",), people),
            made("QS", ("USUBJID", "QSDTC"), answers),
            made("TS", ("TSPARMCD",), [{"TSPARMCD": "SSTDTC", "TSVAL": "2026-03-02"}]),
        )
        self.tables = {table.dataset.name: table for table in tables}

    def set(self, name, **values):
        """In the first row."""
        for variable, value in values.items():
            overwrite(self.tables[name], variable, 0, value)
        return self

    def append(self, name, *rows):
        self.tables[name].extend(rows)
        return self

    def add(self, name, **columns):
        table, rows = (
            self.tables[name],
            [dict(zip(columns, each, strict=True)) for each in zip(*columns.values(), strict=True)],
        )
        more = made(name, (), rows)
        table.columns |= more.columns
        return self.declare(name, variables=table.dataset.variables + more.dataset.variables)

    def drop(self, name, variable):
        del self.tables[name].columns[variable]
        return self.declare(name, variables=tuple(v for v in self.tables[name].dataset.variables if v.name != variable))

    def declare(self, name, **changes):
        self.tables[name].dataset = replace(self.tables[name].dataset, **changes)
        return self

    def relabel(self, name, label):
        *others, last = self.tables[name].dataset.variables
        return self.declare(name, variables=(*others, replace(last, label=label)))

    def check(self):
        tables = list(self.tables.values())
        return check_tables(tables[:2], tables[2:])


def second_patch(study):
    study.add("ADSL", PATCH=[1, 2]).declare("ADSL", keys=("USUBJID", "PATCH"))
    study.tables["ADSL"].columns |= {"USUBJID": Column(["S-1"] * 2), "SUBJID": Column(["1"] * 2)}
    study.tables["DM"] = made("DM", ("USUBJID",), [{**PERSON, "USUBJID": "S-1"}])
    return study


def other_parameter(study, code):
    parameters = study.tables["ADXX"].dataset.parameters
    study.declare("ADXX", parameters=(*parameters, parameters[0]._replace(code=code)))
    return study.set("ADXX", PARAMCD=code, PARAM="Other")


def no_base(study):
    return study.set("ADXX", BASE=None, CHG=None)


BREAKS = [
    ("TR01", "ADSL.LONGERNAME", lambda s: s.add("ADSL", LONGERNAME=["", ""])),
    ("TR01", "ADSL.AGE", lambda s: s.set("ADSL", AGE="forty")),
    ("DS01", "ADXX", lambda s: s.declare("ADXX", keys=("USUBJID",))),
    ("DS01", "ADXX.ATPTN", lambda s: s.declare("ADXX", keys=("ATPTN",))),
    ("DS01", "TS", lambda s: s.append("TS", {"TSPARMCD": ""}, {"TSPARMCD": None})),
    ("DS02", "QS.SEX", lambda s: s.add("QS", SEX=["X", "F"])),
    ("DS03", "ADXX.AVAL", lambda s: s.set("ADXX", AVAL=Fraction(5, 2), CHG=Fraction(-1, 2))),
    ("DS04", "ADXX.ADY", lambda s: s.set("ADXX", ADY=7.5)),
    ("DS05", "ADSL.USUBJID", lambda s: s.append("ADSL", {**THIRD, **ENROLMENT})),
    ("DS05", "DM.USUBJID", lambda s: s.append("DM", THIRD)),
    ("AD01", "ADSL.ARM", lambda s: s.drop("ADSL", "ARM")),
    ("AD01", "ADXX.AVAL", lambda s: s.drop("ADXX", "AVAL")),
    (
        "AD02",
        "ADSL.STUDYID",
        lambda s: s.append("ADSL", {**THIRD, **ENROLMENT, "STUDYID": ""}).append("DM", {**THIRD, "STUDYID": ""}),
    ),
    ("AD03", "ADXX.ADT", lambda s: s.add("ADXX", ADT=["2026-03-09", ""])),
    ("AD04", "ADXX.TRTAN", lambda s: s.add("ADXX", TRTAN=[1, 1])),
    ("AD04", "ADXX.CHG", lambda s: s.drop("ADXX", "BASE")),
    ("AD05", "ADXX.AERFL", lambda s: s.add("ADXX", AERFL=["Yes", "N"])),
    ("AD05", "ADXX.ABLFL", lambda s: s.set("ADXX", ABLFL="N")),
    ("AD05", "ADSL.SAFFN", lambda s: s.add("ADSL", SAFFN=[0, 1])),
    ("AD06", "ADSL.RANDFL", lambda s: s.set("ADSL", RANDFL="")),
    ("AD07", "ADXX.AVISITN", lambda s: s.set("ADXX", AVISIT="Baseline")),
    ("AD07", "ADXX.AVISITN", lambda s: s.set("ADXX", AVISIT="")),
    ("AD08", "ADXX.PARAMCD", lambda s: no_base(other_parameter(s, "2ND"))),
    ("AD08", "ADXX.PARAMCD", lambda s: no_base(s).set("ADXX", PARAMCD="PAIN", PARAM="Pain")),
    ("AD09", "ADXX.ANL02FL", lambda s: s.add("ADXX", ANL02FL=["Y", ""]).relabel("ADXX", "Analysis Flag 01")),
    ("AD10", "ADXX.CHG", lambda s: s.set("ADXX", CHG=1)),
    ("AD10", "ADXX.PCHG", lambda s: s.add("ADXX", PCHG=[-50.0, None])),
    ("AD11", "ADXX.BASE", lambda s: s.set("ADXX", BASE=4, CHG=-2)),
    ("AD11", "ADXX.ABLFL", lambda s: s.set("ADXX", ABLFL="Y", AVAL=3, CHG=0)),
    ("AD12", "ADXX.SAFFL", lambda s: s.set("ADXX", SAFFL="N")),
    ("AD13", "ADSL.AGE", lambda s: s.set("DM", AGE=41)),
    ("AD14", "ADXX.TRTP", lambda s: s.set("ADXX", TRTP="B")),
    ("AD15", "ADXX.SRCSEQ", lambda s: s.set("ADXX", SRCSEQ=3)),
    ("AD15", "ADXX.SRCVAR", lambda s: s.set("ADXX", SRCDOM="FA")),
    ("AD16", "ADXX.ADY", lambda s: s.set("ADXX", ADY=0)),
    ("AD17", "ADXX.ADTF", lambda s: s.add("ADXX", ADT=[DAY, None], ADTF=["", "D"])),
    ("DA01", "ADSL.AGE", lambda s: s.set("ADSL", AGE=None).set("DM", AGE=None)),
    ("DA02", "ADSL.TRTEDT", lambda s: s.add("ADSL", TRTEDT=[EVE, DAY])),
    ("DA02", "ADSL.TRTSDT", lambda s: s.set("ADSL", TRTSDT=EVE)),
    ("DA03", "ADSL.RANDFL", lambda s: s.set("ADSL", RANDFL="N")),
    ("DA04", "ADSL.RFICDT", lambda s: s.set("ADSL", RFICDT=None)),
    ("DA05", "ADSL.DCSREAS", lambda s: s.add("ADSL", EOSSTT=["DISCONTINUED", "COMPLETED"], DCSREAS=["", ""])),
    ("DA06", "ADXX.AEDECOD", lambda s: s.add("ADXX", AEDECOD=["", "Pruritus"])),
    ("FD01", "ADSL.USUBJID", second_patch),
    ("FD02", "ADXX.ANL01FL", lambda s: s.add("ADXX", ANL01FL=["N", "Y"])),
    ("FD03", "ADXX.BASE", lambda s: other_parameter(s, "TOTAL")),
    (
        "FD04",
        "ADXX.ABLFL",
        lambda s: s.add("ADXX", ATPT=["8", "10"], ATPTN=[8, 10]).set("ADXX", ABLFL="Y", AVAL=3, CHG=0),
    ),
    ("FD05", "ADSL.MOV1DTFL", lambda s: s.add("ADSL", MOV1DTFL=["D", ""])),
]


@pytest.mark.parametrize(("rule", "place", "change"), BREAKS, ids=[f"{rule} {place}" for rule, place, _ in BREAKS])
def test_change_breaks_one_rule(rule, place, change):
    assert [(breach.rule, breach.place) for breach in change(Study()).check()] == [(rule, place)]


@pytest.mark.parametrize(
    "change",
    [
        lambda s: s,
        lambda s: s.add("ADXX", PCHG=[Fraction(-100, 3), None]),
        lambda s: s.add("ADXX", DTYPE=["AVERAGE", ""]).set("ADXX", AVAL=Fraction(7, 3), CHG=Fraction(-2, 3)),
        lambda s: s.set("ADSL", TRT01P="A+B").set("ADXX", TRTP="B"),
        lambda s: s.add("ADSL", TRTEDT=[EVE, DAY], TRTEDTF=["D", ""]),
    ],
    ids=["unchanged", "percent change", "mean off the scale", "paired patches", "imputed date out of order"],
)
def test_sound_study_has_no_breach(change):
    assert change(Study()).check() == []


def test_breaches_name_their_subjects_and_the_gravest_comes_first():
    found = Study().add("ADXX", ANL01FL=["N", "N"]).set("ADSL", RFICDT=None).set("ADXX", ADY=0).check()
    assert [(each.rule, each.count, each.subjects) for each in found] == [
        ("AD16", 1, ("S-1",)),
        ("DA04", 1, ("S-1",)),
        ("FD02", 2, ("S-1",)),
    ]
    assert str(found[1]) == "Warning DA04, ADSL.RFICDT: it is blank for a randomized subject (1 row)."
    assert tally(found[1:]) == "0 errors, 1 warning, 1 departure"


def test_every_rule_is_broken_here_explained_and_documented():
    page = (Path(__file__).parents[3] / "docs" / "reference" / "conformance.md").read_text("utf-8")
    elsewhere = {*SDTM.finders, *DEFINE.finders}
    assert {rule for rule, *_ in BREAKS} == {rule.id for rule in RULES if rule not in elsewhere}
    assert len({rule.id for rule in RULES}) == len(RULES)
    for rule in RULES:
        assert bool(rule.explanation) == (rule.severity is not Severity.ERROR)
        assert f"| {rule.id} | {rule.sentence} |" in page
