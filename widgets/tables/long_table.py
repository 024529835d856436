"""A table that finds its lines as they are scrolled to, and whose columns fit its width while they can be read."""

from collections.abc import Iterator, Sequence

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QHideEvent, QResizeEvent, QShowEvent

from scoring.errors import UserError
from widgets.tables.line_table import LineTable, TableLine

_AHEAD = 100  # Lines kept ready below the first in view.
_LAST_SHARE = 0.15  # Of the width, for the last column.
_LEAST_CHARACTERS = 14  # In one share. With less room than that, the table scrolls sideways.


class LongTable(LineTable):
    failed = Signal(Exception)

    def __init__(self, name: str, headings: Sequence[str], favoured: str = "") -> None:
        """Where room is short, the column with the favoured heading gets a double share."""
        self._shares = [2 if heading == favoured else 1 for heading in headings]
        self._wanted: list[int] = []
        super().__init__(name, headings)
        self._batches: Iterator[Sequence[TableLine]] | None = None
        self._when_none = ""
        self._soon = QTimer(self, singleShot=True)
        self._soon.timeout.connect(self._take_batch)
        self.verticalScrollBar().valueChanged.connect(self._go_on)

    @property
    def searching(self) -> bool:
        return self._soon.isActive()

    def show_batches(self, batches: Iterator[Sequence[TableLine]], when_empty: str) -> None:
        """Batches are taken one at a time, between the user's keys, so a long search never holds up the window."""
        self._batches, self._when_none = batches, when_empty
        self.show_lines([], "Searching…")
        self.scrollToTop()
        self._take_batch()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._go_on()

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        self._soon.stop()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._squeeze()

    def _go_on(self) -> None:
        if self._batches and self.isVisible() and len(self.lines) < self.verticalScrollBar().value() + _AHEAD:
            self._soon.start(0)

    def _take_batch(self) -> None:
        try:
            batch = next(self._batches, None) if self._batches else None
        except UserError as error:
            batch, self._when_none = None, ""
            self.failed.emit(error)
        if batch is None:
            self._batches = None
            self.show_lines(self.lines, self._when_none)
        elif self.lines:
            self.add_lines(batch)
        else:
            self.show_lines(batch, "Searching…")
        self._go_on()

    def _fit_columns(self) -> None:
        super()._fit_columns()
        self._wanted = [self.columnWidth(column) for column in range(self.model().columnCount() - 1)]
        self._squeeze()

    def _squeeze(self) -> None:
        """The widest columns give way first. The first is never cut, and the last takes what is left."""
        if not self._wanted:
            return
        room = round(self.viewport().width() * (1 - _LAST_SHARE)) - self._wanted[0]
        waiting = sorted(range(1, len(self._wanted)), key=lambda column: -self._wanted[column] / self._shares[column])
        least = _LEAST_CHARACTERS * self.fontMetrics().averageCharWidth()
        if room < sum(min(self._wanted[column], least * self._shares[column]) for column in waiting):
            least *= 2  # It will scroll whatever is cut.
        while waiting:
            share = max(least, room // sum(self._shares[column] for column in waiting))
            column = waiting.pop()
            self.setColumnWidth(column, min(self._wanted[column], share * self._shares[column]))
            room -= self.columnWidth(column)
        self.setColumnWidth(len(self._wanted), least)  # Stretching only widens it.
