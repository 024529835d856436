"""The report's text styles, and its tables of any width and length."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib.enums import TA_CENTER, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Flowable, Paragraph, Spacer, Table

from exporters.pdf.column_widths import granted_share, split_into_panels, stretch
from exporters.pdf.pages import BOLD, INK, MUTED, REGULAR, RULE, TINT, printable, text_width
from scoring.report import ReportTable

BODY = ParagraphStyle("body", fontName=REGULAR, bulletFontName=REGULAR, fontSize=9.5, leading=13.5, textColor=INK)
CAPTION = ParagraphStyle("caption", BODY, fontName=BOLD, spaceBefore=14, spaceAfter=5)
NOTE = ParagraphStyle("note", BODY, fontSize=8, leading=11, textColor=MUTED, spaceBefore=4)
CELL = ParagraphStyle("cell", BODY, fontSize=8.5, leading=11)
HEADING = ParagraphStyle("heading", CELL, fontName=BOLD)
_SPANNING = ParagraphStyle("spanning", HEADING, alignment=TA_CENTER)
_FLUSH_RIGHT = {style: ParagraphStyle(f"{style.name} right", style, alignment=TA_RIGHT) for style in (CELL, HEADING)}
_PADDING = 5
_WIDEST_TEXTS = (190, 150, 110, 80)  # Text wraps at the first of these that keeps a table in one panel.
_BRIEF = 16  # Characters.
_FIGURE = re.compile(r"[-+±–−→<>≤≥\d\s.,()%/]*")
_STATED_FIGURE = re.compile(r"\b([Np]) ([=<]) (?=\d)")
RULED: list[Any] = [
    ("FONTNAME", (0, 0), (-1, -1), REGULAR),  # Or the table names Helvetica, which is not embedded.
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ("LEFTPADDING", (0, 0), (-1, -1), _PADDING),
    ("RIGHTPADDING", (0, 0), (-1, -1), _PADDING),
    ("LINEBELOW", (0, 0), (-1, -1), 0.3, RULE),
]


def text(words: str, style: ParagraphStyle = BODY) -> Paragraph:
    """A paragraph of plain text, never read as markup. No line breaks within N = 24 or p < 0.0001."""
    return Paragraph(escape(_STATED_FIGURE.sub("\\1\xa0\\2\xa0", printable(words))), style)


def table_panels(table: ReportTable, width: float) -> Iterator[list[Flowable]]:
    """The table in one panel if it fits; else in several, split between groups, each repeating the first column."""
    unwrapped = [_need(table, column) for column in range(len(table.headings))]
    options = [[min(need, widest) + 2 * _PADDING + 1 for need in unwrapped] for widest in _WIDEST_TEXTS]
    needs = next((needs for needs in options if sum(needs) <= width), options[0])
    panels = list(_split(table, needs, width))
    for number, columns in enumerate(panels, 1):
        title = table.title if number == 1 else f"{table.title} (continued)"
        caption = text(title, CAPTION) if table.title else Spacer(0, 4)
        ending = text(table.note, NOTE) if table.note and number == len(panels) else Spacer(0, 0)
        yield [caption, _table(table, columns, needs, width), ending]


def _need(table: ReportTable, column: int) -> float:
    cells = (text_width(printable(row[column]), REGULAR, CELL.fontSize) for row in table.rows)
    words = (text_width(word, BOLD, CELL.fontSize) for word in printable(table.headings[column]).split())
    return max([0, *cells, *words])


def _group_numbers(table: ReportTable) -> list[int]:
    """For each column, which group it is under. Without groups, each stands alone."""
    spans = [span for _, span in table.groups] or [1] * len(table.headings)
    return [number for number, span in enumerate(spans) for _ in range(span)]


def _split(table: ReportTable, needs: Sequence[float], width: float) -> Iterator[list[int]]:
    """The columns of each panel. A group of columns stays together, unless it is too wide for any panel."""
    units = []
    for _, members in groupby(range(1, len(needs)), _group_numbers(table).__getitem__):
        group = list(members)
        fits = sum(needs[column] for column in (0, *group)) <= width
        units += [group] if fits else [[column] for column in group]
    return split_into_panels([0], units, needs.__getitem__, width)


def _table(table: ReportTable, columns: Sequence[int], needs: Sequence[float], width: float) -> Table:
    figures, widths = _flush_right(table, columns), _widths(table, columns, needs, width)

    def line(cells: Sequence[str], style: ParagraphStyle) -> list[Flowable | str]:
        return [text(cells[column], _FLUSH_RIGHT[style] if column in figures else style) for column in columns]

    def body(cells: Sequence[str]) -> Iterator[Flowable | str]:
        """What fits on a line goes as a plain string, which the library lays out far faster, and never as markup."""
        for column, room in zip(columns, widths, strict=True):
            words = printable(" ".join(cells[column].split()))
            fits = text_width(words, REGULAR, CELL.fontSize) <= room - 2 * _PADDING
            yield words if fits else text(words, _FLUSH_RIGHT[CELL] if column in figures else CELL)

    head = [line(table.headings, HEADING)]
    style = [
        *RULED,
        ("FONT", (0, 0), (-1, -1), REGULAR, CELL.fontSize, CELL.leading),
        ("TEXTCOLOR", (0, 0), (-1, -1), INK),
    ]
    style += [("ALIGN", (place, 0), (place, -1), "RIGHT") for place, column in enumerate(columns) if column in figures]
    if table.groups:
        spanning: list[Flowable | str] = []
        for number, members in groupby(columns, _group_numbers(table).__getitem__):
            start, span = len(spanning), len(list(members))
            spanning += [text(table.groups[number][0], _SPANNING), *[""] * (span - 1)]
            style.append(("SPAN", (start, 0), (start + span - 1, 0)))
            style += [("LINEBEFORE", (start, 0), (start, -1), 0.3, RULE)] if start else []
        head.insert(0, spanning)
    last = len(head) - 1
    style += [
        ("BACKGROUND", (0, 0), (-1, last), TINT),
        ("VALIGN", (0, 0), (-1, last), "BOTTOM"),
        ("LINEABOVE", (0, 0), (-1, 0), 0.7, INK),
        ("LINEBELOW", (0, last), (-1, last), 0.5, INK),
        ("LINEBELOW", (0, -1), (-1, -1), 0.7, INK),
    ]
    rows = [*head, *(list(body(row)) for row in table.rows)]
    return Table(rows, widths, style=style, repeatRows=len(head), splitInRow=1)


def _flush_right(table: ReportTable, columns: Sequence[int]) -> set[int]:
    """The columns to align right: figures, and short words after figures, which would otherwise crowd them."""
    chosen = set(columns[1:] if table.figures else ())
    for before, column in pairwise(columns):
        cells = [row[column] for row in table.rows]
        if all(_FIGURE.fullmatch(cell) or (before in chosen and len(cell) <= _BRIEF) for cell in cells):
            chosen.add(column)
    return chosen


def _widths(table: ReportTable, columns: Sequence[int], needs: Sequence[float], width: float) -> list[float]:
    """Fill the page's width, first widening the columns whose text or heading would wrap."""
    least = [needs[column] for column in columns]
    wanted = [max(0, _unwrapped(table, column) - needs[column]) for column in columns]
    if len(columns) == 2 and not _flush_right(table, columns):  # Labels and their text.
        label = least[0] + granted_share(least, wanted, width) * wanted[0]
        return [label, width - label]
    return stretch(least, wanted, width)


def _unwrapped(table: ReportTable, column: int) -> float:
    cells = (text_width(printable(row[column]), REGULAR, CELL.fontSize) for row in table.rows)
    return max([text_width(printable(table.headings[column]), BOLD, CELL.fontSize), *cells]) + 2 * _PADDING + 1
