"""Fitting a listing of any width to a page, from its keys and its values alone.

If the columns do not fit side by side, rows are grouped by the leading keys, and what never varies within a
group is printed once above it. Columns that still do not fit continue in further panels, which repeat the keys.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from exporters.listings import text
from exporters.listings.text import heading_mark
from exporters.pdf.column_widths import split_into_panels, stretch
from exporters.pdf.fast_tables import GUTTER, HEADING_SIZE, TYPE_SIZE
from exporters.pdf.pages import BOLD, REGULAR, printable, text_width
from scoring.datasets import DataType, Table, Variable

_WIDEST_TEXT = 150  # Longer values wrap.
_HEADING_LINES = 3


class ListingColumn(NamedTuple):
    variable: Variable
    cells: list[str]
    width: float  # With its gutter.
    widest_cell: float

    @property
    def heading(self) -> str:
        return printable(self.variable.heading + heading_mark(self.variable))

    @property
    def is_numeric(self) -> bool:
        return self.variable.type in (DataType.INTEGER, DataType.FLOAT)


class ListingLayout(NamedTuple):
    groups: list[range]  # Of rows.
    naming: list[ListingColumn]  # The keys that name a group.
    constant: list[ListingColumn]
    panels: list[list[ListingColumn]]
    blank: list[Variable]  # No row has a value, so a note names them instead.


def lay_out(table: Table, width: float) -> ListingLayout:
    dataset = table.dataset
    every = {each.name: _column(each, text.cells(table, each)) for each in dataset.variables}
    filled = {name: column for name, column in every.items() if any(column.cells)}
    blank = [column.variable for name, column in every.items() if name not in filled]
    keys = [name for name in dataset.keys if name in filled]
    for depth in range(max(len(keys), 1)):
        naming = [filled[name] for name in keys[:depth]]
        groups = _groups(naming, len(table))
        others = [column for name, column in filled.items() if name not in keys]
        constant = {each.variable.name: each for each in others if depth and _is_constant(each, groups)}
        varying = [column for column in others if column.variable.name not in constant]
        repeated = [filled[name] for name in keys[depth:]]
        split = split_into_panels(repeated, ([column] for column in varying), lambda column: column.width, width)
        panels = [_stretched(panel, width) for panel in split]
        if len(panels) == 1:
            break
    return ListingLayout(groups, naming, list(constant.values()), panels, blank)


def subject_starts(table: Table, layout: ListingLayout) -> dict[int, str]:
    """A bookmark's title for the first row of each subject, unless the groups already lead there."""
    if "SUBJID" not in table.dataset.keys or any(each.variable.name == "SUBJID" for each in layout.naming):
        return {}
    numbers = enumerate(pairwise([None, *table.columns["SUBJID"]]))
    return {row: printable(f"Subject {number}") for row, (above, number) in numbers if above != number}


def _column(variable: Variable, texts: Sequence[str]) -> ListingColumn:
    cells = list(map({text: printable(text) for text in set(texts)}.__getitem__, texts))
    heading = printable(variable.heading)  # Its mark can take a line of its own.
    widest = max((text_width(cell, REGULAR, TYPE_SIZE) for cell in set(cells)), default=0)
    needs = [
        min(_WIDEST_TEXT, widest),
        text_width(heading, BOLD, HEADING_SIZE) / _HEADING_LINES,
        *(text_width(word, BOLD, HEADING_SIZE) for word in heading.split()),
    ]
    return ListingColumn(variable, cells, max(needs) + GUTTER + 1, widest)


def _groups(naming: Sequence[ListingColumn], rows: int) -> list[range]:
    changes = {row for each in naming for row, (above, cell) in enumerate(pairwise(each.cells), 1) if above != cell}
    return [range(start, stop) for start, stop in pairwise(sorted({0, *changes, rows}))]


def _is_constant(column: ListingColumn, groups: Sequence[range]) -> bool:
    return all(len(set(column.cells[group.start : group.stop])) == 1 for group in groups)


def _stretched(panel: Sequence[ListingColumn], width: float) -> list[ListingColumn]:
    """Fill the page's width, first widening the columns whose headings would take more than two lines."""
    wanted = [max(0, _in_two_lines(each.heading) + GUTTER + 1 - each.width) for each in panel]
    widths = stretch([each.width for each in panel], wanted, width)
    return [each._replace(width=stretched) for each, stretched in zip(panel, widths, strict=True)]


def _in_two_lines(heading: str) -> float:
    words = heading.split()
    breaks = ((" ".join(words[:count]), " ".join(words[count:])) for count in range(len(words)))
    return min(max(text_width(line, BOLD, HEADING_SIZE) for line in lines) for lines in breaks)
