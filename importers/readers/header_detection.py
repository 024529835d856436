"""Finding a sheet's header, and the rows of text under it."""

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from importers.readers import limits
from importers.readers.sheets import ImportMessages, Sheet, SheetPlace, folded
from scoring.wording import counted, listed
from storage.records.changes import Source

_ROWS_SEARCHED = 100
_NUMBER = re.compile(r"[^\s0-9]*[0-9]\S*")  # A word with a digit in it, as subjects' numbers are.


class Header(NamedTuple):
    row: int  # From 1.
    cells: Sequence[str]
    known: int  # How many of the headings looked for it has.


class TextTable(NamedTuple):
    place: SheetPlace  # The header's.
    source: Source
    headings: Sequence[str]  # As typed. A column that has values and no heading has a blank one.
    rows: Sequence[tuple[int, Sequence[str]]]  # Each row that is not empty: its number, and a cell for each heading.

    def filled(self, column: int) -> bool:
        return any(cells[column] for _, cells in self.rows)


def header_of(sheet: Sheet, headings: Collection[str]) -> Header | None:
    """The row that has most of the folded `headings`. Of equals it is the fullest, since a title may have one too."""
    rows = sheet.cells[: _ROWS_SEARCHED if sheet.first_row else 1]
    ranks = [(len({word for cell in row if (word := folded(cell)) in headings}), len(_filled(row))) for row in rows]
    if not ranks or not (best := max(ranks))[0]:
        return None
    return Header(ranks.index(best) + 1, rows[ranks.index(best)], best[0])


def is_empty(sheet: Sheet) -> bool:
    return not any(map(_filled, sheet.cells))


def fullest_row(sheet: Sheet) -> Header | None:
    """The likeliest header of a sheet whose headings are all unknown."""
    counts = [len(_filled(row)) for row in sheet.cells[:_ROWS_SEARCHED]]
    return Header(counts.index(max(counts)) + 1, sheet.cells[counts.index(max(counts))], 0) if any(counts) else None


def table_in(sheet: Sheet, headings: Sequence[str], messages: ImportMessages) -> TextTable | None:
    if header := header_of(sheet, {folded(each) for each in headings}):
        return table_under(sheet, header, messages)
    spellings: dict[str, str] = {}
    for heading in headings:
        spellings.setdefault(folded(heading), heading)
    such_as = listed(list(spellings.values())[:6])
    cause = "the sheet is empty" if is_empty(sheet) else f"no row names the columns, such as {such_as}"
    messages.error(SheetPlace(sheet.name), cause)
    return None


def table_under(sheet: Sheet, header: Header, messages: ImportMessages) -> TextTable:
    _skip_titles(sheet, header, messages)
    headings = [cell.strip() for cell in header.cells]
    rows = [
        (number, cells)
        for number, row in enumerate(sheet.cells[header.row :], header.row + sheet.first_row)
        if any(cells := [cell.strip() for cell in row]) and cells != headings  # Joined files repeat their header.
    ]
    width = max(len(headings), max((len(cells) for _, cells in rows), default=0))
    limits.require_within_limits(sheet.name, len(rows), len(rows) * width)
    for cells in (headings, *(cells for _, cells in rows)):
        cells += [""] * (width - len(cells))
    return TextTable(SheetPlace(sheet.name, header.row - 1 + sheet.first_row), sheet.source, headings, rows)


def column_letters(index: int) -> str:
    """A column as a spreadsheet names it: A, Z, AA."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def _skip_titles(sheet: Sheet, header: Header, messages: ImportMessages) -> None:
    """Note the rows above the header. A full one that begins with a number is data that sorting has misplaced."""
    above_header = enumerate(sheet.cells[: header.row - 1], 1)
    titles = {number: filled for number, row in above_header if (filled := _filled(row))}
    for number, filled in titles.items():
        if len(filled) > len(_filled(header.cells)) / 2 and _NUMBER.fullmatch(filled[0]):
            messages.error(
                SheetPlace(sheet.name, number), f"this looks like data, above the header in row {header.row}"
            )
    if titles:
        above = counted(len(titles), "row above it was", "rows above it were")
        messages.notice(SheetPlace(sheet.name), f"the header is row {header.row}, and {above} not read")


def _filled(row: Sequence[str]) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]
