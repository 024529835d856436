"""Finding a sheet's header, and the field that each of its columns holds."""

import difflib
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from importers.sheets import Place, Remarks, Sheet, by_heading, folded
from scoring.forms import Field
from scoring.wording import counted, listed

_ROWS_SEARCHED = 100
_NUMBER = re.compile(r"[^\s0-9]*[0-9]\S*")  # A word with a digit in it, as subjects' numbers are.


class Row(NamedTuple):
    place: Place
    texts: dict[str, str]  # By field name, as typed. Blank cells are left out.


class Header(NamedTuple):
    row: int
    cells: Sequence[str]


def find_header(sheet: Sheet, fields: Sequence[Field]) -> Header | None:
    """The first row that names most of the fields: a title above it may well name one."""
    known = by_heading(fields)
    counts = [len({folded(cell) for cell in row} & known.keys()) for row in sheet.cells[:_ROWS_SEARCHED]]
    if not any(counts):
        return None
    index = counts.index(max(counts))
    return Header(index + 1, sheet.cells[index])


def read_rows(sheet: Sheet, fields: Sequence[Field], needed: Sequence[Sequence[str]], remarks: Remarks) -> list[Row]:
    """The rows below the header. It must have a column from each group in `needed`, or there are none."""
    header = find_header(sheet, fields)
    if header is None:
        known = listed([each.name for each in fields])
        empty = not any(map(_filled, sheet.cells))
        remarks.fault(
            Place(sheet.name), "the sheet is empty" if empty else f"no row names the columns, such as {known}"
        )
        return []
    _pass_over_titles(sheet, header, remarks)
    headings = [cell.strip() for cell in header.cells]
    body = [
        (number, cells)
        for number, row in enumerate(sheet.cells[header.row :], header.row + sheet.first_row)
        if any(cells := [cell.strip() for cell in row]) and cells != headings  # Joined files repeat their header.
    ]
    place = Place(sheet.name, header.row - 1 + sheet.first_row)
    names = _match_columns(place, headings, body, fields, remarks)
    lacking = [group for group in needed if not set(group) & set(names.values())]
    for group in lacking:
        remarks.fault(place, f"the sheet needs a column {listed(group, 'or')}")
    if lacking:
        return []
    rows = (
        Row(Place(sheet.name, number), {names[i]: cell for i, cell in enumerate(cells) if cell and i in names})
        for number, cells in body
    )
    return [row for row in rows if row.texts]


def _pass_over_titles(sheet: Sheet, header: Header, remarks: Remarks) -> None:
    """A full row that begins with a number is no title: sorting a sheet can put its header below its data."""
    above_header = enumerate(sheet.cells[: header.row - 1], 1)
    titles = {number: filled for number, row in above_header if (filled := _filled(row))}
    for number, filled in titles.items():
        if len(filled) > len(_filled(header.cells)) / 2 and _NUMBER.fullmatch(filled[0]):
            remarks.fault(Place(sheet.name, number), f"this looks like data, above the header in row {header.row}")
    if titles:
        above = counted(len(titles), "row above it was", "rows above it were")
        remarks.notice(Place(sheet.name), f"the header is row {header.row}, and {above} not read")


def _filled(row: Sequence[str]) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]


def _match_columns(
    place: Place,
    headings: Sequence[str],
    body: Sequence[tuple[int, Sequence[str]]],
    fields: Sequence[Field],
    remarks: Remarks,
) -> dict[int, str]:
    """Field names by column. A column that holds values and has no field is a fault: nothing is dropped unseen."""
    known, names = by_heading(fields), dict[int, str]()
    filled: dict[int, list[int]] = {}
    for number, cells in body:
        for index, cell in enumerate(cells):
            if cell:
                filled.setdefault(index, []).append(number)
    for index in sorted({*filled, *range(len(headings))}, key=lambda index: (index not in filled, index)):
        heading = headings[index] if index < len(headings) else ""
        field = known.get(folded(heading))
        if field and field.name not in names.values():
            names[index] = field.name
        elif index not in filled:
            continue
        elif field:
            remarks.fault(place.at(heading), f"the sheet has two columns for {field.name}: keep one")
        elif heading:
            remarks.fault(place.at(heading), _unknown(heading, known, fields))
        else:
            cause = "this value is under no heading; text that holds the delimiter needs quotation marks"
            for number in filled[index]:
                remarks.fault(Place(place.sheet, number, _letters(index)), cause)
    return names


def _unknown(heading: str, known: Mapping[str, Field], fields: Sequence[Field]) -> str:
    if near := difflib.get_close_matches(folded(heading), known, n=1):
        return f"the form has no such column; did you mean {known[near[0]].name}?"
    return f"the form has no such column; remove it, or name it {listed([each.name for each in fields], 'or')}"


def _letters(index: int) -> str:
    """A column as a spreadsheet names it: A, Z, AA."""
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
