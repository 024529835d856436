"""What all domains of subjects' records share: identifiers, sequence numbers, study days and qualifiers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import cast

from scoring.datasets import (
    Dataset,
    DatasetClass,
    DataType,
    Datum,
    Parameter,
    Row,
    Table,
    Variable,
    assigned,
    collected,
    conditional,
    derived,
)
from studies.adam.adsl import STUDYID, USUBJID
from studies.crf.exposure import iso_8601
from studies.sdtm.subject import SdtmSubject

TEXT, INTEGER = DataType.TEXT, DataType.INTEGER

DOMAIN = assigned("DOMAIN", "Domain Abbreviation", TEXT, "The dataset's name.")

_SUPPLEMENTAL = (
    STUDYID,
    assigned("RDOMAIN", "Related Domain Abbreviation", TEXT, "The domain of the record that is qualified."),
    USUBJID,
    assigned("IDVAR", "Identifying Variable", TEXT, "That domain's sequence number; blank for DM."),
    assigned("IDVARVAL", "Identifying Variable Value", TEXT, "Its value on the record."),
    assigned("QNAM", "Qualifier Variable Name", TEXT, "The qualifier's name."),
    assigned("QLABEL", "Qualifier Variable Label", TEXT, "QNAM in words."),
    collected("QVAL", "Data Value", TEXT, "As described for each qualifier."),
    assigned("QORIG", "Origin", TEXT, "CRF: every qualifier is entered on a form."),
    assigned("QEVAL", "Evaluator", TEXT, "Blank."),
)


@dataclass(frozen=True)
class Domain:
    """An SDTM domain: its declaration, and the function that gives one subject's rows."""

    name: str
    label: str
    kind: DatasetClass
    structure: str
    variables: tuple[Variable, ...]  # The variables after the identifiers, in SDTM's order.
    rows: Callable[[SdtmSubject], Iterable[Row]]  # With times as stored, and without study days.
    qualifiers: tuple[Variable, ...] = ()  # What the rows hold beyond the standard, for SUPP--.
    keys: tuple[str, ...] = ()  # After the subject. With none, the records have a sequence number.
    value_level: tuple[Parameter, ...] = ()
    source: tuple[str, ...] = ()  # Where each row is one record of a form: the form, and the fields that order them.

    @property
    def sequence(self) -> str:
        return "" if self.keys else f"{self.name}SEQ"

    def tables(self, subjects: Sequence[SdtmSubject]) -> list[Table]:
        """The domain's table, and its SUPP-- table, which may be empty."""
        table, supplement = Table(self._dataset()), Table(self._supplement())
        for subject in subjects:
            keys = {"STUDYID": subject.study_type.protocol.study, "USUBJID": subject.identifier}
            rows, first = [dict(row) for row in self.rows(subject)], len(table)
            for number, row in enumerate(rows if self.sequence else (), 1):
                row.setdefault(self.sequence, number)
            if self.qualifiers:
                qualifying = [each for row in rows for each in self._split_off(row)]
                supplement.extend(qualifying, {**keys, "RDOMAIN": self.name})
            table.extend(rows, {**keys, "DOMAIN": self.name})
            _finish_times(table, first, subject)
        used = set(supplement.columns["QNAM"])
        described = tuple(each for each in supplement.dataset.parameters if each.code in used)
        supplement.dataset = replace(supplement.dataset, parameters=described)
        return [table.trimmed(), supplement]

    def _dataset(self) -> Dataset:
        rule = "Tells a subject's records apart. It may skip numbers."
        sequence = [derived(self.sequence, "Sequence Number", INTEGER, rule)] if self.sequence else []
        variables = (STUDYID, DOMAIN, USUBJID, *sequence, *self.variables)
        keys = tuple(dict.fromkeys(("STUDYID", "USUBJID", *(self.keys or [self.sequence]))))
        topic = f"{self.name}TESTCD"
        return Dataset(self.name, self.label, self.structure, keys, variables, self.value_level, "", self.kind, topic)

    def _supplement(self) -> Dataset:
        return Dataset(
            f"SUPP{self.name}",
            f"Supplemental Qualifiers for {self.name}",
            "One record per IDVAR, IDVARVAL and QNAM per subject",
            ("STUDYID", "RDOMAIN", "USUBJID", "IDVAR", "IDVARVAL", "QNAM"),
            _SUPPLEMENTAL,
            tuple(
                Parameter(each.name, replace(each, name="QVAL", type=TEXT, conditional=False))
                for each in self.qualifiers
            ),
            kind=DatasetClass.RELATIONSHIP,
            topic="QNAM",
        )

    def _split_off(self, row: dict[str, Datum]) -> Iterator[Row]:
        """Take the qualifiers out of a row."""
        for qualifier in self.qualifiers:
            if (value := row.pop(qualifier.name, None)) not in (None, ""):
                yield {
                    "IDVAR": self.sequence,
                    "IDVARVAL": str(row.get(self.sequence, "")),
                    "QNAM": qualifier.name,
                    "QLABEL": qualifier.label,
                    "QVAL": value,
                    "QORIG": "CRF",
                }


def _finish_times(table: Table, first: int, subject: SdtmSubject) -> None:
    """From row `first` on, put each time in ISO 8601 and count its study day."""
    day_of, written = cache(subject.study_day), cache(iso_8601)
    for name, column in table.columns.items():
        if name.endswith("DTC"):
            times = [time or "" for time in cast(list[str | None], column[first:])]
            column[first:] = map(written, times)
            if days := table.columns.get(f"{name.removesuffix('DTC')}DY"):
                days[first:] = map(day_of, times)


def entered(name: str, label: str, source: str) -> Variable:
    """A text variable that is copied from a form."""
    return collected(name, label, TEXT, source)


def study_day_variable(name: str, label: str) -> Variable:
    """A --DY variable. `Domain.tables` fills it from the matching --DTC."""
    time = name.replace("DY", "DTC")
    rule = f"1 where {time} is on the date of DM.RFSTDTC, -1 the day before; blank if either is partial."
    return conditional(derived(name, label, INTEGER, rule))
