"""A record's history, shown beside it."""

from desktop.desk import Desk
from storage import audit
from widgets.line_table import LineTable, TableLine


class History(LineTable):
    def __init__(self, desk: Desk) -> None:
        super().__init__("History", ("Saved", "By", "Field", "Value", "Reason"))
        self._desk = desk

    def show_record(self, subject: str, form: str, row: str) -> None:
        lines = audit.trail(self._desk.session, audit.Selection(subject, form, row))
        self.show_lines([TableLine(_texts(line)) for line in lines], "Nothing has been entered here yet.")


def _texts(line: audit.Line) -> tuple[str, ...]:
    value = f"{line.before} → {line.value or 'blank'}" if line.before else line.value
    return (
        f"{line.at:%Y-%m-%d %H:%M}",
        line.author,
        line.field,
        value,
        line.reason or ("Imported" if line.sources else ""),
    )
