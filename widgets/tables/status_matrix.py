"""Subjects down, visits and forms across, and a state in each box. Rows are fetched only as they come into view."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from PySide6.QtCore import QAbstractTableModel, QDeadlineTimer, QModelIndex, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QKeyEvent, QPaintEvent
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableView

from widgets.base.theme import colours
from widgets.fields.editors import ENTER_KEYS
from widgets.tables.line_table import Index

_ROOT = QModelIndex()
_Role = Qt.ItemDataRole
_SLICE = 100  # Milliseconds.


class CellStyle(NamedTuple):
    name: str
    symbol: str
    ink: str  # The names of theme colours.
    paper: str


class _Boxes(QAbstractTableModel):
    rows: Sequence[str] = ()
    columns: Sequence[str] = ()
    fetch: Callable[[int], Sequence[CellStyle]]
    fetched: dict[int, Sequence[CellStyle]]

    def looks(self, row: int) -> Sequence[CellStyle]:
        if row not in self.fetched:
            self.fetched[row] = self.fetch(row)
        return self.fetched[row]

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self.rows)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.columns)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> object:
        if role != _Role.DisplayRole:
            return None
        if orientation == Qt.Orientation.Vertical:
            return self.rows[section]
        first, _, last = self.columns[section].rpartition(" ")
        return f"{first}\n{last}" if len(self.columns[section]) > 8 and first else self.columns[section]

    def data(self, index: Index, role: int = _Role.DisplayRole) -> object:
        if role == _Role.TextAlignmentRole:
            return Qt.AlignmentFlag.AlignCenter
        if role not in (_Role.DisplayRole, _Role.ForegroundRole, _Role.BackgroundRole, _Role.AccessibleTextRole):
            return None
        if role != _Role.AccessibleTextRole and index.row() not in self.fetched:
            return None
        look = self.looks(index.row())[index.column()]
        if role == _Role.AccessibleTextRole:
            return f"{self.rows[index.row()]}, {self.columns[index.column()]}: {look.name}"
        if role == _Role.DisplayRole:
            return look.symbol
        return QColor(getattr(colours(), look.ink if role == _Role.ForegroundRole else look.paper))


class StatusMatrix(QTableView):
    opened = Signal(int, int)

    def __init__(self) -> None:
        super().__init__()
        self._boxes = _Boxes()
        self.setModel(self._boxes)
        self._rest = QTimer(self, singleShot=True)
        self._rest.timeout.connect(self.viewport().update)
        self.setObjectName("matrix")
        self.setAccessibleName("Status of each subject at each visit")
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.setCornerButtonEnabled(False)
        for header in (self.horizontalHeader(), self.verticalHeader()):
            header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
            header.setSectionsClickable(False)
        self.doubleClicked.connect(lambda index: self.opened.emit(index.row(), index.column()))

    def show_rows(
        self, rows: Sequence[str], columns: Sequence[str], looks: Callable[[int], Sequence[CellStyle]]
    ) -> None:
        row, column = max(0, self.currentIndex().row()), max(0, self.currentIndex().column())
        self._boxes.beginResetModel()
        self._boxes.rows, self._boxes.columns, self._boxes.fetch, self._boxes.fetched = rows, columns, looks, {}
        self._boxes.endResetModel()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        header = self.horizontalHeader()
        for index in range(len(columns)):
            header.resizeSection(index, header.sectionSizeHint(index))
        self.setCurrentIndex(self._boxes.index(min(row, len(rows) - 1), column))

    def row_names(self, row: int) -> list[str]:
        return [look.name for look in self._boxes.looks(row)]

    def paintEvent(self, event: QPaintEvent) -> None:
        """A screenful of diaries is slow to fetch, so it comes a few rows at a time, between the user's keys."""
        deadline, boxes = QDeadlineTimer(_SLICE), self._boxes
        last = self.rowAt(event.rect().bottom())
        for row in range(max(0, self.rowAt(event.rect().top())), last + 1 or len(boxes.rows)):
            if row not in boxes.fetched and deadline.hasExpired():
                self._rest.start(0)
                break
            boxes.looks(row)
        super().paintEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in ENTER_KEYS and self.currentIndex().isValid():
            self.opened.emit(self.currentIndex().row(), self.currentIndex().column())
        else:
            super().keyPressEvent(event)
