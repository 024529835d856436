"""A row that goes on to further lines where the window is too narrow for it, so that no label is clipped."""

from PySide6.QtCore import QRect, QSize
from PySide6.QtWidgets import QLayout, QLayoutItem, QWidget


class WrappingRow(QLayout):
    def __init__(self, *widgets: QWidget, across: int = 6, down: int = 4, flush_right: bool = False) -> None:
        """`across` and `down` are the gaps between the widgets."""
        super().__init__()
        self._items: list[QLayoutItem] = []
        self._sizes: list[tuple[QLayoutItem, QSize]] | None = None
        self._heights: dict[int, int] = {}  # By width. Qt asks again and again.
        self._across, self._down, self._flush_right = across, down, flush_right
        self.setContentsMargins(0, 0, 0, 0)
        for widget in widgets:
            self.addWidget(widget)

    def addItem(self, item: QLayoutItem) -> None:
        self._items.append(item)
        self.invalidate()

    def invalidate(self) -> None:
        self._sizes, self._heights = None, {}
        super().invalidate()

    def count(self) -> int:
        return len(self._items)

    def itemAt(self, index: int) -> QLayoutItem | None:
        return self._items[index] if 0 <= index < len(self._items) else None

    def takeAt(self, index: int) -> QLayoutItem | None:
        self._sizes, self._heights = None, {}
        return self._items.pop(index) if 0 <= index < len(self._items) else None

    def hasHeightForWidth(self) -> bool:
        return True

    def heightForWidth(self, width: int) -> int:
        if width not in self._heights:
            self._heights[width] = max((box.bottom() + 1 for _, box in self._places(width)), default=0)
        return self._heights[width]

    def minimumSize(self) -> QSize:
        sizes = [size for _, size in self._shown()] or [QSize(0, 0)]
        return QSize(max(size.width() for size in sizes), max(size.height() for size in sizes))

    def sizeHint(self) -> QSize:
        return QSize(sum(size.width() + self._across for _, size in self._shown()), self.minimumSize().height())

    def setGeometry(self, rect: QRect) -> None:
        super().setGeometry(rect)
        for item, box in self._places(rect.width()):
            item.setGeometry(box.translated(rect.topLeft()))

    def _shown(self) -> list[tuple[QLayoutItem, QSize]]:
        if self._sizes is None:
            self._sizes = [(item, item.sizeHint()) for item in self._items if not item.isEmpty()]
        return self._sizes

    def _places(self, width: int) -> list[tuple[QLayoutItem, QRect]]:
        lines: list[list[tuple[QLayoutItem, QSize]]] = []
        left = 0
        for item, size in self._shown():
            if not lines or left + size.width() > width:
                lines.append([])
                left = 0
            lines[-1].append((item, size))
            left += size.width() + self._across
        places, top = [], 0
        for line in lines:
            height = max(size.height() for _, size in line)
            used = sum(size.width() + self._across for _, size in line) - self._across
            left = max(0, width - used) if self._flush_right else 0
            for item, size in line:
                places.append((item, QRect(left, top, size.width(), height)))
                left += size.width() + self._across
            top += height + self._down
        return places
