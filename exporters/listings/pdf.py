"""A listing as a PDF."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import accumulate, chain, islice
from pathlib import Path
from typing import BinaryIO

from exporters.common.export_info import ExportInfo
from exporters.listings.layout import ListingColumn, ListingLayout, lay_out, subject_starts
from exporters.listings.text import decodes, heading_mark, legend
from exporters.pdf.fast_tables import (
    GROUP,
    GUTTER,
    HEADING,
    HEADING_SIZE,
    INSET,
    LABEL,
    PAGE,
    TYPE_SIZE,
    VALUE,
    WIDTH,
    PageFiller,
    Pen,
    Strip,
    TypesetCell,
)
from exporters.pdf.pages import ACCENT, ALERT, BOLD, INK, REGULAR, RULE, Pages, printable, text_width
from scoring.datasets import DataType, Table
from scoring.wording import counted

_GROUP_GAP = 8
_FACTS_ACROSS = 3
_KEPT_WHOLE = 12  # A group of up to so many rows is not split between pages.


class _Panel:
    """Columns that fit side by side. Equal values of a column share a cell."""

    def __init__(self, columns: Sequence[ListingColumn]) -> None:
        placed = list(zip(columns, accumulate((each.width for each in columns), initial=INSET), strict=False))
        headings = (TypesetCell(each.heading, left, each.width - GUTTER, HEADING) for each, left in placed)
        self.headings = Strip(headings, pad=2, rule=INK)
        self._columns = [(each.cells, cache(partial(_value, each, left))) for each, left in placed]

    def row(self, row: int) -> Strip:
        return Strip([cell(texts[row]) for texts, cell in self._columns], rule=RULE)


def _value(column: ListingColumn, left: float, text: str) -> TypesetCell:
    if column.is_numeric:
        return TypesetCell(text, left, column.widest_cell + 1, flush_right=True)
    return TypesetCell(text, left, column.width - GUTTER)


def write_listing_pdf(file: Path | BinaryIO, table: Table, export_info: ExportInfo) -> None:
    layout, pages = lay_out(table, WIDTH), Pages(file, PAGE, export_info, table.dataset.label)
    filler, subjects = PageFiller(pages), subject_starts(table, layout)
    _bookmark(filler, "top", printable(table.dataset.label))
    filler.draw(*_preface(table, layout, export_info))
    panels = [(columns, _Panel(columns)) for columns in layout.panels if columns]
    for group in layout.groups:
        name = "  ·  ".join(
            f"{printable(key.variable.heading)} {key.cells[group.start] or '–'}" for key in layout.naming
        )
        own = [panel for at, (columns, panel) in enumerate(panels) if not at or _has_values(table, columns, group)]
        for number, panel in enumerate(own, 1):
            part = f"Columns, part {number} of {len(own)}" if len(own) > 1 else ""
            facts = list(_facts(layout.constant, group.start)) if number == 1 else []
            title = "  ·  ".join(filter(None, (name, part)))
            _draw_table(filler, title, facts, panel, group, f"{group.start}.{number}", subjects)
    filler.new_page()
    pages.save()


def _has_values(table: Table, columns: Sequence[ListingColumn], rows: range) -> bool:
    """Whether these rows have a value in the panel, other than in the keys that every panel repeats."""
    others = (each for each in columns if each.variable.name not in table.dataset.keys)
    return any(any(each.cells[rows.start : rows.stop]) for each in others)


def _preface(table: Table, layout: ListingLayout, export_info: ExportInfo) -> Iterator[Strip]:
    dataset = table.dataset
    blank = "; ".join(variable.heading for variable in layout.blank)
    rounding = f"Numbers are rounded to two decimals at most; {dataset.name.lower()}.xpt has them in full."
    paragraphs = [
        (dataset.label, Pen(BOLD, 15, ACCENT)),
        (export_info.protocol.title, Pen(REGULAR, 10, INK)),
        (export_info.warning, Pen(BOLD, TYPE_SIZE, ALERT)),
        (f"{dataset.structure}: {counted(len(table), 'record')}. {dataset.note}", VALUE),
        (blank and f"No record has a value for: {blank}.", VALUE),
        (legend(table), VALUE),
        *((codes, LABEL) for codes in decodes(dataset)),
        ("Further columns are left out where they are all blank." if layout.panels[1:] else "", LABEL),
        (rounding if any(each.type is DataType.FLOAT for each in dataset.variables) else "", LABEL),
    ]
    return (Strip([TypesetCell(printable(text), 0, WIDTH, pen)], pad=1.5) for text, pen in paragraphs if text)


def _facts(columns: Sequence[ListingColumn], row: int) -> Iterator[Strip]:
    """What a whole group shares, as labels and values that read downwards."""
    depth = math.ceil(len(columns) / _FACTS_ACROSS)
    stacks = [columns[start : start + depth] for start in range(0, len(columns), depth or 1)]
    label_widths = [max(text_width(_label(each), REGULAR, HEADING_SIZE) for each in stack) + 1 for stack in stacks]
    room = (WIDTH - sum(label_widths)) / (len(stacks) or 1) - GUTTER - INSET
    for line in range(depth):
        cells, left = [], INSET
        for stack, label_width in zip(stacks, label_widths, strict=True):
            for column in stack[line : line + 1]:
                cells.append(TypesetCell(_label(column), left, label_width, LABEL))
                cells.append(TypesetCell(column.cells[row] or "–", left + label_width + INSET, room))
            left += label_width + INSET + room + GUTTER
        yield Strip(cells, pad=0.2) if line < depth - 1 else Strip(cells, rule=RULE)


def _label(column: ListingColumn) -> str:
    return printable(column.variable.label + heading_mark(column.variable))


def _draw_table(
    filler: PageFiller,
    name: str,
    facts: list[Strip],
    panel: _Panel,
    rows: range,
    key: str,
    subjects: Mapping[int, str],
) -> None:
    def band(text: str) -> list[Strip]:
        return [Strip([TypesetCell(text, INSET, WIDTH - GUTTER, GROUP)], pad=2, tint=True)] if name else []

    headings = panel.headings
    lines = (
        (part, "" if index else subjects.get(row, ""))
        for row in rows
        for index, part in enumerate(panel.row(row).parts())
    )
    first = list(islice(lines, _KEPT_WHOLE if len(rows) <= _KEPT_WHOLE else 3))
    opening = [*band(name), *(part for fact in facts for part in fact.parts()), headings]
    filler.top -= _GROUP_GAP
    if not filler.fits(*opening, *(line for line, _ in first)):
        filler.new_page()
    if name:
        _bookmark(filler, key, name)
    filler.draw(*opening)
    for line, subject in chain(first, lines):
        if not filler.fits(line):
            filler.new_page()
            filler.draw(*band(f"{name}  (continued)"), headings)
        if subject:
            _bookmark(filler, f"{key} {subject}", subject, level=1)
        filler.draw(line)


def _bookmark(filler: PageFiller, key: str, title: str, level: int = 0) -> None:
    filler.pages.bookmarkHorizontalAbsolute(key, filler.top)
    filler.pages.addOutlineEntry(title, key, level)
