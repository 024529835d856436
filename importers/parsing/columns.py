"""The field that each column of a table holds, and its rows by field."""

import difflib
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from importers.parsing.options import SET_OTHERS
from importers.readers.header_detection import TextTable, column_letters, table_in
from importers.readers.sheets import ImportMessages, Sheet, SheetPlace, by_heading, folded
from scoring.forms import Field
from scoring.wording import listed


class Row(NamedTuple):
    place: SheetPlace
    texts: dict[str, str]  # By field name, as typed. Blank cells are left out.
    headings: Mapping[str, str] = {}  # By field name, where they may differ from it.

    def at(self, name: str) -> SheetPlace:
        """The cell of a field, under the sheet's own heading."""
        return self.place.at(self.headings.get(name, name))


def read_rows(
    sheet: Sheet,
    fields: Sequence[Field],
    needed: Sequence[Sequence[str]],
    messages: ImportMessages,
    ignore_others: bool = False,
) -> list[Row]:
    """The rows below the header. It must have a column from each group in `needed`, or there are none."""
    table = table_in(sheet, [*(each.name for each in fields), *(each.label for each in fields)], messages)
    if table is None:
        return []
    names = _match_columns(table, fields, messages, ignore_others)
    lacking = [group for group in needed if not set(group) & set(names.values())]
    for group in lacking:
        messages.error(table.place, f"the sheet needs a column {listed(group, 'or')}")
    if lacking:
        return []
    rows = (
        Row(SheetPlace(sheet.name, number), {name: cells[index] for index, name in names.items() if cells[index]})
        for number, cells in table.rows
    )
    return [row for row in rows if row.texts]


def refuse_values_under_no_heading(table: TextTable, index: int, messages: ImportMessages) -> None:
    cause = "this value is under no heading; text that holds the delimiter needs quotation marks"
    for number, cells in table.rows:
        if cells[index]:
            messages.error(SheetPlace(table.place.sheet, number, column_letters(index)), cause)


def nearest_name(heading: str, known: Mapping[str, Field]) -> str:
    return next((known[near].name for near in difflib.get_close_matches(folded(heading), known, n=1)), "")


def _match_columns(
    table: TextTable, fields: Sequence[Field], messages: ImportMessages, ignore_others: bool
) -> dict[int, str]:
    """The field's name for each column. A column that holds values and has no field is an error.

    Even with `ignore_others`, a column is not ignored if it looks like a misspelling of a field that the sheet lacks.
    """
    known, names = by_heading(fields), dict[int, str]()
    matched = {known[word].name for heading in table.headings if (word := folded(heading)) in known}
    for index, heading in sorted(enumerate(table.headings), key=lambda column: not table.filled(column[0])):
        field, place = known.get(folded(heading)), table.place.at(heading)
        if field and field.name not in names.values():
            names[index] = field.name
        elif not table.filled(index):
            continue
        elif field:
            messages.error(place, f"the sheet has two columns for {field.name}: keep one")
        elif not heading:
            refuse_values_under_no_heading(table, index, messages)
        elif (near := nearest_name(heading, known)) and near not in matched:
            messages.error(place, f"the form has no such column; did you mean {near}?")
        elif not ignore_others:
            choice = listed([each.name for each in fields], "or")
            messages.error(place, f"the form has no such column; name it {choice}, or {SET_OTHERS}")
    return names
