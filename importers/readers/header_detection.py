"""Finding a sheet's header, and the rows of text under it."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from importers.readers import limits
from importers.readers.merged_cells import header_rows, spread_merged_values
from importers.readers.sheets import ImportMessages, Sheet, SheetPlace, folded
from scoring.wording import counted, listed
from storage.records.changes import Source

_ROWS_SEARCHED = 100
_ENDING = re.compile(r"_(id|no|nr|number)$")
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
    subheadings: Sequence[str] = ()  # In a header of two rows, the lower part of each heading that has two.
    labels: Mapping[str, str] = {}  # Other names for the columns, by heading.
    delimited: bool = False

    def filled(self, column: int) -> bool:
        return any(cells[column] for _, cells in self.rows)


def header_of(sheet: Sheet, headings: Collection[str]) -> Header | None:
    """The row that has most of the folded `headings`. Of equals it is the fullest, since a title may have one too."""
    rows = sheet.cells[: _ROWS_SEARCHED if sheet.first_row else 1]
    ranks = [(len({word for cell in row if (word := _known(cell, headings))}), len(_filled(row))) for row in rows]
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
    known = {folded(each) for each in headings}
    if header := header_of(sheet, known):
        return table_under(sheet, header, known, messages)
    spellings: dict[str, str] = {}
    for heading in headings:
        spellings.setdefault(folded(heading), heading)
    such_as = listed(list(spellings.values())[:6])
    cause = "the sheet is empty" if is_empty(sheet) else f"no row names the columns, such as {such_as}"
    messages.error(SheetPlace(sheet.name), cause)
    return None


def table_under(sheet: Sheet, header: Header, known: Collection[str], messages: ImportMessages) -> TextTable:
    """`known` are the folded headings that were looked for."""
    top, headings, subheadings = header_rows(sheet, header.row - 1, known)
    _skip_titles(sheet, header._replace(row=top.start + 1), messages)
    for note in sheet.notes:
        messages.notice(SheetPlace(sheet.name), note)
    repeats = [[cell.strip() for cell in sheet.cells[index]] for index in top]  # Joined files repeat their header.
    rows = {
        index: cells
        for index, row in enumerate(sheet.cells[top.stop :], top.stop)
        if any(cells := [cell.strip() for cell in row]) and cells not in repeats
    }
    width = max(len(headings), max(map(len, rows.values()), default=0))
    limits.require_within_limits(sheet.name, len(rows), len(rows) * width)
    for cells in (headings, subheadings, *rows.values()):
        cells += [""] * (width - len(cells))
    spread_merged_values(sheet, headings, rows)
    numbered = [(index + sheet.first_row, cells) for index, cells in rows.items()]
    place = SheetPlace(sheet.name, header.row - 1 + sheet.first_row)
    return TextTable(place, sheet.source, headings, numbered, subheadings, sheet.labels, sheet.delimited)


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


def _known(cell: str, headings: Collection[str]) -> str:
    """The heading that the cell has, perhaps with an ending as in “Subject ID”."""
    word = folded(cell)
    return word if word in headings else bare if (bare := _ENDING.sub("", word)) in headings else ""


def _filled(row: Sequence[str]) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]
