"""Reading SDTM domains from transport files or CSV, whoever made them."""

import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from importers.parsing.columns import Row, read_rows
from importers.parsing.dates import normalize_dates
from importers.parsing.identifiers import without_decimal
from importers.parsing.options import ImportOptions
from importers.parsing.values import has_all, read_values
from importers.parsing.vocabulary import ColumnMeaning, Vocabulary
from importers.readers.any_table import read_sheet
from importers.readers.header_detection import table_in
from importers.readers.sheets import ImportMessages, Sheet, SheetPlace, by_heading
from scoring.errors import UserError
from scoring.forms import Field
from scoring.kinds import Kind, Number, Text, Unreadable
from scoring.times import Day
from scoring.wording import listed
from tools.adsl_from_sdtm.baselines import UNITS
from tools.adsl_from_sdtm.derivation import NOT_DERIVED
from tools.adsl_from_sdtm.domains import InputDomain, InputRecord, Sdtm

_SUFFIXES = (".xpt", ".csv", ".tsv")
_TIME = re.compile(
    r"(?:T|,? |(?<=\d{4}):)(?:(?:\d\d?|-)(?::(?:\d\d|-)){1,2}(?:[.,]\d+)? ?(?:[AP]M)?|(?<=T)\d\d)(?:Z|[+-][\d:]+)?$"
)
_NO_MONTH = re.compile(r"(\d{4})---\d\d")


@dataclass(frozen=True)
class _DatePart(Day):
    """The date of a --DTC value, as written: no time zone moves it to another day."""

    def parse(self, text: str, zone: ZoneInfo) -> str:
        day = _TIME.sub("", text).rstrip("-")
        with suppress(Unreadable):
            return super().parse(known[1] if (known := _NO_MONTH.fullmatch(day)) else day, zone)
        return super().parse(text, zone)  # So that the refusal quotes the whole value.


def _fields(kind: Kind, names: str, required: bool = False) -> tuple[Field, ...]:
    return tuple(Field(name, name, kind, required=required) for name in names.split())


class DomainLayout(NamedTuple):
    """The variables of a domain that are read. Any others are named in a notice."""

    name: str
    fields: tuple[Field, ...]
    needed: tuple[tuple[str, ...], ...]  # A column from each group.


class _DomainColumns(Vocabulary):
    """SDTM's names are exact: AGEU is no misspelling of AGE."""

    def __init__(self, layout: DomainLayout) -> None:
        super().__init__(layout.name, layout.name, layout.fields)
        self._needed = layout.needed

    def loose(self, heading: str) -> ColumnMeaning | None:
        return None

    def may_ignore(self, heading: str, matched: Collection[str]) -> bool:
        return True

    def lacking(self, meanings: Sequence[ColumnMeaning]) -> list[str]:
        return [listed(group, "or") for group in self._needed if not any(each.field in group for each in meanings)]


_TEXT, _DATE, _SEQUENCE = Text(), _DatePart(partial=True), Number(0, 10**12, decimals=True)
_SUBJECT = _fields(_TEXT, "USUBJID", required=True)
DM = DomainLayout(
    "DM",
    (
        *_fields(_TEXT, "STUDYID USUBJID", required=True),
        *_fields(_TEXT, "DOMAIN SUBJID SITEID AGEU SEX RACE ARM ACTARM ARMNRS"),
        *_fields(Number(0, 50_000, decimals=True), "AGE"),
        *_fields(_DATE, "RFSTDTC RFENDTC RFXSTDTC RFXENDTC RFICDTC RFPENDTC DTHDTC"),
    ),
    (("STUDYID",), ("USUBJID",), ("SUBJID",)),
)
_LAYOUTS = (
    DM,
    DomainLayout("SUPPDM", (*_SUBJECT, *_fields(_TEXT, "QNAM QVAL")), (("USUBJID",), ("QNAM",), ("QVAL",))),
    DomainLayout(
        "DS",
        (
            *_SUBJECT,
            *_fields(_TEXT, "DOMAIN DSTERM DSDECOD DSCAT DSSCAT EPOCH"),
            *_fields(_SEQUENCE, "DSSEQ"),
            *_fields(_DATE, "DSSTDTC"),
        ),
        (("USUBJID",), ("DSDECOD", "DSTERM")),
    ),
    DomainLayout(
        "VS",
        (
            *_SUBJECT,
            *_fields(_TEXT, "DOMAIN VSTESTCD VSSTRESU VSBLFL VSLOBXFL"),
            *_fields(_SEQUENCE, "VSSEQ"),
            *_fields(Number(0, 500_000, decimals=True), "VSSTRESN"),
            *_fields(_DATE, "VSDTC"),
        ),
        (("USUBJID",), ("VSTESTCD",), ("VSSTRESN",)),
    ),
)


