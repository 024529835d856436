"""A chart drawn with QPainter: matplotlib takes longer than a keystroke may."""

import math
from collections.abc import Callable, Sequence

from PySide6.QtCore import QPointF, QRectF, QSize, Qt, QTimer
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from scoring.drawings.shapes import round_ticks
from scoring.report import Chart, Series, Trace
from scoring.wording import plain
from widgets.base.theme import Colours, colours

_DASHES = (Qt.PenStyle.SolidLine, Qt.PenStyle.DashLine, Qt.PenStyle.DotLine, Qt.PenStyle.DashDotLine)
_A_MOMENT = 40  # Milliseconds.
_Align = Qt.AlignmentFlag


class ChartView(QWidget):
    def __init__(self, chart: Chart | None = None, lines_high: int = 9) -> None:
        super().__init__()
        self._chart: Chart | None = None
        self._lines_high = lines_high
        # It takes longer to draw than a grid does, so it follows the key that changed it, and does not delay it.
        self._redraw = QTimer(self, singleShot=True, interval=_A_MOMENT)
        self._redraw.timeout.connect(self.update)
        self.show_chart(chart)

    def show_chart(self, chart: Chart | None) -> None:
        if chart != self._chart:
            self._chart = chart
            self.setAccessibleName(chart.title if chart else "")
            self._redraw.start()

    def minimumSizeHint(self) -> QSize:
        return QSize(200, self._lines_high * self.fontMetrics().height())

    def is_legible(self, height: int) -> bool:
        """Whether there is a chart, and this is enough for it. Squeezed, it could only mislead."""
        return self._chart is not None and height >= 6.5 * self.fontMetrics().height()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self._chart or not self.is_legible(self.height()):
            return
        chart, theme, line = self._chart, colours(), self.fontMetrics().height()
        points = [point for series in chart.series for point in series.points]
        xs = [*chart.x_ticks, *(x for x, _ in points)] or [0]
        ys = round_ticks(*(chart.y_range or (min([0, *(y for _, y in points)]), max([0, *(y for _, y in points)]))))
        left, width = min(xs), (max(xs) - min(xs)) or 1
        legend = self._legend(chart)
        top = 1.9 * line + (legend[-1][1].y() if legend else 0)
        plot = QRectF(self.rect()).adjusted(2.6 * line, top, -1.2 * line, -2.4 * line)

        def place(x: float, y: float) -> QPointF:
            across = plot.left() + line / 2 + (x - left) / width * (plot.width() - line)
            return QPointF(across, plot.bottom() - (y - ys[0]) / (ys[-1] - ys[0]) * plot.height())

        with QPainter(self) as painter:
            self._paint_axes(painter, chart, plot, chart.x_ticks or round_ticks(min(xs), max(xs), 8), ys, place, theme)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for series in chart.series:
                _paint_series(painter, series, [place(*point) for point in series.points], theme)
            self._paint_legend(painter, legend, theme)

    def _paint_axes(
        self,
        painter: QPainter,
        chart: Chart,
        plot: QRectF,
        xs: Sequence[float],
        ys: Sequence[float],
        place: Callable[[float, float], QPointF],
        theme: Colours,
    ) -> None:
        line, reached = self.fontMetrics().height(), -math.inf
        for y in ys:
            height = place(0, y).y()
            painter.setPen(QColor(theme.line))
            painter.drawLine(QPointF(plot.left(), height), QPointF(plot.right(), height))
            painter.setPen(QColor(theme.muted))
            painter.drawText(QRectF(0, height - line / 2, plot.left() - 5, line), _Align.AlignRight, plain(y))
        for x in xs:
            across, half = place(x, 0).x(), self.fontMetrics().horizontalAdvance(plain(x)) / 2 + 3
            if reached <= across - half and plot.left() <= across <= plot.right():
                painter.drawText(QRectF(across - half, plot.bottom() + 4, 2 * half, line), _Align.AlignCenter, plain(x))
                reached = across + half
        painter.drawText(
            QRectF(plot.left(), self.height() - line, plot.width(), line), _Align.AlignCenter, chart.x_label
        )
        painter.drawText(QRectF(0, 0, self.width(), line), _Align.AlignLeft, chart.y_label)

    def _legend(self, chart: Chart) -> list[tuple[Series, QPointF]]:
        """Where each entry begins: beside the axis's label if they all fit there, else on lines beneath it."""
        metrics, line = self.fontMetrics(), self.fontMetrics().height()
        entries = [(each, metrics.horizontalAdvance(each.label) + 2.6 * line) for each in chart.series if each.label]
        left, top, places = self.width() - sum(width for _, width in entries), 0, []
        if left < metrics.horizontalAdvance(chart.y_label) + line / 2:
            left, top = 0, line
        for series, width in entries:
            if top and left and left + width > self.width():
                left, top = 0, top + line
            places.append((series, QPointF(left, top)))
            left += width
        return places

    def _paint_legend(self, painter: QPainter, legend: list[tuple[Series, QPointF]], theme: Colours) -> None:
        line = self.fontMetrics().height()
        for series, at in legend:
            ends = (0.9,) if series.trace == Trace.POINTS else (0.2, 1.3)
            _paint_series(painter, series, [at + QPointF(end * line, line / 2) for end in ends], theme)
            painter.setPen(QColor(theme.text))
            painter.drawText(QRectF(at.x() + 1.8 * line, at.y(), self.width(), line), _Align.AlignLeft, series.label)


def _paint_series(painter: QPainter, series: Series, points: list[QPointF], theme: Colours) -> None:
    colour = QColor(theme.series[series.colour % len(theme.series)])
    if series.trace != Trace.POINTS:
        path = points
        if series.trace == Trace.STEPS:
            corners = (
                QPointF(point.x(), before.y()) for before, point in zip([*points[:1], *points], points, strict=False)
            )
            path = [each for pair in zip(corners, points, strict=True) for each in pair]
        painter.setPen(QPen(colour, 2, _DASHES[series.colour % len(_DASHES)]))
        painter.drawPolyline(path)
    if series.trace != Trace.STEPS:
        painter.setPen(QPen(colour, 2))
        radius = 4.5 if series.trace == Trace.POINTS and series.colour % 2 else 3  # So that equal points both show.
        for point in points:
            painter.drawEllipse(point, radius, radius)
