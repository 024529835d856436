"""Lines of the audit trail that are not, or not yet, part of the data."""

from collections.abc import Sequence

from scoring.wording import wall_clock
from storage.audit import Line
from widgets.line_table import LineTable, TableLine

_HEADINGS = ("When", "Who", "Action", "Subject", "Record", "Field", "Before", "After", "Reason")
_LONGEST = 200  # Characters of a value: an amendment's is a whole protocol.


class TrailTable(LineTable):
    def __init__(self, name: str) -> None:
        super().__init__(name, _HEADINGS, widest=28)

    def show_trail(self, lines: Sequence[Line], when_empty: str) -> None:
        self.show_lines([TableLine(_texts(line), line) for line in lines], when_empty)


def _texts(line: Line) -> tuple[str, ...]:
    values = (" ".join(text.split())[:_LONGEST] for text in (line.before, line.value))
    return wall_clock(line.at), line.author, line.action, line.subject, line.record, line.field, *values, line.reason