def read_sdtm(folder: Path) -> tuple[Sdtm, list[str]]:
    """Read DM and whichever of SUPPDM, DS and VS the folder has, with notices. One refusal lists every error."""
    try:
        files = sorted(path for path in folder.iterdir() if path.suffix.lower() in _SUFFIXES)
    except (FileNotFoundError, NotADirectoryError):
        raise UserError(f"{NOT_DERIVED}: {folder} is not a folder. Name the one that holds dm.xpt or dm.csv.") from None
    except OSError as error:
        raise UserError(f"{NOT_DERIVED}: {folder} cannot be read ({error.strerror}).") from None
    messages = ImportMessages()
    sdtm = Sdtm(*(_domain(folder, files, layout, messages) for layout in _LAYOUTS))
    messages.require_no_errors(NOT_DERIVED)
    return sdtm, messages.notices


def domain_rows(sheet: Sheet, layout: DomainLayout, messages: ImportMessages) -> tuple[list[str], list[Row]]:
    """The variables of the layout that the sheet has, and its rows as text."""
    if (table := table_in(sheet, [each.name for each in layout.fields], messages)) is None:
        return [], []
    columns, rows = read_rows(table, _DomainColumns(layout), ImportOptions(ignore_others=True), messages)
    if stray := next((row for row in rows if row.texts.get("DOMAIN", layout.name).upper() != layout.name), None):
        messages.error(stray.place.at("DOMAIN"), f"this is a record of {stray.texts['DOMAIN']}, not of {layout.name}")
        return [], []
    for row in rows:
        row.texts.update({name: without_decimal(text) for name, text in row.texts.items() if name.endswith("ID")})
    return [each.meaning.field for each in columns if each.meaning], rows


def canonical(rows: Sequence[Row], fields: Sequence[Field], messages: ImportMessages) -> list[Row]:
    """The rows with only these fields, and with numbers and dates in their canonical form."""
    normalize_dates(rows, fields, messages)
    read = [(row, read_values(row, fields, ZoneInfo("UTC"), messages)) for row in rows]
    required = [each for each in fields if each.required]
    return [Row(row.place, values) for row, values in read if has_all(row, values, required, messages)]


def _domain(folder: Path, files: Iterable[Path], layout: DomainLayout, messages: ImportMessages) -> InputDomain:
    stem = layout.name.lower()
    found = [path for suffix in _SUFFIXES for path in files if path.name.lower() == stem + suffix]
    if not found:
        say = messages.error if layout is DM else messages.notice
        say(SheetPlace(str(folder)), f"it has no {stem}.xpt or {stem}.csv")
        return InputDomain()
    path, *others = found
    if others:
        messages.notice(SheetPlace(path.name), f"it was read in place of {listed([each.name for each in others])}")
    try:
        columns, rows = domain_rows(read_sheet(path, path.name, by_heading(layout.fields)), layout, messages)
    except UserError as error:
        messages.error(SheetPlace(""), str(error))
        return InputDomain()
    if layout.name == "VS":
        rows = [row for row in rows if row.texts.get("VSTESTCD", "").upper() in UNITS]
    records = [InputRecord(str(row.place), row.texts) for row in canonical(rows, layout.fields, messages)]
    return InputDomain(frozenset(columns), records)
