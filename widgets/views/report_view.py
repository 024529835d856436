"""A report on screen: the same blocks that report.pdf prints."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QScrollArea, QWidget

from scoring.report import Block, Chart, Paragraph, Report, ReportTable, Verdict
from widgets.base.building_blocks import Notice, card, column, holder, label
from widgets.views.chart_view import ChartView


class ReportView(QScrollArea):
    def __init__(self) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        self.setAccessibleName("Results")

    def show_report(self, report: Report) -> None:
        cards = [card(section.title, *map(_block, section.blocks)) for section in report.sections]
        self.setWidget(holder(column(*cards, None, spacing=14)))


def _block(block: Block) -> QWidget:
    match block:
        case Paragraph(text):
            return label(text, wrap=True)
        case Verdict(text, passed):
            return Notice(text, "good" if passed else "bad")
        case Chart():
            return holder(column(label(block.title, "strong", wrap=True), ChartView(block, lines_high=16)))
        case ReportTable():
            note = (label(block.note, "muted", wrap=True),) if block.note else ()
            return holder(column(label(block.title, "strong", wrap=True), _table(block), *note, spacing=6))


def _table(table: ReportTable) -> QGridLayout:
    grid, across = QGridLayout(), len(table.headings)
    grid.setHorizontalSpacing(14 if across > 6 else 32)
    if all(len(text) <= 60 for texts in table.rows for text in texts):
        grid.setColumnStretch(across, 1)  # A figure stays near its label.
    grid.setVerticalSpacing(4)
    start = 0
    for text, span in table.groups:
        grid.addWidget(label(text, "muted"), 0, start, 1, span, Qt.AlignmentFlag.AlignHCenter)
        start += span
    for line, texts in ((1, table.headings), *enumerate(table.rows, 3)):
        for index, text in enumerate(texts):
            cell = label(text, "muted" if line == 1 else "", wrap=len(text) > 60)
            cell.setAlignment(Qt.AlignmentFlag.AlignRight if index and len(text) <= 30 else Qt.AlignmentFlag.AlignLeft)
            grid.addWidget(cell, line, index)
    for line in (2, len(table.rows) + 3):
        rule = holder(column(), "rule")
        rule.setFixedHeight(1)
        grid.addWidget(rule, line, 0, 1, across)
    return grid
