"""An interval plot or a flow diagram on screen."""

import math

from PySide6.QtCore import QPointF, QRectF, QSize
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from scoring.drawings.layout import lay_out
from scoring.drawings.shapes import Drawing, Ink, Lettering, Rectangle, Stroke, Words
from scoring.report import FlowDiagram, IntervalPlot
from widgets.base.theme import colours

_FEWEST_LINES_WIDE = 32


class DrawingView(QWidget):
    def __init__(self, figure: IntervalPlot | FlowDiagram) -> None:
        super().__init__()
        self._figure = figure
        policy = QSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)
        self.setAccessibleName(figure.title)
        shapes = self._drawing(10_000).shapes  # So wide that no line wraps.
        self.setAccessibleDescription(". ".join(each.text for each in shapes if isinstance(each, Words)))

    def minimumSizeHint(self) -> QSize:
        return QSize(_FEWEST_LINES_WIDE * self.fontMetrics().height(), 0)

    def heightForWidth(self, width: int) -> int:
        return math.ceil(self._drawing(width).height)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = colours()
        inks = {
            Ink.TEXT: theme.text,
            Ink.MUTED: theme.muted,
            Ink.WASH: theme.accent_wash,
            Ink.ACCENT: theme.good,
            Ink.ALERT: theme.bad,
        }
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for shape in self._drawing(self.width()).shapes:
                colour = QColor(inks[shape.ink])
                match shape:
                    case Stroke(x1, y1, x2, y2, _, thickness):
                        painter.setPen(QPen(colour, 1.5 * thickness))
                        painter.drawLine(QPointF(x1, y1), QPointF(x2, y2))
                    case Rectangle(left, top, width, height):
                        painter.fillRect(QRectF(left, top, width, height), colour)
                    case Words(left, baseline, text, _, bold):
                        painter.setPen(colour)
                        painter.setFont(self._font(bold))
                        painter.drawText(QPointF(left, baseline), text)

    def _font(self, bold: bool) -> QFont:
        font = QFont(self.font())
        font.setBold(bold)
        return font

    def _drawing(self, width: float) -> Drawing:
        metrics = {bold: QFontMetricsF(self._font(bold)) for bold in (False, True)}
        lettering = Lettering(metrics[False].height(), lambda text, bold: metrics[bold].horizontalAdvance(text))
        return lay_out(self._figure, width, lettering)
