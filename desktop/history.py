"""A record's history, shown beside it."""

from zoneinfo import ZoneInfo

from PySide6.QtCore import QTimer

from desktop.desk import Desk
from scoring.wording import wall_clock
from storage import audit
from widgets.line_table import LineTable, TableLine


class History(LineTable):
    def __init__(self, desk: Desk) -> None:
        super().__init__("History", ("Saved", "By", "Change"))
        self._desk, self._record = desk, audit.Selection()
        # A key saves one cell and moves on to another: only where the cursor comes to rest is looked up.
        self._soon = QTimer(self, singleShot=True)
        self._soon.timeout.connect(self._look_up)

    def show_record(self, subject: str, form: str, row: str) -> None:
        self._record = audit.Selection(subject, form, row)
        self._soon.start(0)

    def show_nothing(self, why: str) -> None:
        self._soon.stop()
        self.show_lines([], why)

    def _look_up(self) -> None:
        if self.isVisible():
            lines = audit.trail(self._desk.session, self._record)
            zone = self._desk.session.study_type.protocol.zone(self._desk.site_of(self._record.subject or ""))
            self.show_lines([TableLine(_texts(line, zone)) for line in lines], "Nothing has been entered here yet.")


def _texts(line: audit.Line, zone: ZoneInfo) -> tuple[str, ...]:
    value = f"{line.before} → {line.value or 'blank'}" if line.before else line.value
    why = line.reason or ("Imported" if line.sources else "")
    return wall_clock(line.at.astimezone(zone)), line.author, f"{line.field}: {value}" + (f" ({why})" if why else "")
