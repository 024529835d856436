"""Deriving ADSL: the rules where SDTM has what they need, and a fallback on record where it has not."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from scoring.datasets import Datum, Origin, Row, Table, Variable
from scoring.errors import Problem, UserError
from scoring.times import duration_in_days, imputed_day
from scoring.wording import counted, yes_no
from studies.adam.age_groups import age_group
from tools.adsl_from_sdtm.arms import failed_screening, is_assigned, treatment_numbers, treatments
from tools.adsl_from_sdtm.baselines import UNITS, Baseline
from tools.adsl_from_sdtm.disposition import Disposition
from tools.adsl_from_sdtm.domains import Fallback, Fallbacks, InputRecord, Sdtm
from tools.adsl_from_sdtm.input_checks import PER_YEAR, QUALIFIERS, input_problems
from tools.adsl_from_sdtm.variables import DATE_FLAGS, adsl_dataset

NOT_DERIVED = "ADSL was not derived"
_MOST_LISTED = 50
_ENDS = ("TRTEDT", "TR01EDT", "EOSDT")


class DerivedAdsl(NamedTuple):
    table: Table  # In the order of USUBJID. Each variable's derivation tells of its fallbacks.
    fallbacks: list[Fallback]
    empty: list[str]  # The variables that no subject has a value of.


def derive_adsl(sdtm: Sdtm) -> DerivedAdsl:
    """Derive ADSL, recording each fallback used. Raises UserError, listing the errors, if the SDTM is unusable."""
    if problems := list(input_problems(sdtm)):
        headline = f"{NOT_DERIVED}, because of {counted(len(problems), 'error')}."
        if len(problems) > _MOST_LISTED:
            problems[_MOST_LISTED:] = [Problem("", f"and {len(problems) - _MOST_LISTED} more")]
        raise UserError.listing(headline, problems)
    rules = _Rules(sdtm)
    rows = [rules.row(subject) for subject in sorted(sdtm.dm.records, key=lambda each: each.text("USUBJID"))]
    dataset = adsl_dataset(rules.numbers, whole_ages=not any("." in each.text("AGE") for each in sdtm.dm.records))
    names = [variable.name for variable in dataset.variables]
    used = sorted(rules.fallbacks, key=lambda each: names.index(each.variables[0]))
    empty = [
        variable.name
        for variable in dataset.variables
        if not variable.conditional and all(row.get(variable.name) in (None, "") for row in rows)
    ]
    variables_with_remarks = []
    for variable in dataset.variables:
        remarks = [f"Fallback: {each.description}" for each in used if variable.name in each.variables]
        if variable.name in empty:
            remarks.append("Left empty: the SDTM has nothing for it.")
        variables_with_remarks.append(_with_remarks(variable, remarks) if remarks else variable)
    table = Table(replace(dataset, variables=tuple(variables_with_remarks)))
    table.extend(rows)
    return DerivedAdsl(table.trimmed(), used, empty)


def _with_remarks(variable: Variable, remarks: list[str]) -> Variable:
    """The variable with remarks after its rule. Its origin becomes Derived, since it is no longer a plain copy."""
    rule = f"{variable.derivation.removesuffix('.')}."
    return replace(variable, origin=Origin.DERIVED, derivation=" ".join([rule, *remarks]))


class _Rules:
    def __init__(self, sdtm: Sdtm) -> None:
        self.fallbacks, self.numbers = Fallbacks(), treatment_numbers(sdtm.dm.records)
        self._sdtm, self._disposition = sdtm, Disposition(sdtm.ds, self.fallbacks)
        self._baselines = [Baseline(sdtm.vs, test, self.fallbacks) for test in UNITS]

    def row(self, subject: InputRecord) -> Row:
        usubjid, texts = subject.text("USUBJID"), self._date_texts(subject)
        treated = bool(texts["TRTSDT"])
        endings, texts["EOSDT"] = self._disposition.endings(usubjid, treated, failed_screening(subject))
        first, last = imputed_day(texts["TRTSDT"]).value, imputed_day(texts["TRTEDT"], latest=True).value
        qualifiers = {each.term("QNAM"): each.text("QVAL") for each in self._sdtm.suppdm.of(usubjid)}
        return {
            **{name: subject.text(name) for name in ("STUDYID", "USUBJID", "SUBJID", "SITEID", "SEX", "RACE")},
            **self._age(subject),
            **{name: qualifiers.get(name, "") for name in QUALIFIERS},
            "SAFFL": yes_no(treated),
            **self._populations(subject, texts),
            **treatments(self._sdtm.dm, subject, treated, self.numbers, self.fallbacks),
            **endings,
            **self._dates(usubjid, texts),
            "TRTDURD": self._duration(usubjid, first, last),
            **{baseline.variable: baseline.of(usubjid, first) for baseline in self._baselines},
        }

    def _age(self, subject: InputRecord) -> Row:
        usubjid, unit = subject.text("USUBJID"), subject.term("AGEU")
        if not subject.text("AGE"):
            return {"AGEU": subject.text("AGEU")}
        if unit != "YEARS":
            how = f"{unit}, so the age is grouped by its length in years" if unit else "blank, so AGE is taken as years"
            self.fallbacks.use(usubjid, "AGEGR1 AGEGR1N", f"AGEU is {how}")
        age = float(subject.text("AGE"))
        return {"AGE": age, "AGEU": subject.text("AGEU"), **age_group(age / PER_YEAR.get(unit, 1))}

    def _date_texts(self, subject: InputRecord) -> dict[str, str]:
        usubjid = subject.text("USUBJID")
        first = self._exposure(subject, "TRTSDT TR01SDT SAFFL", "RFXSTDTC", "RFSTDTC")
        last = self._exposure(subject, "TRTEDT TR01EDT", "RFXENDTC", "RFENDTC")
        return {
            "TRTSDT": first,
            "TRTEDT": last,
            "TR01SDT": first,
            "TR01EDT": last,
            "RFICDT": self._from_dm_or_ds(subject, "RFICDT", "RFICDTC", "INFORMED CONSENT OBTAINED"),
            "ENRLDT": self._disposition.milestone(usubjid, "ENROLLED"),
            "RANDDT": self._disposition.milestone(usubjid, "RANDOMIZED"),
            "LSTALVDT": subject.text("RFPENDTC"),
            "DTHDT": self._from_dm_or_ds(subject, "DTHDT", "DTHDTC", "DEATH"),
        }

    def _exposure(self, subject: InputRecord, variables: str, column: str, older: str) -> str:
        """DM had no dates of exposure before SDTMIG 3.1.3. Where it has the column, a blank means what it says."""
        if column in self._sdtm.dm.columns or not is_assigned(subject) or not subject.text(older):
            return subject.text(column)
        sentence = f"DM has no {column}, so for subjects with an arm {older} stands for it"
        self.fallbacks.use(subject.text("USUBJID"), variables, sentence)
        return subject.text(older)

    def _from_dm_or_ds(self, subject: InputRecord, variable: str, column: str, term: str) -> str:
        usubjid = subject.text("USUBJID")
        if subject.text(column) or not (day := self._disposition.milestone(usubjid, term)):
            return subject.text(column)
        self.fallbacks.use(
            usubjid, variable, f"DM.{column} is blank, so the date of the DS record {term} stands for it"
        )
        return day

    def _populations(self, subject: InputRecord, dates: Mapping[str, str]) -> Row:
        """RANDFL and ENRLFL. Unlike their dates, they can be inferred where DS has no such record."""
        usubjid, randomized = subject.text("USUBJID"), bool(dates["RANDDT"])
        if not self._disposition.records_randomization and is_assigned(subject):
            randomized = True
            self.fallbacks.use(usubjid, "RANDFL", "DS has no RANDOMIZED record, so it is Y for subjects with an arm")
        if randomized and not dates["ENRLDT"]:
            self.fallbacks.use(usubjid, "ENRLFL", "DS has no date of enrollment, so it is Y where RANDFL is")
        return {"RANDFL": yes_no(randomized), "ENRLFL": yes_no(randomized or bool(dates["ENRLDT"]))}

    def _dates(self, usubjid: str, texts: Mapping[str, str]) -> Row:
        row: dict[str, Datum] = {}
        for name, text in texts.items():
            day, imputed, _ = imputed_day(text, latest=name in _ENDS)
            row |= {name: day, DATE_FLAGS[name].name: imputed}
            if imputed:
                which = "latest" if name in _ENDS else "earliest"
                sentence = f"A partial date is the {which} that it can mean, and flagged in {DATE_FLAGS[name].name}"
                self.fallbacks.use(usubjid, name, sentence)
        return row

    def _duration(self, usubjid: str, first: date | None, last: date | None) -> int | None:
        if first and last and last < first:
            self.fallbacks.use(usubjid, "TRTDURD", "The last dose is dated before the first, so it is left empty")
        return duration_in_days(first, last)
