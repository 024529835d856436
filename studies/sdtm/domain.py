"""What all domains of subjects' records share: identifiers, sequence numbers, study days and qualifiers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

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
    derived,
)
from studies.adam.adsl import STUDYID, USUBJID
from studies.crf.exposure import iso_8601
from studies.crf.timeline import epoch_at
from studies.sdtm.long_text import continue_long_text
from studies.sdtm.subject import SdtmSubject

TEXT, INTEGER = DataType.TEXT, DataType.INTEGER

DOMAIN = assigned("DOMAIN", "Domain Abbreviation", TEXT, "The dataset's name.")
EPOCH = derived(
    "EPOCH",
    "Epoch",
    TEXT,
    "The period or phase to which the record belongs; else that of the element of SE in which it starts. On the day "
    "an element starts it is in that element, unless its time, a baseline flag or its being a milestone puts it "
    "before. What began before consent has SCREENING. Blank if the date is too vague to say.",
)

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
    topic: str = ""  # The variable whose values the value-level metadata goes by, if not --TESTCD.
    source: tuple[str, ...] = ()  # Where each row is one record of a form: the form, and the fields that order them.

    @property
    def sequence(self) -> str:
        return "" if self.keys else f"{self.name}SEQ"

    def tables(self, subjects: Sequence[SdtmSubject]) -> list[Table]:
        """The domain's table, and its SUPP-- table, which may be empty."""
        table, supplement = Table(self._dataset()), Table(self._supplement())
        for subject in subjects:
            keys = {"STUDYID": subject.study_type.protocol.study, "USUBJID": subject.identifier}
            rows = [dict(row) for row in self.rows(subject)]
            for number, row in enumerate(rows if self.sequence else (), 1):
                row.setdefault(self.sequence, number)
            if self.qualifiers:
                qualifying = [each for row in rows for each in self._split_off(row)]
                supplement.extend(qualifying, {**keys, "RDOMAIN": self.name})
            if "EPOCH" in table.columns:
                _fill_epochs(table, rows, subject)
            _finish_times(table, rows, subject)
            table.extend(rows, {**keys, "DOMAIN": self.name})
        used = supplement.columns["QNAM"].distinct
        described = tuple(each for each in supplement.dataset.parameters if each.code in used)
        supplement.dataset = replace(supplement.dataset, parameters=described)
        table = _trimmed(table)
        continue_long_text(table, supplement, self.sequence or next(iter(set(self.keys) - {"USUBJID"}), ""))
        return [table, supplement]

    def declarations(self) -> tuple[Dataset, Dataset]:
        """The domain and its SUPP--, with the variables and qualifiers that no row may fill."""
        return self._dataset(), self._supplement()

    def _dataset(self) -> Dataset:
        rule = "Tells a subject's records apart. It may skip numbers."
        sequence = [derived(self.sequence, "Sequence Number", INTEGER, rule)] if self.sequence else []
        variables = (STUDYID, DOMAIN, USUBJID, *sequence, *self.variables)
        keys = tuple(dict.fromkeys(("STUDYID", "USUBJID", *(self.keys or [self.sequence]))))
        topic = self.topic or f"{self.name}TESTCD"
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


def _trimmed(table: Table) -> Table:
    """Without the conditional variables that no row fills. A study day stays or goes with its date."""
    table = table.trimmed()
    undated = {name for name in table.columns if name.endswith("DY") and f"{name[:-2]}DTC" not in table.columns}
    undated.discard("VISITDY")
    table.columns = {name: column for name, column in table.columns.items() if name not in undated}
    variables = tuple(each for each in table.dataset.variables if each.name not in undated)
    table.dataset = replace(table.dataset, variables=variables)
    return table


def _fill_epochs(table: Table, rows: Sequence[dict[str, Datum]], subject: SdtmSubject) -> None:
    """Give an epoch to each row that does not name one of the subject's own."""
    domain, entered = table.dataset.name, {each.epoch for each in subject.elements}
    start = f"{domain}STDTC" if f"{domain}STDTC" in table.columns else f"{domain}DTC"
    epoch_of = cache(partial(epoch_at, subject.elements))
    for row in rows:
        if row.get("EPOCH") not in entered:
            is_baseline = bool(row.get(f"{domain}BLFL") or row.get(f"{domain}LOBXFL"))
            row["EPOCH"] = epoch_of(row.get(start) or "", is_baseline)


def _finish_times(table: Table, rows: Sequence[dict[str, Datum]], subject: SdtmSubject) -> None:
    """Put each time in ISO 8601 and count its study day."""
    day_of, written = cache(subject.study_day), cache(iso_8601)
    for name in (name for name in table.columns if name.endswith("DTC")):
        day = f"{name.removesuffix('DTC')}DY"
        if day in table.columns:
            for row in rows:
                row[day] = day_of(row.get(name) or "")
        for row in rows:
            row[name] = written(row.get(name) or "")


def entered(name: str, label: str, source: str) -> Variable:
    """A text variable that is copied from a form."""
    return collected(name, label, TEXT, source)


def study_day_variable(name: str, label: str) -> Variable:
    """A --DY variable. `Domain.tables` fills it from the matching --DTC."""
    time = name.replace("DY", "DTC")
    rule = f"1 where {time} is on the date of DM.RFSTDTC, -1 the day before; blank if either is partial."
    return derived(name, label, INTEGER, rule)


def as_typed(name: str, label: str, source: str) -> Variable:
    """A qualifier that keeps what was typed, where the standard variable has CDISC's term in its place."""
    return entered(name, f"{label} as Collected", f"{source} Only where it differs from the term.")


def if_changed(typed: str, term: Datum) -> str:
    return "" if typed == term else typed
