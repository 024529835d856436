"""The first screen: recent studies, open, new, demo."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from desktop.jobs.job_bar import JobBar
from studies.type_titles import TYPE_TITLES
from widgets.base.building_blocks import button, card, centred, column, holder, label, row, start_focus_at
from widgets.fields.editors import DropDown
from widgets.tables.line_table import LineTable, TableLine


class Welcome(QWidget):
    new_wanted = Signal()
    browse_wanted = Signal()
    restore_wanted = Signal()
    study_wanted = Signal(Path)
    demo_wanted = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.job, self.recent = JobBar(), LineTable("Recent studies", ("Study", "Folder"))
        self.recent.opened.connect(self.study_wanted)
        self.recent.setMinimumHeight(11 * self.fontMetrics().height())
        self.demo_type = DropDown("Type of demo study")
        for name, title in TYPE_TITLES.items():
            self.demo_type.addItem(title, name)
        self._new = button("&New study…", self.new_wanted.emit, primary=True)
        browse = button("&Open a study…", self.browse_wanted.emit)
        restore = button("&Restore a backup…", self.restore_wanted.emit)
        studies = card("Recent studies", self.recent, row(self._new, browse, None, restore))
        demo = card(
            "Try it first",
            label("A simulated study in progress, with an account for each role.", "muted", wrap=True),
            row(
                (self.demo_type, 1),
                button("Open the &demo", lambda: self.demo_wanted.emit(self.demo_type.currentData())),
            ),
        )
        about = label("Bioequivalence studies, from the first score to FDA's analysis datasets.", "muted", wrap=True)
        self.setLayout(
            column(centred(holder(column(label("Trialscore", "title"), about, self.job, studies, demo)), 95))
        )

    def show_recent(self, studies: Sequence[Path]) -> None:
        lines = [TableLine((path.stem, str(path.parent)), path) for path in studies]
        self.recent.show_lines(lines, "Studies that you open are listed here. Start a new one, or try the demo.")
        self.recent.selectRow(0)
        start_focus_at(self, self.recent if studies else self._new)
