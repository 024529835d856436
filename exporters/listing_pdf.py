"""A listing as a PDF. It is drawn line by line: the library's own tables take too long over thousands of pages."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from reportlab.lib.colors import Color
from reportlab.lib.pagesizes import LETTER, landscape

from exporters.edition import Edition
from exporters.listing_layout import GUTTER, HEADING_SIZE, TYPE_SIZE, Column, Layout, lay_out, subject_starts
from exporters.listing_text import decodes, heading_mark, legend
from exporters.pages import (
    ACCENT,
    ALERT,
    BOLD,
    BOTTOM_MARGIN,
    INK,
    MUTED,
    REGULAR,
    RULE,
    SIDE_MARGIN,
    TINT,
    TOP_MARGIN,
    Pages,
    printable,
    text_width,
    wrapped,
)
from scoring.datasets import Table
from scoring.wording import counted

_PAGE = landscape(LETTER)
_WIDTH, _TOP = _PAGE[0] - 2 * SIDE_MARGIN, _PAGE[1] - TOP_MARGIN
_INSET, _LEADING, _GROUP_GAP = GUTTER / 2, 1.2, 8
_FACTS_ACROSS = 3
_MOST_LINES = 12  # Of a row that is never split between pages.
_KEPT_WHOLE = 12  # A group of up to so many rows is not split between pages.


class _Pen(NamedTuple):
    font: str
    size: float
    colour: Color


_VALUE, _LABEL = _Pen(REGULAR, TYPE_SIZE, INK), _Pen(REGULAR, HEADING_SIZE, MUTED)
_HEADING, _GROUP = _Pen(BOLD, HEADING_SIZE, INK), _Pen(BOLD, TYPE_SIZE, ACCENT)


class _Cell(NamedTuple):
    text: str
    left: float
    width: float
    pen: _Pen = _VALUE
    flush_right: bool = False


class _Strip:
    """Cells side by side, as high as the one with the most lines."""

    def __init__(self, cells: Iterable[_Cell], pad: float = 0.6, rule: Color | None = None, tint: bool = False) -> None:
        self.cells = [(cell, wrapped(cell.text, cell.pen.font, cell.pen.size, cell.width)) for cell in cells]
        self.pad, self.rule, self.tint = pad, rule, tint
        self.size = max(cell.pen.size for cell, _ in self.cells)
        self.depth = max(len(lines) for _, lines in self.cells)
        self.height = self.depth * self.size * _LEADING + 2 * pad

    def parts(self) -> list["_Strip"]:
        """Itself; or, if a text is so long that a page might not hold it, its lines one by one."""
        if self.depth <= _MOST_LINES:
            return [self]
        by_line = (
            [cell._replace(text="".join(lines[index : index + 1])) for cell, lines in self.cells]
            for index in range(self.depth)
        )
        return [_Strip(cells, 0, self.rule if line == self.depth else None) for line, cells in enumerate(by_line, 1)]


class _Sheet:
    """The page being filled, from the top down."""

    def __init__(self, pages: Pages) -> None:
        self.pages = pages
        self._begin()

    def _begin(self) -> None:
        self.top, self._text = _TOP, self.pages.beginText()
        self._pen: _Pen | None = None

    def fits(self, *strips: _Strip) -> bool:
        return self.top - sum(strip.height for strip in strips) >= BOTTOM_MARGIN

    def turn(self) -> None:
        self.pages.drawText(self._text)
        self.pages.showPage()
        self._begin()

    def draw(self, *strips: _Strip) -> None:
        for strip in strips:
            if not self.fits(strip):
                self.turn()
            bottom = self.top - strip.height
            if strip.tint:
                self.pages.setFillColor(TINT)
                self.pages.rect(SIDE_MARGIN, bottom, _WIDTH, strip.height, stroke=0, fill=1)
            if strip.rule:
                self.pages.setStrokeColor(strip.rule)
                self.pages.setLineWidth(0.3)
                self.pages.line(SIDE_MARGIN, bottom, SIDE_MARGIN + _WIDTH, bottom)
            for cell, lines in strip.cells:
                self._write(cell, lines, self.top - strip.pad - 0.95 * strip.size, strip.size * _LEADING)
            self.top = bottom

    def _write(self, cell: _Cell, lines: Sequence[str], baseline: float, leading: float) -> None:
        if cell.pen is not self._pen:
            self._pen = cell.pen
            self._text.setFont(cell.pen.font, cell.pen.size)
            self._text.setFillColor(cell.pen.colour)
        for index, line in enumerate(filter(None, lines)):
            indent = cell.width - text_width(line, cell.pen.font, cell.pen.size) if cell.flush_right else 0
            self._text.setTextOrigin(SIDE_MARGIN + cell.left + indent, baseline - index * leading)
            self._text.textLine(line)


def write_listing_pdf(path: Path, table: Table, edition: Edition) -> None:
    layout, pages = lay_out(table, _WIDTH), Pages(path, _PAGE, edition, table.dataset.label)
    sheet, subjects = _Sheet(pages), subject_starts(table, layout)
    _bookmark(sheet, "top", printable(table.dataset.label))
    sheet.draw(*_preface(table, layout, edition))
    for group in layout.groups:
        name = "  ·  ".join(
            f"{printable(key.variable.heading)} {key.cells[group.start] or '–'}" for key in layout.naming
        )
        for number, panel in enumerate(layout.panels, 1):
            part = f"Columns, part {number} of {len(layout.panels)}" if len(layout.panels) > 1 else ""
            facts = list(_facts(layout.constant, group.start)) if number == 1 else []
            title = "  ·  ".join(filter(None, (name, part)))
            _draw_table(sheet, title, facts, panel, group, f"{group.start}.{number}", subjects)
    sheet.turn()
    pages.save()


def _preface(table: Table, layout: Layout, edition: Edition) -> Iterator[_Strip]:
    dataset = table.dataset
    blank = "; ".join(variable.heading for variable in layout.blank)
    paragraphs = [
        (dataset.label, _Pen(BOLD, 15, ACCENT)),
        (edition.protocol.title, _Pen(REGULAR, 10, INK)),
        (edition.warning, _Pen(BOLD, TYPE_SIZE, ALERT)),
        (f"{dataset.structure}: {counted(len(table), 'record')}. {dataset.note}", _VALUE),
        (blank and f"No record has a value for: {blank}.", _VALUE),
        (legend(table), _VALUE),
        *((codes, _LABEL) for codes in decodes(dataset)),
        (f"Numbers are rounded to two decimals at most; {dataset.name.lower()}.xpt has them in full.", _LABEL),
    ]
    return (_Strip([_Cell(printable(text), 0, _WIDTH, pen)], pad=1.5) for text, pen in paragraphs if text)


def _facts(columns: Sequence[Column], row: int) -> Iterator[_Strip]:
    """What a whole group shares, as labels and values that read downwards."""
    depth = math.ceil(len(columns) / _FACTS_ACROSS)
    stacks = [columns[start : start + depth] for start in range(0, len(columns), depth or 1)]
    label_widths = [max(text_width(_label(each), REGULAR, HEADING_SIZE) for each in stack) + 1 for stack in stacks]
    room = (_WIDTH - sum(label_widths)) / (len(stacks) or 1) - GUTTER - _INSET
    for line in range(depth):
        cells, left = [], _INSET
        for stack, label_width in zip(stacks, label_widths, strict=True):
            for column in stack[line : line + 1]:
                cells.append(_Cell(_label(column), left, label_width, _LABEL))
                cells.append(_Cell(column.cells[row] or "–", left + label_width + _INSET, room))
            left += label_width + _INSET + room + GUTTER
        yield _Strip(cells, pad=0.2) if line < depth - 1 else _Strip(cells, rule=RULE)


def _label(column: Column) -> str:
    return printable(column.variable.label + heading_mark(column.variable))


def _draw_table(
    sheet: _Sheet,
    name: str,
    facts: list[_Strip],
    panel: Sequence[Column],
    rows: range,
    key: str,
    subjects: Mapping[int, str],
) -> None:
    def across(texts: Iterable[str], pen: _Pen) -> Iterator[_Cell]:
        left = _INSET
        for column, text in zip(panel, texts, strict=True):
            is_figure = column.is_numeric and pen is _VALUE
            yield _Cell(text, left, column.widest_cell + 1 if is_figure else column.width - GUTTER, pen, is_figure)
            left += column.width

    def band(text: str) -> list[_Strip]:
        return [_Strip([_Cell(text, _INSET, _WIDTH - GUTTER, _GROUP)], pad=2, tint=True)] if name else []

    headings = _Strip(across((column.heading for column in panel), _HEADING), pad=2, rule=INK)
    whole_rows = (_Strip(across((column.cells[row] for column in panel), _VALUE), rule=RULE) for row in rows)
    lines = (
        (part, "" if index else subjects.get(row, ""))
        for row, whole in zip(rows, whole_rows, strict=True)
        for index, part in enumerate(whole.parts())
    )
    first = list(islice(lines, _KEPT_WHOLE if len(rows) <= _KEPT_WHOLE else 3))
    opening = [*band(name), *(part for fact in facts for part in fact.parts()), headings]
    sheet.top -= _GROUP_GAP
    if not sheet.fits(*opening, *(line for line, _ in first)):
        sheet.turn()
    if name:
        _bookmark(sheet, key, name)
    sheet.draw(*opening)
    for line, subject in chain(first, lines):
        if not sheet.fits(line):
            sheet.turn()
            sheet.draw(*band(f"{name}  (continued)"), headings)
        if subject:
            _bookmark(sheet, f"{key} {subject}", subject, level=1)
        sheet.draw(line)


def _bookmark(sheet: _Sheet, key: str, title: str, level: int = 0) -> None:
    sheet.pages.bookmarkHorizontalAbsolute(key, sheet.top)
    sheet.pages.addOutlineEntry(title, key, level)
