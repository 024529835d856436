"""How a grid cell looks. Each state has a mark of its own, so that none is told by colour alone."""

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QPainter, QPen

from scoring.grid import Cell, Mark
from widgets.base.theme import Colours
from widgets.grid.review_mark import ReviewMark

_PREFIX = {Mark.CARRIED: "↦"}
_STAND_IN = {Mark.MISSED: "missed", Mark.CONFLICT: "conflict"}


def cell_text(cell: Cell) -> str:
    return _PREFIX.get(cell.mark, "") + cell.text if cell.text else _STAND_IN.get(cell.mark, "")


def paint_cell(painter: QPainter, box: QRect, cell: Cell, theme: Colours, font: QFont, corner: ReviewMark) -> None:
    paper, ink = {
        Mark.COMPUTED: (theme.sunken, theme.muted),
        Mark.CARRIED: (theme.accent_wash, theme.accent),
        Mark.MISSED: (theme.warn_wash, theme.warn),
        Mark.CONFLICT: (theme.bad_wash, theme.bad),
        Mark.AWAITED: (theme.surface, theme.muted),
        Mark.NOT_DONE: (theme.surface, theme.warn),
    }.get(cell.mark, (theme.surface, theme.text))
    if corner is ReviewMark.CONFLICT:
        paper, ink = theme.bad_wash, theme.bad
    painter.fillRect(box, QColor(paper))
    if cell.mark == Mark.CLOSED:
        painter.fillRect(box, QBrush(QColor(theme.line), Qt.BrushStyle.BDiagPattern))
    if text := cell_text(cell):
        styled = QFont(font)
        styled.setBold(cell.mark in (Mark.OBSERVED, Mark.CARRIED))
        styled.setPointSizeF(font.pointSizeF() * (1.25 if cell.mark == Mark.OBSERVED and len(text) < 5 else 1))
        painter.setFont(styled)
        painter.setPen(QColor(ink))
        shown = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, box.width() - 2)
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, shown)
    if corner:
        painter.setFont(font)
        painter.setPen(
            QColor({ReviewMark.VERIFIED: theme.good, ReviewMark.CONFLICT: theme.bad}.get(corner, theme.warn))
        )
        painter.drawText(box.adjusted(0, 0, -4, 0), Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop, corner)


def paint_cursor(painter: QPainter, box: QRect, theme: Colours, has_focus: bool) -> None:
    """Outline the cursor's cell. The line is solid only while a key would land in the cell."""
    pen = QPen(QColor(theme.accent), 3) if has_focus else QPen(QColor(theme.muted), 1, Qt.PenStyle.DashLine)
    pen.setJoinStyle(Qt.PenJoinStyle.MiterJoin)
    painter.setPen(pen)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(box.adjusted(1, 1, -2, -2))
