"""A read-only table of text, one line per item, which stays quick with any number of lines."""

import html
from collections.abc import Sequence
from typing import Any, NamedTuple

from PySide6.QtCore import QAbstractTableModel, QEvent, QModelIndex, QPersistentModelIndex, QSize, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableView

from widgets.base.building_blocks import Tone
from widgets.base.targets import least_target, scroll_by_finger
from widgets.base.theme import colours
from widgets.fields.editors import ENTER_KEYS

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_MEASURED_LINES = 60


class TableLine(NamedTuple):
    texts: Sequence[str]
    item: Any = None  # What the line stands for.
    tone: Tone = "plain"  # Colours the first column.


class _Lines(QAbstractTableModel):
    def __init__(self, headings: Sequence[str]) -> None:
        super().__init__()
        self.headings = headings
        self.lines: list[TableLine] = []

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self.lines)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> object:
        is_heading = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return self.headings[section] if is_heading else None

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> object:
        if role in (Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole):
            text = self.lines[index.row()].texts[index.column()]
            if role == Qt.ItemDataRole.DisplayRole:
                return text
            return f"<p>{html.escape(text)}</p>" if len(text) > 20 else None
        if role == Qt.ItemDataRole.ForegroundRole and index.column() == 0:
            tone = self.lines[index.row()].tone
            return None if tone == "plain" else QColor(getattr(colours(), tone))
        return None

    def extend(self, further: Sequence[TableLine]) -> None:
        self.beginInsertRows(_ROOT, len(self.lines), len(self.lines) + len(further) - 1)
        self.lines += further
        self.endInsertRows()


class LineTable(QTableView):
    opened = Signal(object)  # A line's item, on Enter or a double click.
    moved = Signal()

    def __init__(self, name: str, headings: Sequence[str], widest: int = 48, touched: bool = False) -> None:
        """No column starts out wider than `widest` characters, but for the last.

        The lines of a table that is `touched` are large targets, where those are in use.
        """
        super().__init__()
        self._lines, self._when_empty, self._widest = _Lines(headings), "", widest
        self._touched = touched
        self.setModel(self._lines)
        scroll_by_finger(self)
        self.setAccessibleName(name)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setAlternatingRowColors(True)
        self.verticalHeader().hide()
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setStretchLastSection(True)
        self.doubleClicked.connect(self.open_chosen)
        self.selectionModel().currentRowChanged.connect(self.moved)
        self._fit_columns()

    @property
    def lines(self) -> Sequence[TableLine]:
        return self._lines.lines

    def show_lines(self, lines: Sequence[TableLine], when_empty: str = "") -> None:
        """Replace the lines, staying on the same item if it is still there."""
        if when_empty != self._when_empty:
            self._when_empty = when_empty
            self.viewport().update()
        if lines == self._lines.lines:
            return
        item, position, scrolled = self.item(), self.currentIndex().row(), self.verticalScrollBar().value()
        self._lines.beginResetModel()
        self._lines.lines = list(lines)
        self._lines.endResetModel()
        self._fit_columns()
        if item is not None and lines and not self.select(item):
            self.selectRow(min(position, len(lines) - 1))
        self.verticalScrollBar().setValue(scrolled)

    def set_headings(self, headings: Sequence[str]) -> None:
        """Replace the headings, and clear the lines."""
        self._lines.beginResetModel()
        self._lines.headings, self._lines.lines = headings, []
        self._lines.endResetModel()
        self._fit_columns()

    def add_lines(self, lines: Sequence[TableLine]) -> None:
        if lines:
            self._lines.extend(lines)

    def item(self) -> Any:
        position = self.currentIndex().row()
        return self.lines[position].item if 0 <= position < len(self.lines) else None

    def select(self, item: object) -> bool:
        position = next((position for position, line in enumerate(self.lines) if line.item == item), None)
        if position is not None:
            self.selectRow(position)
        return position is not None

    def keep_a_line_chosen(self) -> None:
        if self.item() is None:
            self.selectRow(0)

    def chosen_lines(self) -> list[TableLine]:
        """The selected lines, from the top down."""
        spans = self.selectionModel().selection()  # Far quicker than asking for each selected row.
        rows = {row for span in spans.toList() for row in range(span.top(), span.bottom() + 1)}
        return [self.lines[row] for row in sorted(rows)]

    def make_room_for_columns(self) -> None:
        """Be wide enough for every column, beside a scroll bar."""
        columns = sum(map(self._width_for, range(len(self._lines.headings))))
        self.setMinimumWidth(columns + self.verticalScrollBar().sizeHint().width() + 2 * self.frameWidth())

    def minimumSizeHint(self) -> QSize:
        """In a short window, a list gives up its height before a question beside it does."""
        return QSize(super().minimumSizeHint().width(), 0)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in ENTER_KEYS and self.item() is not None:
            self.opened.emit(self.item())
        elif event.key() == Qt.Key.Key_Escape:
            event.ignore()
        else:
            super().keyPressEvent(event)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.StyleChange and self.model() and self._touched:
            self._fit_columns()

    def open_chosen(self) -> None:
        if self.item() is not None:
            self.opened.emit(self.item())

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.lines:
            with QPainter(self.viewport()) as painter:
                painter.setPen(QColor(colours().muted))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.viewport().rect().adjusted(20, 0, -20, 0), flags, self._when_empty)

    def _fit_columns(self) -> None:
        least = least_target(self) if self._touched else 0
        self.verticalHeader().setDefaultSectionSize(max(self.fontMetrics().height() + 10, least))
        for column in range(len(self._lines.headings)):
            self.setColumnWidth(column, self._width_for(column))

    def _width_for(self, column: int) -> int:
        metrics = self.fontMetrics()
        texts = {line.texts[column] for line in (*self.lines[:_MEASURED_LINES], *self.lines[-_MEASURED_LINES:])}
        widest = min(max(map(metrics.horizontalAdvance, texts), default=0), self._widest * metrics.averageCharWidth())
        bold_heading = 1.15 * metrics.horizontalAdvance(self._lines.headings[column])
        return round(max(widest, bold_heading)) + 20
