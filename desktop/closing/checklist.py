"""The lock's checklist: its lines, beside the items of the line that is chosen."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from storage import checklist
from storage.checklist import Item
from widgets.line_table import LineTable, TableLine
from widgets.parts import row


class ChecklistView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.found: Sequence[Item] = ()
        self.lines = LineTable("Checklist", ("Check", "Open"))
        self.items = LineTable("Open items", ("Subject", "Site", "Still open"))
        self.lines.moved.connect(self._show_line)
        self.lines.opened.connect(lambda: self.items.setFocus() if self.items.lines else None)
        self.setLayout(row((self.lines, 1), (self.items, 2)))

    def clear(self) -> None:
        self.found = ()
        self.lines.show_lines([], "Checking…")
        self.items.show_lines([])

    def show_items(self, items: Sequence[Item]) -> None:
        self.found, counts = items, checklist.tally(items)
        self.lines.show_lines(
            [
                TableLine((f"{'⚠' if count else '✓'} {line}", str(count or "None")), line, "warn" if count else "good")
                for line, count in counts.items()
            ]
        )
        if not counts.get(self.lines.item()):
            self.lines.select(items[0].line if items else next(iter(counts)))
        self._show_line()

    def _show_line(self) -> None:
        own = [item for item in self.found if item.line == self.lines.item()]
        self.items.show_lines(
            [TableLine((each.number, each.site, each.text), each) for each in own], "Nothing is open."
        )
        if self.items.item() is None:
            self.items.selectRow(0)
