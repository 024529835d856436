"""Stacked bars, each on a line with its counts. The shade of a part heads its column, so colour is never needed."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QFrame, QGridLayout, QWidget

from scoring.report import Bars
from widgets.base.building_blocks import Notice, card, label, row
from widgets.base.theme import colours

_RIGHT = Qt.AlignmentFlag.AlignRight


class _Strip(QWidget):
    def __init__(self, parts: tuple[float, ...], full: float = 1) -> None:
        super().__init__()
        self._parts, self._full = parts, full
        self.setFixedHeight(self.fontMetrics().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, left = colours(), 0.0
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(theme.sunken))
            painter.setPen(QColor(theme.surface))
            for index, part in enumerate(self._parts):
                if width := part / self._full * self.width():
                    painter.setBrush(_shade(index, len(self._parts)))
                    painter.drawRect(QRectF(left, -1, max(width, 2), self.height() + 1))
                left += width


def bars_card(bars: Bars) -> QFrame:
    grid, parts = QGridLayout(), len(bars.bars[0].parts)
    grid.setHorizontalSpacing(12)
    grid.setVerticalSpacing(4)
    grid.setColumnStretch(1, 1)
    grid.setColumnMinimumWidth(1, 120)
    grid.addLayout(row(label("0%", "muted"), None, label(f"{bars.full:.0%}", "muted")), 0, 1)
    for index, heading in enumerate(bars.headings):
        key = [_swatch(index, parts)] if index < parts else []
        grid.addLayout(row(None, *key, label(heading, "muted"), spacing=4), 0, 2 + index)
    for line, bar in enumerate(bars.bars, 1):
        role = "strong" if bar.stands_out else ""
        grid.addWidget(label(f"⚠ {bar.label}" if bar.stands_out else bar.label, role), line, 0)
        grid.addWidget(_Strip(bar.parts, bars.full), line, 1)
        for index, text in enumerate(bar.cells):
            grid.addWidget(label(text, role), line, 2 + index, _RIGHT)
    verdict = Notice(bars.verdict, "warn" if any(bar.stands_out for bar in bars.bars) else "plain")
    return card(bars.title, verdict, grid, label(bars.rule, "muted", wrap=True))


def _swatch(index: int, parts: int) -> QWidget:
    swatch = _Strip(tuple(float(each == index) for each in range(parts)))
    swatch.setFixedWidth(swatch.fontMetrics().height())
    return swatch


def _shade(index: int, parts: int) -> QColor:
    """From faint to strong, as the parts are in order: through the accent, towards the colour of text."""
    theme, position = colours(), 0.3 + 1.3 * index / max(1, parts - 1)
    start, end = (theme.surface, theme.accent) if position <= 1 else (theme.accent, theme.text)
    weight, low, high = position if position <= 1 else position - 1, QColor(start), QColor(end)
    channels = ((low.red(), high.red()), (low.green(), high.green()), (low.blue(), high.blue()))
    return QColor(*(round(one + weight * (other - one)) for one, other in channels))
