"""Pages drawn line by line: the library's own tables take too long over thousands of pages."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from reportlab.lib.colors import Color
from reportlab.lib.pagesizes import LETTER, landscape

from exporters.pdf.pages import (
    ACCENT,
    BOLD,
    BOTTOM_MARGIN,
    INK,
    MUTED,
    REGULAR,
    SIDE_MARGIN,
    TINT,
    TOP_MARGIN,
    Pages,
    text_width,
    wrapped,
)

TYPE_SIZE, HEADING_SIZE, GUTTER = 8, 7, 10
PAGE = landscape(LETTER)
WIDTH, INSET = PAGE[0] - 2 * SIDE_MARGIN, GUTTER / 2
_TOP, _LEADING = PAGE[1] - TOP_MARGIN, 1.2
_MOST_LINES = 12  # Of a row that is never split between pages.


class Pen(NamedTuple):
    font: str
    size: float
    colour: Color


VALUE, LABEL = Pen(REGULAR, TYPE_SIZE, INK), Pen(REGULAR, HEADING_SIZE, MUTED)
HEADING, GROUP = Pen(BOLD, HEADING_SIZE, INK), Pen(BOLD, TYPE_SIZE, ACCENT)


@dataclass(slots=True)
class TypesetCell:
    """A text at its place in a row. It is typeset once and reused, as a listing is mostly the same few cells."""

    text: str
    left: float
    width: float
    pen: Pen = VALUE
    flush_right: bool = False
    lines: tuple[str, ...] = field(init=False)
    operators: str = field(init=False, default="")

    def __post_init__(self) -> None:
        self.lines = wrapped(self.text, self.pen.font, self.pen.size, self.width)

    def typeset(self, pages: Pages) -> str:
        """The PDF operators that draw the cell, with its first baseline at height 0."""
        font, size, colour = self.pen
        text = pages.beginText(self._start(self.lines[0]), 0)
        text.setFont(font, size)
        text.setFillColor(colour)
        for index, line in enumerate(self.lines):
            if index:
                text.setTextOrigin(self._start(line), -index * size * _LEADING)
            text.textOut(line)
        self.operators = text.getCode()
        return self.operators

    def _start(self, line: str) -> float:
        indent = self.width - text_width(line, self.pen.font, self.pen.size) if self.flush_right else 0
        return SIDE_MARGIN + self.left + indent


class Strip:
    """One row of a table: cells side by side, as high as the one with the most lines."""

    def __init__(
        self, cells: Iterable[TypesetCell], pad: float = 0.6, rule: Color | None = None, tint: bool = False
    ) -> None:
        self.cells, self.pad, self.rule, self.tint = list(cells), pad, rule, tint
        self.size = max([cell.pen.size for cell in self.cells])
        self.depth = max([len(cell.lines) for cell in self.cells])
        self.height = self.depth * self.size * _LEADING + 2 * pad

    def parts(self) -> list["Strip"]:
        """The strip whole; or, if its text is so long that a page might not hold it, a strip for each line."""
        if self.depth <= _MOST_LINES:
            return [self]
        by_line = (
            [replace(cell, text="".join(cell.lines[index : index + 1])) for cell in self.cells]
            for index in range(self.depth)
        )
        return [Strip(cells, 0, self.rule if line == self.depth else None) for line, cells in enumerate(by_line, 1)]


class PageFiller:
    """The page being filled, from the top down."""

    def __init__(self, pages: Pages) -> None:
        self.pages, self.top = pages, _TOP
        self._rule: Color | None = None

    def fits(self, *strips: Strip) -> bool:
        return self.top - sum(strip.height for strip in strips) >= BOTTOM_MARGIN

    def new_page(self) -> None:
        self.pages.showPage()
        self.top, self._rule = _TOP, None

    def draw(self, *strips: Strip) -> None:
        for strip in strips:
            if not self.fits(strip):
                self.new_page()
            bottom, baseline = self.top - strip.height, self.top - strip.pad - 0.95 * strip.size
            if strip.tint:
                self.pages.setFillColor(TINT)
                self.pages.rect(SIDE_MARGIN, bottom, WIDTH, strip.height, stroke=0, fill=1)
            if strip.rule:
                self._underline(bottom, strip.rule)
            cells = " ".join([cell.operators or cell.typeset(self.pages) for cell in strip.cells if cell.text])
            self.pages.addLiteral(f"q 1 0 0 1 0 {baseline:.2f} cm {cells} Q")  # Moved up to their baseline.
            self.top = bottom

    def _underline(self, height: float, colour: Color) -> None:
        if colour is not self._rule:
            self._rule = colour
            self.pages.setStrokeColor(colour)
            self.pages.setLineWidth(0.3)
        self.pages.addLiteral(f"{SIDE_MARGIN} {height:.2f} m {SIDE_MARGIN + WIDTH} {height:.2f} l S")
