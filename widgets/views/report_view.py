"""A report on screen: the same blocks that report.pdf prints."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QScrollArea, QWidget

from scoring.report import (
    Block,
    Caution,
    Chart,
    Facts,
    FlowDiagram,
    IntervalPlot,
    Paragraph,
    Report,
    ReportTable,
    Verdict,
)
from widgets.base.building_blocks import Notice, card, column, holder, label
from widgets.views.chart_view import ChartView
from widgets.views.drawing_view import DrawingView

_LONGEST_UNWRAPPED = 40  # Characters.
_Align = Qt.AlignmentFlag


class ReportView(QScrollArea):
    def __init__(self) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        self.setAccessibleName("Results")

    def show_report(self, report: Report) -> None:
        cards = [card(section.heading, *map(_block, section.blocks)) for section in report.sections]
        self.setWidget(holder(column(*cards, None, spacing=14)))


def _block(block: Block) -> QWidget:
    match block:
        case Paragraph(text, title):
            return _captioned(title, label(text, wrap=True))
        case Facts(rows):
            return holder(_facts(rows))
        case Verdict(text, passed):
            return Notice(text, "good" if passed else "bad")
        case Caution(text):
            return Notice(text, "warn")
        case Chart():
            return _captioned(block.caption, ChartView(block, lines_high=16))
        case IntervalPlot():
            return _captioned(block.caption, DrawingView(block), block.note)
        case FlowDiagram():
            return _captioned(block.caption, DrawingView(block))
        case ReportTable():
            return _captioned(block.caption, _table(block), block.note)


def _captioned(caption: str, content: QWidget | QGridLayout, note: str = "") -> QWidget:
    above = [label(caption, "strong", wrap=True)] if caption else []
    below = [label(note, "muted", wrap=True)] if note else []
    layout = column(*above, content, *below, spacing=6)
    layout.setContentsMargins(0, 8 if caption else 0, 0, 0)
    return holder(layout)


def _facts(rows: Sequence[tuple[str, str]]) -> QGridLayout:
    grid = QGridLayout()
    grid.setContentsMargins(0, 0, 0, 0)
    grid.setHorizontalSpacing(24)
    grid.setVerticalSpacing(2)
    grid.setColumnStretch(1, 1)
    for line, (name, text) in enumerate(rows):
        grid.addWidget(label(name, "muted"), line, 0, _Align.AlignTop)
        grid.addWidget(label(text, wrap=True), line, 1)
    return grid


def _table(table: ReportTable) -> QGridLayout:
    grid, across, rows, right = QGridLayout(), len(table.headings), table.full_rows, table.flush_right
    grid.setHorizontalSpacing(14 if across > 5 else 32)
    grid.setVerticalSpacing(4)
    is_prose = [any(len(row[index]) > _LONGEST_UNWRAPPED for row in rows) for index in range(across)]
    for index in range(across):
        grid.setColumnStretch(index, int(is_prose[index]))
    grid.setColumnStretch(across, 0 if any(is_prose) else 1)  # A figure stays near its label.
    start = 0
    for text, span in table.groups:
        grid.addWidget(label(text, "muted"), 0, start, 1, span, _Align.AlignHCenter)
        start += span
    for line, texts in ((1, table.headings), *enumerate(table.rows, 3)):
        if len(texts) == 1:
            grid.addWidget(label(texts[0], "strong", wrap=True), line, 0, 1, across + 1)
            continue
        for index, text in enumerate(texts):
            cell = label(text, "muted" if line == 1 else "", wrap=is_prose[index] or (line == 1 and len(text) > 24))
            side = _Align.AlignRight if right[index] else _Align.AlignLeft
            cell.setAlignment(side | (_Align.AlignBottom if line == 1 else _Align.AlignTop))
            grid.addWidget(cell, line, index)
    for line in (2, len(table.rows) + 3):
        rule = holder(column(), "rule")
        rule.setFixedHeight(1)
        grid.addWidget(rule, line, 0, 1, across)
    return grid
