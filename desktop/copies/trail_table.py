"""Lines of the audit trail that are not, or not yet, part of the data."""

from collections.abc import Sequence

from presenters.conflict_text import LINE_HEADINGS, line_texts
from storage.audit.audit_trail import AuditLine
from widgets.tables.line_table import LineTable, TableLine


class TrailTable(LineTable):
    def __init__(self, name: str) -> None:
        super().__init__(name, LINE_HEADINGS, widest=28)

    def show_trail(self, lines: Sequence[AuditLine], when_empty: str) -> None:
        self.show_lines([TableLine(line_texts(line), line) for line in lines], when_empty)
