"""A preview's tabs: what is refused, what would change, what would not, the columns and the notes."""

from collections.abc import Sequence

from PySide6.QtWidgets import QTabWidget, QWidget

from desktop.importing.column_map import ColumnMap
from importers.crf.preview import ImportEffect, ImportPreview
from widgets.base.building_blocks import column, label, start_focus_at
from widgets.tables.line_table import LineTable, TableLine

_HEADINGS = ("", "Subject", "Record", "Field", "Saved", "In the file")


class Sentences(QWidget):
    """A list of sentences, with the selected one shown in full beneath it."""

    def __init__(self, name: str, heading: str) -> None:
        super().__init__()
        self.table, whole = LineTable(name, (heading,)), label(wrap=True)
        self.table.moved.connect(lambda: whole.setText(self.table.item() or ""))
        self.setLayout(column((self.table, 1), whole, margin=4))
        start_focus_at(self, self.table)
        self._whole = whole

    def show_sentences(self, sentences: Sequence[str], when_none: str) -> None:
        self._whole.clear()
        self.table.show_lines([TableLine((each,), each) for each in sentences], when_none)
        self.table.keep_a_line_chosen()
        self._whole.setText(self.table.item() or "")


class PreviewTabs(QTabWidget):
    def __init__(self, columns: ColumnMap) -> None:
        super().__init__()
        self.tabBar().setDrawBase(False)
        self.changes, self.unchanged = LineTable("New and changed", _HEADINGS), LineTable("Unchanged", _HEADINGS)
        self.refused, self.notes = Sentences("Refused", "What stops the import"), Sentences("Notes", "Note")
        self.columns = columns
        for part in (self.changes, self.unchanged, self.refused, self.columns, self.notes):
            self.addTab(part, "")

    def step_tab(self, step: int) -> None:
        self.setCurrentIndex((self.currentIndex() + step) % self.count())

    def show_preview(self, preview: ImportPreview) -> None:
        counts, notes = preview.counts, [*preview.voided, *preview.notices]
        nothing = (
            "Nothing that can be read is new." if preview.refused else "The study already holds all of these values."
        )
        self.changes.show_lines([*_lines(preview, ImportEffect.CHANGED), *_lines(preview, ImportEffect.NEW)], nothing)
        self.unchanged.show_lines(_lines(preview, ImportEffect.UNCHANGED), "The study holds none of these values yet.")
        self.refused.show_sentences(preview.refused, "Nothing is refused.")
        self.notes.show_sentences(notes, "There is nothing to note.")
        self.columns.show_mappings(preview.mappings)
        titles = (
            f"New ({counts[ImportEffect.NEW]:,}) and changed ({counts[ImportEffect.CHANGED]:,})",
            f"Unchanged ({counts[ImportEffect.UNCHANGED]:,})",
            f"Refused ({counts[ImportEffect.REFUSED]:,})",
            f"Columns ({self.columns.unmatched} to match)" if self.columns.unmatched else "Columns",
            f"Notes ({len(notes):,})",
        )
        for index, title in enumerate(titles):
            self.setTabText(index, title)

    def show_what_matters(self, preview: ImportPreview) -> None:
        self.setCurrentWidget(
            self.columns if self.columns.unmatched else self.refused if preview.refused else self.changes
        )


def _lines(preview: ImportPreview, effect: ImportEffect) -> list[TableLine]:
    shown = preview.values[effect]
    lines = [
        TableLine((effect.value, *each), tone="warn" if effect is ImportEffect.CHANGED else "plain") for each in shown
    ]
    if more := preview.counts[effect] - len(shown):
        lines.append(TableLine((effect.value, "", f"and {more:,} more", "", "", "")))
    return lines
