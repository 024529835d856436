"""The report's text styles, and its tables of any width and length."""

from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib.enums import TA_CENTER, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Flowable, Paragraph, Spacer, Table

from exporters.pdf.pages import BOLD, INK, MUTED, REGULAR, RULE, TINT, printable, text_width, wrapped
from exporters.pdf.table_layout import CELL_SIZE, PADDING, TablePart, panels, unbroken
from scoring.report import ReportTable

BODY = ParagraphStyle("body", fontName=REGULAR, bulletFontName=REGULAR, fontSize=9.5, leading=13.5, textColor=INK)
CAPTION = ParagraphStyle("caption", BODY, fontName=BOLD, spaceBefore=14, spaceAfter=5)
NOTE = ParagraphStyle("note", BODY, fontSize=8, leading=11, textColor=MUTED, spaceBefore=4)
CELL = ParagraphStyle("cell", BODY, fontSize=CELL_SIZE, leading=11)
HEADING = ParagraphStyle("heading", CELL, fontName=BOLD)
_SPANNING = ParagraphStyle("spanning", HEADING, alignment=TA_CENTER)
_FLUSH_RIGHT = {style: ParagraphStyle(f"{style.name} right", style, alignment=TA_RIGHT) for style in (CELL, HEADING)}
_MOST_LINES_KEPT = 9
RULED: list[Any] = [
    ("FONTNAME", (0, 0), (-1, -1), REGULAR),  # Or the table names Helvetica, which is not embedded.
    ("VALIGN", (0, 0), (-1, -1), "TOP"),
    ("LEFTPADDING", (0, 0), (-1, -1), PADDING),
    ("RIGHTPADDING", (0, 0), (-1, -1), PADDING),
    ("LINEBELOW", (0, 0), (-1, -1), 0.3, RULE),
]


def text(words: str, style: ParagraphStyle = BODY) -> Paragraph:
    """A paragraph of plain text, never read as markup."""
    return Paragraph(escape(unbroken(printable(words))), style)


def table_panels(table: ReportTable, width: float) -> Iterator[list[Flowable]]:
    """Each panel of the table, with any note. Its caption and headings are repeated on each page."""
    for panel in panels(table, width):
        yield [_table(panel), text(panel.note, NOTE) if panel.note else Spacer(0, 0)]


def _table(panel: TablePart) -> Table:
    style = [
        *RULED,
        ("FONT", (0, 0), (-1, -1), REGULAR, CELL.fontSize, CELL.leading),
        ("TEXTCOLOR", (0, 0), (-1, -1), INK),
        ("TOPPADDING", (0, 0), (-1, -1), 2),
        *(("ALIGN", (place, 0), (place, -1), "RIGHT") for place, right in enumerate(panel.flush_right) if right),
    ]
    rows: list[list[Flowable | str]] = []
    blanks = [""] * (len(panel.headings) - 1)
    if panel.caption:
        rows.append([text(panel.caption, CAPTION), *blanks])
        style += [("SPAN", (0, 0), (-1, 0)), ("LEFTPADDING", (0, 0), (0, 0), 0), ("BOTTOMPADDING", (0, 0), (-1, 0), 5)]
    top = len(rows)
    if panel.groups:
        rows.append([])
        for words, span in panel.groups:
            start = len(rows[top])
            rows[top] += [text(words, _SPANNING), *[""] * (span - 1)]
            style.append(("SPAN", (start, top), (start + span - 1, top)))
            style += [("LINEBEFORE", (start, top), (start, -1), 0.3, RULE)] if start else []
    headings = zip(panel.headings, panel.flush_right, strict=True)
    rows.append([text(words, _FLUSH_RIGHT[HEADING] if right else HEADING) for words, right in headings])
    head = len(rows)
    style += [
        ("BACKGROUND", (0, top), (-1, head - 1), TINT),
        ("VALIGN", (0, 0), (-1, head - 1), "BOTTOM"),
        ("LINEABOVE", (0, top), (-1, top), 0.7, INK),
        ("LINEBELOW", (0, head - 1), (-1, head - 1), 0.5, INK),
        ("LINEBELOW", (0, -1), (-1, -1), 0.7, INK),
    ]
    for place, row in enumerate(panel.rows, head):
        if len(row) > 1:
            rows.append(list(_cells(panel, row)))
        else:
            rows.append([text(row[0], HEADING), *blanks])
            style += [
                ("SPAN", (0, place), (-1, place)),
                ("NOSPLIT", (0, place), (-1, place + _kept(panel, place - head))),
            ]
    # Splitting within a row is for a cell taller than a page, and is tried only once splitting between rows fails.
    return Table(rows, panel.widths, style=style, repeatRows=head, splitInRow=1, spaceBefore=12 if panel.caption else 4)


def _kept(panel: TablePart, subheading: int) -> int:
    """How many of the rows under a subheading stay on its page. They are never so many lines that they fill one."""
    kept = lines = 0
    for row in takewhile(lambda row: len(row) > 1, panel.rows[subheading + 1 : subheading + 1 + _MOST_LINES_KEPT]):
        cells = zip(row, panel.widths, strict=True)
        lines += max(len(wrapped(printable(cell), REGULAR, CELL_SIZE, room - 2 * PADDING)) for cell, room in cells)
        kept += lines <= _MOST_LINES_KEPT
    return kept


def _cells(panel: TablePart, row: Sequence[str]) -> Iterator[Flowable | str]:
    """What fits on a line goes as a plain string, which the library lays out far faster, and never as markup."""
    for cell, room, right in zip(row, panel.widths, panel.flush_right, strict=True):
        words = printable(" ".join(cell.split()))
        fits = text_width(words, REGULAR, CELL.fontSize) <= room - 2 * PADDING
        yield words if fits else text(words, _FLUSH_RIGHT[CELL] if right else CELL)
