"""A record's history, shown beside it."""

from collections.abc import Collection
from itertools import groupby
from zoneinfo import ZoneInfo

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHeaderView, QSizePolicy

from desktop.common.study_context import StudyContext
from scoring.casebook import Address
from scoring.wording import wall_clock
from storage.audit import audit_trail
from widgets.tables.line_table import LineTable, TableLine

_PAUSE = 250  # Milliseconds.


class History(LineTable):
    """The audit trail of one record or cell. In a short window it is the first thing to give up its height."""

    def __init__(self, context: StudyContext, lines_high: int = 7) -> None:
        super().__init__("History", ("Saved", "By", "Change"))
        self._context, self._record, self._lines_high = context, audit_trail.AuditFilter(), lines_high
        self._other_cells: Collection[str] | None = None
        self._own, self._is_behind = "", False
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setWordWrap(True)
        self.setVerticalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setStretchLastSection(False)  # That would widen it, but never narrow it.
        self.horizontalHeader().setSectionResizeMode(2, QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().sectionResized.connect(self.resizeRowsToContents)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        # A key saves one cell and moves on to another: only where the cursor comes to rest is looked up.
        self._soon = QTimer(self, singleShot=True)
        self._soon.timeout.connect(self._look_up)

    def sizeHint(self) -> QSize:
        return QSize(0, self._lines_high * self.fontMetrics().height())

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._is_behind:
            self._soon.start(0)

    def show_record(self, subject: str, form: str, row: str) -> None:
        self._record, self._other_cells = audit_trail.AuditFilter(subject, form, row), None
        self._soon.start(0)

    def show_cell(self, subject: str, address: Address, label: str, other_cells: Collection[str]) -> None:
        """Show a line for each change, without the fields (by label) that have cells and histories of their own."""
        self.show_record(subject, address.form, address.row)
        self._own, self._other_cells = label, other_cells

    def wait_for_a_pause(self) -> None:
        """Delay the look-up: during a run of scores, nobody reads the history of the next blank cell."""
        if self._soon.isActive():
            self._soon.start(_PAUSE)

    def show_nothing(self, why: str) -> None:
        self._soon.stop()
        self._is_behind = False
        self.show_lines([], why)

    def _look_up(self) -> None:
        self._is_behind = not self.isVisible()
        if self.isVisible():
            lines = audit_trail.trail(self._context.session, self._record)
            zone = self._context.session.study_type.protocol.zone(self._context.site_of(self._record.subject or ""))
            shown = [TableLine(_texts(together, zone)) for together in self._grouped(lines)]
            self.show_lines(shown, "Nothing has been entered here yet.")

    def _grouped(self, lines: list[audit_trail.AuditLine]) -> list[list[audit_trail.AuditLine]]:
        if self._other_cells is None:
            return [[line] for line in lines]
        own = (line for line in lines if line.field not in self._other_cells)
        changes = groupby(own, lambda line: (line.at, line.author, line.reason, line.sources))
        return [sorted(group, key=lambda line: (line.field != self._own, line.id)) for _, group in changes]


def _texts(lines: list[audit_trail.AuditLine], zone: ZoneInfo) -> tuple[str, ...]:
    first, changes = lines[0], " · ".join(map(_change, lines))
    why = first.reason or ("Imported" if first.sources else "")
    return wall_clock(first.at.astimezone(zone)), first.author, changes + (f" ({why})" if why else "")


def _change(line: audit_trail.AuditLine) -> str:
    return f"{line.field}: {line.before} → {line.value or 'blank'}" if line.before else f"{line.field}: {line.value}"
