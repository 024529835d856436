"""The grid that scores are typed in. It draws a GridLayout and reports keys; it never changes a value itself."""

from collections.abc import Callable, Container, Mapping
from functools import cache, lru_cache
from math import ceil

from PySide6.QtCore import QAbstractTableModel, QItemSelectionModel, QMargins, QModelIndex, QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QFocusEvent, QKeyEvent, QKeySequence, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QStyledItemDelegate, QStyleOptionViewItem, QTableView

from scoring.grid import Cell, Mark
from widgets.base.theme import colours
from widgets.fields.editors import ENTER_KEYS
from widgets.grid.cell_painter import cell_text, paint_cell, paint_cursor
from widgets.grid.grid_layouts import GridLayout, Position, Spot
from widgets.grid.review_mark import ReviewMark
from widgets.tables.line_table import Index

_ROOT = QModelIndex()
_COMMAND_KEYS = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier | Qt.KeyboardModifier.MetaModifier


class _GridModel(QAbstractTableModel):
    grid_layout: GridLayout | None = None

    def rowCount(self, parent: Index = _ROOT) -> int:
        return len(self.grid_layout.rows) if self.grid_layout else 0

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(self.grid_layout.columns) if self.grid_layout else 0

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole) -> object:
        if role != Qt.ItemDataRole.DisplayRole or not self.grid_layout:
            return None
        return (self.grid_layout.columns if orientation == Qt.Orientation.Horizontal else self.grid_layout.rows)[
            section
        ]

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> object:
        if role != Qt.ItemDataRole.AccessibleTextRole or not self.grid_layout:
            return None
        spot = self.grid_layout.spot((index.row(), index.column()))
        return f"{spot.name}: {cell_text(spot.cell) or 'blank'}. {spot.cell.explanation}" if spot else None


class _CellDelegate(QStyledItemDelegate):
    def __init__(self, paint: Callable[[QPainter, QStyleOptionViewItem, Position], None]) -> None:
        super().__init__()
        self._paint = paint

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        self._paint(painter, option, (index.row(), index.column()))


