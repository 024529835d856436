"""A table's rows by field, once its columns are matched."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from importers.parsing.column_mapping import ColumnMapping, MappedColumn, bare_columns, check_columns, match_columns
from importers.parsing.missing_values import without_missing_values
from importers.parsing.options import ImportOptions
from importers.parsing.vocabulary import Vocabulary
from importers.readers.any_table import read_table
from importers.readers.header_detection import TextTable
from importers.readers.sheets import ImportMessages, SheetPlace


class Row(NamedTuple):
    place: SheetPlace
    texts: dict[str, str]  # By field name, as typed. Blank cells are left out.
    headings: Mapping[str, str] = {}  # By field name, where they may differ from it.

    def at(self, name: str) -> SheetPlace:
        """The cell of a field, under the sheet's own heading."""
        return self.place.at(self.headings.get(name, name))


class ColumnPreview(NamedTuple):
    """How a file's columns are read, even where the file is then refused."""

    mappings: Sequence[ColumnMapping]
    notices: Sequence[str] = ()
    refusal: str = ""


def table_for(path: Path, vocabulary: Vocabulary, options: ImportOptions, messages: ImportMessages) -> TextTable | None:
    """The file's table, found by the headings of the vocabulary and those that the user has mapped."""
    return read_table(path, [*vocabulary.fields, *vocabulary.known, *options.mapped_headings()], messages)


def read_rows(
    table: TextTable, vocabulary: Vocabulary, options: ImportOptions, messages: ImportMessages
) -> tuple[list[MappedColumn], list[Row]]:
    """The columns and rows of a table that has a row for each record. It has no rows if it lacks a needed column."""
    columns = match_columns(table, bare_columns(table, vocabulary.secret), vocabulary, options)
    if not check_columns(table, columns, vocabulary, messages):
        return columns, []
    table = without_missing_values(table, columns, vocabulary, messages)
    places = {str(each.meaning): index for index, each in enumerate(columns) if each.meaning and each.filled}
    headings = {name: columns[index].heading or columns[index].key for name, index in places.items()}
    rows = (
        Row(table.place._replace(row=number), {name: cells[at] for name, at in places.items() if cells[at]}, headings)
        for number, cells in table.rows
    )
    return columns, [row for row in rows if row.texts]
