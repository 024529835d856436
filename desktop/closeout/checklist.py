"""The lock's checklist: its lines, beside the items of the line that is chosen."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from storage.closeout import checklist
from storage.closeout.checklist import FROM_SPONSOR, REHEARSAL, ChecklistItem
from widgets.base.building_blocks import column, label, row
from widgets.tables.line_table import LineTable, TableLine

_WHERE = (
    "To give it, amend the protocol under Setup, on the designer's Submission tab. The study can be locked without "
    "it, and SDTM then lacks it."
)
_UNTRIED = "The lock first tries out the whole export on a dummy treatment code, and stops at an error."


class ChecklistView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.found: Sequence[ChecklistItem] = ()
        self.from_sponsor: Sequence[ChecklistItem] = ()
        self._rehearsed = False
        self.lines = LineTable("Checklist", ("Check", "Open"))
        self.items = LineTable("Open items", ("Subject", "Site", "Still open"))
        self.lines.moved.connect(self._show_line)
        self.lines.opened.connect(lambda: self.items.setFocus() if self.items.lines else None)
        self._in_full = label("", "muted", wrap=True)  # A rehearsal's item has no cell that would tell the rest.
        self.items.moved.connect(self._show_item)
        self.setLayout(row((self.lines, 1), (column((self.items, 1), self._in_full), 2)))

    def clear(self) -> None:
        self.found = ()
        self.lines.show_lines([], "Checking…")
        self.items.show_lines([])
        self._show_item()

    def show_items(self, items: Sequence[ChecklistItem], rehearsed: bool = False) -> None:
        self.found, self._rehearsed, counts = items, rehearsed, checklist.tally(items, rehearsed)
        lines = [
            TableLine((f"{'⚠' if count else '✓'} {line}", str(count or "None")), line, "warn" if count else "good")
            for line, count in counts.items()
        ]
        if not rehearsed:
            lines.append(TableLine((f"○ {REHEARSAL}", "Not yet"), REHEARSAL))
        if self.from_sponsor:
            lines.append(TableLine((f"⚠ {FROM_SPONSOR}", str(len(self.from_sponsor))), FROM_SPONSOR, "warn"))
        self.lines.show_lines(lines)
        self.lines.make_room_for_columns()
        if not counts.get(self.lines.item()):
            self.lines.select(items[0].line if items else next(iter(counts)))
        self._show_line()

    def _show_line(self) -> None:
        own = [item for item in (*self.found, *self.from_sponsor) if item.line == self.lines.item()]
        untried = self.lines.item() == REHEARSAL and not self._rehearsed
        lines = [TableLine((each.number, each.site, each.text), each) for each in own]
        self.items.show_lines(lines, _UNTRIED if untried else "Nothing is open.")
        self.items.keep_a_line_chosen()
        self._show_item()

    def _show_item(self) -> None:
        item = self.items.item()
        self._in_full.setText({REHEARSAL: item.text, FROM_SPONSOR: _WHERE}.get(item.line, "") if item else "")
        self._in_full.setVisible(bool(self._in_full.text()))