class ScoreTable(QTableView):
    typed = Signal(str)  # One printable key.
    cleared = Signal()
    opened = Signal()
    pasted = Signal()
    moved = Signal()

    def __init__(
        self,
        corner_of: Callable[[Spot], ReviewMark] = lambda spot: ReviewMark.NONE,
        marked: Callable[[str], Container[tuple[str, str]]] = lambda subject: (),
    ) -> None:
        """`corner_of` gives the small mark in a cell's corner. It is asked only in a subject's `marked` records."""
        super().__init__()
        self._marked = cache(marked)
        # A grid has hundreds of cells in view, and only a few looks among them.
        self._picture = lru_cache(maxsize=400)(self._draw)
        self._style: object = None
        self._cursor: Position = -1, -1
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)  # So that scrolling moves what is drawn.
        self._model, self._delegate, self._corner_of = _GridModel(), _CellDelegate(self._paint), corner_of
        self._drawn: dict[Position, tuple[str, Mark, ReviewMark]] = {}
        self._preview: Mapping[Position, str] = {}
        self.setModel(self._model)
        self.setItemDelegate(self._delegate)
        self.setAccessibleName("Scores")
        self.setObjectName("scores")
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setTabKeyNavigation(False)
        self.setCornerButtonEnabled(False)
        for header in (self.horizontalHeader(), self.verticalHeader()):
            header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
            header.setSectionsClickable(False)
            header.setSelectionModel(QItemSelectionModel(self._model, self))  # Else each move repaints it.
        self.verticalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.doubleClicked.connect(self.opened)
        self.selectionModel().currentChanged.connect(self.moved)

    @property
    def grid_layout(self) -> GridLayout | None:
        return self._model.grid_layout

    @property
    def position(self) -> Position:
        return self.currentIndex().row(), self.currentIndex().column()

    def spot(self) -> Spot | None:
        return self.grid_layout.spot(self.position) if self.grid_layout and self.currentIndex().isValid() else None

    def move_to(self, position: Position) -> None:
        self.setCurrentIndex(self._model.index(*position))

    def centre_on(self, row: int) -> None:
        """Scroll so that the rows which come next are in view too."""
        self.scrollTo(self._model.index(row, 0), QAbstractItemView.ScrollHint.PositionAtCenter)

    def show_layout(self, grid_layout: GridLayout, may_differ: Callable[[int], bool] = lambda row: True) -> None:
        """With the same headings as before, the cursor stays and only the cells that look different are redrawn."""
        before = self.grid_layout
        self._marked.cache_clear()
        if before and (
            before is grid_layout or (before.rows, before.columns) == (grid_layout.rows, grid_layout.columns)
        ):
            self._model.grid_layout = grid_layout
            rows = range(self.rowAt(0), self.rowAt(self.viewport().height() - 1) + 1 or len(grid_layout.rows))
            changed = set(filter(may_differ, rows))
            for position, look in list(self._drawn.items()):
                if position[0] not in rows:
                    del self._drawn[position]
                elif position[0] in changed and look != self._look(position):
                    self.update(self._model.index(*position))
            return
        self._model.beginResetModel()
        self._model.grid_layout, self._drawn = grid_layout, {}
        self._model.endResetModel()
        self._fit()
        self.updateGeometry()

    def show_preview(self, texts: Mapping[Position, str]) -> None:
        """Draw values that are not saved over the cells that they would go in."""
        self._preview = texts
        self.viewport().update()

    def sizeHint(self) -> QSize:
        bar = self.horizontalScrollBar()
        rows = self.verticalHeader().length() + self.horizontalHeader().sizeHint().height() + 2 * self.frameWidth()
        return QSize(400, rows + (bar.sizeHint().height() if bar.maximum() else 0))

    def minimumSizeHint(self) -> QSize:
        """Three rows: the cursor's, between its neighbours."""
        rows = self.verticalHeader()
        return self.sizeHint().shrunkBy(QMargins(200, max(0, rows.length() - 3 * rows.defaultSectionSize()), 0, 0))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()
        super().resizeEvent(event)
        if self.hasFocus() or event.size().height() < event.oldSize().height():
            self.scrollTo(self.currentIndex())  # A question that opens must not hide the cell that it is about.

    def paintEvent(self, event: QPaintEvent) -> None:
        if (style := (colours(), self.font(), self.devicePixelRatioF())) != self._style:
            self._style = style
            self._picture.cache_clear()
        self._cursor = self.position
        with QPainter(self.viewport()) as painter:
            painter.fillRect(event.rect(), QColor(colours().surface))
        super().paintEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        """Repaint only the cursor's cell. Qt would repaint every cell, after each subject of a round."""
        self.update(self.currentIndex())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        text = event.text()
        if event.matches(QKeySequence.StandardKey.Paste):
            self.pasted.emit()
        elif event.key() == Qt.Key.Key_Escape or (event.modifiers() & _COMMAND_KEYS and text):
            event.ignore()
        elif event.key() in (*ENTER_KEYS, Qt.Key.Key_F2):
            self.opened.emit()
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.cleared.emit()
        elif text.strip() and text.isprintable():
            if not event.isAutoRepeat():  # A key that repeats under a gloved finger is one score, not a row of them.
                self.typed.emit(text)
        else:
            super().keyPressEvent(event)

    def _look(self, position: Position) -> tuple[str, Mark, ReviewMark]:
        grid_layout = self._model.grid_layout
        subject, cell = grid_layout.cell(position) if grid_layout else ("", None)
        if grid_layout is None or cell is None:
            return "", Mark.COMPUTED, ReviewMark.NONE
        spot = grid_layout.spot(position) if cell.address and cell.address[:2] in self._marked(subject) else None
        return cell.text, cell.mark, self._corner_of(spot) if spot else ReviewMark.NONE

    def _paint(self, painter: QPainter, option: QStyleOptionViewItem, position: Position) -> None:
        text, mark, corner = self._drawn[position] = self._look(position)
        if position in self._preview:
            text, mark = f"{text} → {self._preview[position]}".strip(), Mark.NOT_DONE
        box = option.rect
        painter.drawPixmap(box.topLeft(), self._picture(text, mark, corner, box.width(), box.height()))
        if position == self._cursor:
            painter.save()
            paint_cursor(painter, box, colours(), self.hasFocus())
            painter.restore()

    def _draw(self, text: str, mark: Mark, corner: ReviewMark, width: int, height: int) -> QPixmap:
        ratio = self.devicePixelRatioF()
        picture = QPixmap(ceil(width * ratio), ceil(height * ratio))
        picture.setDevicePixelRatio(ratio)
        picture.fill(QColor(colours().surface))
        with QPainter(picture) as painter:
            paint_cell(painter, QRect(0, 0, width, height), Cell(text, mark), colours(), self.font(), corner)
        return picture

    def _fit(self) -> None:
        """Share the width among the columns, none narrower than its heading or its texts, nor absurdly wide."""
        if not self.grid_layout:
            return
        metrics, header = self.fontMetrics(), self.horizontalHeader()
        line = metrics.height()
        self.verticalHeader().setDefaultSectionSize(round(line * (2.3 if len(self.grid_layout.rows) <= 8 else 1.6)))
        least = [
            max(round(3.1 * line), header.sectionSizeHint(index), metrics.horizontalAdvance(f" {text} "))
            for index, text in enumerate(self.grid_layout.widest)
        ]
        spare = max(0, self.viewport().width() - sum(least)) // len(least)
        for index, width in enumerate(least):
            header.resizeSection(index, width + min(spare, 6 * line))
