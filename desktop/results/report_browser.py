"""The report beside its contents. It shows one section at a time, since a whole report has thousands of cells."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from scoring.report import Report, ReportPart, Section
from widgets.base.building_blocks import row, start_focus_at
from widgets.views.report_view import ReportView

_CONTENTS_WIDTH = 14  # In heights of a line.


class ReportBrowser(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.contents, self.view = QListWidget(), ReportView()
        self.contents.setAccessibleName("Contents")
        self.contents.setWordWrap(True)
        self.contents.setSpacing(2)
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.contents.setMaximumWidth(_CONTENTS_WIDTH * self.fontMetrics().height())
        self.contents.currentRowChanged.connect(self._show_section)
        self._sections: dict[int, Section] = {}  # By their row in the contents.
        self._chosen = ""  # The title of the section last shown, which is shown again when the figures change.
        self.setLayout(row((self.contents, 1), (self.view, 3)))
        start_focus_at(self, self.contents)

    def show_report(self, report: Report) -> None:
        self._sections = {}
        self.contents.clear()
        self.view.show_report(Report(()))
        part = ReportPart.SUMMARY
        for section in report.sections:
            if section.part is not part:
                part = section.part
                self._add_part(part)
            self._sections[self.contents.count()] = section
            self.contents.addItem(part.heading if part is ReportPart.SUMMARY else section.heading)
        self.contents.setCurrentRow(next((at for at, each in self._sections.items() if each.title == self._chosen), 0))

    def _add_part(self, part: ReportPart) -> None:
        item, font = QListWidgetItem(part.heading), self.font()
        font.setBold(True)
        item.setFont(font)
        item.setFlags(Qt.ItemFlag.NoItemFlags)  # So that the arrow keys pass over it.
        self.contents.addItem(item)

    def _show_section(self, at: int) -> None:
        if section := self._sections.get(at):
            self._chosen = section.title
            self.view.show_report(Report((section,)))
