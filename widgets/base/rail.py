"""The list of pages down the side of the window, each with its icon and the key that opens it."""

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QColor, QKeySequence, QPainter, QPaintEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from widgets.base.icons import Icon
from widgets.base.targets import least_target

_INK, _INK_CHOSEN = "#93a5b8", "#dbe8f5"  # The rail is dark in both themes.


class Rail(QListWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Pages")
        self.setIconSize(QSize(1, 1) * self.fontMetrics().height())
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def add_page(self, title: str, icon: Icon, keys: str) -> None:
        item = QListWidgetItem(icon.drawn(_INK_CHOSEN), title, self)
        item.setToolTip(QKeySequence(keys).toString(QKeySequence.SequenceFormat.NativeText))
        self._fit()

    def keys_of(self, title: str) -> str:
        return self.findItems(title, Qt.MatchFlag.MatchExactly)[0].toolTip()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.StyleChange:
            self._fit()

    def _fit(self) -> None:
        for item in map(self.item, range(self.count())):
            item.setSizeHint(QSize(0, max(2 * self.fontMetrics().height(), least_target(self))))

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        font = self.font()
        font.setPointSizeF(0.8 * font.pointSizeF())
        with QPainter(self.viewport()) as painter:
            painter.setFont(font)
            for item in map(self.item, range(self.count())):
                box, keys = self.visualItemRect(item).adjusted(18 + self.iconSize().width(), 0, -6, 0), item.toolTip()
                needed = self.fontMetrics().horizontalAdvance(item.text()) + painter.fontMetrics().horizontalAdvance(
                    keys
                )
                if needed < box.width():
                    painter.setPen(QColor(_INK_CHOSEN if item.isSelected() else _INK))
                    painter.drawText(box, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, keys)
