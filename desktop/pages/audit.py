"""The audit trail of changes, and this copy's access log."""

from datetime import datetime

from PySide6.QtWidgets import QCheckBox, QLineEdit, QTabWidget

from desktop.desk import Desk
from desktop.pages.page import Page
from storage import audit, reading
from widgets.editors import DropDown
from widgets.line_table import LineTable, TableLine
from widgets.parts import column, holder, label, row, start_focus_at

_HEADINGS = ("When", "Who", "Action", "Subject", "Record", "Field", "Before", "After", "Reason")


class AuditPage(Page):
    title = "Audit trail"

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.subject = QLineEdit(placeholderText="Subject number", clearButtonEnabled=True)
        self.subject.setAccessibleName("Subject number")
        self.author, self.corrections = DropDown("User"), QCheckBox("Corrections only")
        self.subject.textChanged.connect(self._show_changes)
        self.author.activated.connect(self._show_changes)
        self.corrections.toggled.connect(self._show_changes)
        self.changes, self._detail = LineTable("Changes", _HEADINGS, widest=25), label(role="muted", wrap=True)
        self.changes.moved.connect(self._show_detail)
        self.accesses = LineTable("Access log", ("When", "Who", "Workstation", "Event", "Detail"))
        filters = row(self.subject, self.author, self.corrections, None)
        filters.setContentsMargins(0, 8, 0, 0)
        self.tabs = QTabWidget()
        self.tabs.tabBar().setDrawBase(False)
        self.tabs.addTab(holder(column(filters, (self.changes, 1), self._detail)), "Changes")
        self.tabs.addTab(self.accesses, "Access log")
        self.lay_out((self.tabs, 1))
        start_focus_at(self, self.subject)

    def refresh(self) -> None:
        chosen = self.author.currentData()
        self.author.clear()
        self.author.addItem("Every user", None)
        for user in self.desk.session.governance.accounts:
            self.author.addItem(user, user)
        self.author.setCurrentIndex(max(0, self.author.findData(chosen)))
        self._show_changes()
        self.accesses.show_lines([TableLine((_when(each.at), *each[1:])) for each in audit.accesses(self.desk.session)])

    def _show_changes(self) -> None:
        session, number = self.desk.session, self.subject.text().strip().casefold()
        subject = next((each.id for each in reading.subjects(session) if each.number.casefold() == number), "none")
        selection = audit.Selection(
            subject if number else None, author=self.author.currentData(), corrections_only=self.corrections.isChecked()
        )

        def page(before: int | None = None) -> list[TableLine]:
            return [_line(line) for line in audit.trail(session, selection, before)]

        when_empty = "No change matches. Type a subject's whole number, or clear the filters."
        self.changes.show_lines(page(), when_empty, more=lambda last: page(last.item.id))
        self._show_detail()

    def _show_detail(self) -> None:
        line: audit.Line | None = self.changes.item()
        if line is None:
            self._detail.setText(
                "Choose a line to see its workstation, its whole reason and any file that it came from."
            )
            return
        parts = {"Workstation": line.workstation, "Record": line.record, "Reason": line.reason, "From": line.sources}
        self._detail.setText("   ".join(f"{name}: {text}" for name, text in parts.items() if text))


def _when(at: datetime) -> str:
    return f"{at:%Y-%m-%d %H:%M:%S %z}"


def _line(line: audit.Line) -> TableLine:
    values = (" ".join(value.split()) for value in (line.before, line.value))
    return TableLine(
        (_when(line.at), line.author, line.action, line.subject, line.record, line.field, *values, line.reason), line
    )
