"""A sheet is rows of text, whatever file it came from. Everything after reading works on this alone."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from scoring.errors import Problem, UserError
from scoring.forms import Field
from scoring.wording import counted
from storage.records.changes import Source

MOST_LISTED = 1000
REDCAP, TRIALSCORE = "REDCap", "Trialscore"  # As ODM files name the systems that wrote them.
EVENT_HEADING = "Study event"
_LONGEST_CAUSE, _LONGEST_HEADING = 600, 80


class MergedCells(NamedTuple):
    """One value shown over several cells. It is stored in the first. Both count from 0."""

    rows: range
    columns: range


class Sheet(NamedTuple):
    name: str  # As messages call it.
    source: Source
    cells: Sequence[Sequence[str]]  # Every row, empty ones too, so that rows count as in a spreadsheet.
    first_row: int = 1  # The number of cells[0]. It is 0 where the headings are no row, as in a transport file.
    title: str = ""  # A worksheet's own name.
    hidden: bool = False  # A hidden worksheet's cells are not read.
    labels: Mapping[str, str] = {}  # A transport file's, by heading.
    merged: Sequence[MergedCells] = ()
    delimited: bool = False  # Whether it is text, in which a stray delimiter makes another cell.
    notes: Sequence[str] = ()  # What the reader has to say, for whoever reads the table.
    file_notes: Sequence[str] = ()  # What it has to say of the whole file, whichever of its tables is read.
    system: str = ""  # Only from an ODM file: REDCAP, TRIALSCORE, or "ODM" for any other.
    codes: Mapping[str, Mapping[str, str]] = {}  # By heading, where cells hold meanings: the code of each.


class Worksheet(NamedTuple):
    title: str
    cells: Sequence[Sequence[str]]
    hidden: bool = False
    merged: Sequence[MergedCells] = ()


class SheetPlace(NamedTuple):
    sheet: str
    row: int = 0
    column: str = ""

    def at(self, column: str) -> "SheetPlace":
        return SheetPlace(self.sheet, self.row, column)

    def __str__(self) -> str:
        row = f", row {self.row}" if self.row else ""
        column = f", column {shortened(self.column, _LONGEST_HEADING)}" if self.column else ""
        return f"{shortened(self.sheet, _LONGEST_CAUSE)}{row}{column}"


@dataclass
class ImportMessages:
    """What reading has to say: errors, which stop the import, and notices, which do not."""

    errors: list[tuple[SheetPlace, str]] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    def error(self, place: SheetPlace, cause: str) -> None:
        self.errors.append((place, shortened(cause, _LONGEST_CAUSE)))

    def notice(self, place: SheetPlace, text: str) -> None:
        self.notices.append(f"{place}: {shortened(text, 5 * _LONGEST_CAUSE)}.")

    def extend(self, others: "ImportMessages") -> None:
        self.errors += others.errors
        self.notices += others.notices

    def errors_in_order(self) -> list[tuple[SheetPlace, str]]:
        """The errors by sheet and row. Each is listed once, though a row of several records may repeat it."""
        return sorted(dict.fromkeys(self.errors), key=lambda error: error[0][:2])

    def require_no_errors(self, outcome: str) -> None:
        if not (in_order := self.errors_in_order()):
            return
        problems = [Problem(str(place), cause) for place, cause in in_order[:MOST_LISTED]]
        if len(in_order) > MOST_LISTED:
            problems.append(Problem("", f"and {len(in_order) - MOST_LISTED} more"))
        raise UserError.listing(f"{outcome}, because of {counted(len(in_order), 'error')}.", problems)


def shortened(text: str, longest: int) -> str:
    """Text that may quote a huge cell, with its middle left out."""
    return text if len(text) <= longest else f"{text[: longest // 2]}…{text[-longest // 2 :]}"


@lru_cache(maxsize=4096)
def folded(name: str) -> str:
    """A heading or a file's name as lower-case words joined by _, so that “Adverse events” is adverse_events."""
    return "_".join(re.findall(r"[^\W_]+", name.casefold()))


def by_heading(fields: Iterable[Field]) -> Mapping[str, Field]:
    """Fields by each folded heading that means them. A name wins over another field's label."""
    fields = list(fields)
    return {folded(each.label): each for each in fields} | {folded(each.name): each for each in fields}
