"""The audit trail of changes, this copy's access log, and the saving of either and of casebooks."""

from datetime import datetime

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QStackedWidget, QTabBar

from desktop import work
from desktop.audit_filters import AuditFilters
from desktop.desk import Desk
from desktop.pages.page import Page
from desktop.save_bar import SaveBar
from scoring.refusal import Refusal
from storage import audit, roles
from storage.access_log import Access, Event
from widgets.line_table import TableLine
from widgets.long_table import LongTable
from widgets.parts import Notice, button, give_focus, label, start_focus_at

_CHANGE_HEADINGS = ("When", "Who", "Action", "Subject", "Record", "Field", "Before", "After", "Reason")
_ACCESS_HEADINGS = ("When", "Who", "Workstation", "Event", "Detail")
_LONGEST_DETAIL = 600  # Characters of one part: a whole protocol would crowd out the table.


class AuditPage(Page):
    title = "Audit trail"

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.tabs, self._stack = QTabBar(expanding=False, drawBase=False), QStackedWidget()
        self.tabs.setAccessibleName("Changes or access log")
        self.filters, self.saving, self.fault = AuditFilters(desk.session), SaveBar(desk), Notice()
        self.changes = LongTable("Changes", _CHANGE_HEADINGS, favoured="Record")
        self.accesses = LongTable("Access log", _ACCESS_HEADINGS)
        self.detail = label(role="muted", wrap=True)
        for table in (self.changes, self.accesses):
            self.tabs.addTab(table.accessibleName())
            self._stack.addWidget(table)
            table.moved.connect(self._show_detail)
            table.failed.connect(lambda error: self.fault.say(str(error), "bad"))
        self.tabs.currentChanged.connect(self.refresh)
        for keys in ("Ctrl+Tab", "Ctrl+Shift+Tab"):
            QShortcut(QKeySequence(keys), self, self._turn)
        self.filters.changed.connect(self._search)
        self.saving.job.ended.connect(self._saving_ended)
        buttons = [
            button("Save as CSV…", lambda: self._save(".csv")),
            button("Save as PDF…", lambda: self._save(".pdf")),
        ]
        if desk.session.sites(roles.READ):
            buttons.append(button("Save all casebooks…", self._save_casebooks))
        parts = self.saving, self.tabs, self.filters, self.fault, (self._stack, 1), self.detail
        self.lay_out(*parts, beside_title=tuple(buttons))
        start_focus_at(self, self.filters.subject)

    @property
    def table(self) -> LongTable:
        return self.accesses if self.tabs.currentIndex() else self.changes

    def refresh(self) -> None:
        self._stack.setCurrentWidget(self.table)
        self.filters.offer(accesses=self.table is self.accesses)
        start_focus_at(self, self.filters.author if self.table is self.accesses else self.filters.subject)
        self._search()

    def _turn(self) -> None:
        self.tabs.setCurrentIndex(1 - self.tabs.currentIndex())
        give_focus(self)

    def _search(self) -> None:
        session = self.desk.session
        self.fault.say("")
        try:
            selection = self.filters.selection()
        except Refusal as refusal:
            self.table.show_batches(iter(()), str(refusal))
        else:
            if self.table is self.accesses:
                batches = (list(map(_access, each)) for each in audit.search_accesses(session, selection))
            else:
                batches = (list(map(_change, each)) for each in audit.search(session, selection))
            self.table.show_batches(batches, "Nothing matches. Widen the filters, or clear them.")
        self._show_detail()

    def _show_detail(self) -> None:
        line: audit.Line | Access | None = self.table.item()
        if line is None:
            self.detail.setText("Choose a line to read it whole, with its workstation and any file that it came from.")
            return
        parts = (
            _change_in_full(line)
            if isinstance(line, audit.Line)
            else dict(zip(_ACCESS_HEADINGS[1:], line[1:], strict=False))
        )
        self.detail.setText("   ·   ".join(f"{name}: {_brief(text)}" for name, text in parts.items() if text))

    def _save(self, suffix: str) -> None:
        what = "access log" if self.table is self.accesses else "audit trail"
        self.saving.ask("Save as filtered, to", what.replace(" ", "-"), suffix, work.save_trail, self._as_filtered)

    def _as_filtered(self) -> tuple[audit.Selection, bool]:
        return self.filters.selection(), self.table is self.accesses

    def _save_casebooks(self) -> None:
        self.saving.ask("A casebook for each subject, in the new folder", "casebooks", "", work.save_casebooks, tuple)

    def _saving_ended(self) -> None:
        if self.table is self.accesses:
            self._search()


def _when(at: datetime) -> str:
    return f"{at:%Y-%m-%d %H:%M:%S %z}"


def _brief(text: str) -> str:
    line = " ".join(text.split())
    return line if len(line) <= _LONGEST_DETAIL else f"{line[:_LONGEST_DETAIL]}… (save as CSV for the rest)"


def _change(line: audit.Line) -> TableLine:
    values = map(_brief, (line.before, line.value))
    return TableLine(
        (_when(line.at), line.author, line.action, line.subject, line.record, line.field, *values, line.reason), line
    )


def _change_in_full(line: audit.Line) -> dict[str, str]:
    return {
        "Action": line.action,
        "Record": line.record,
        "Field": line.field,
        "Before": line.before,
        "After": line.value,
        "Reason": line.reason,
        "By": f"{line.author} at {line.workstation}",
        "From": line.sources,
    }


def _access(line: Access) -> TableLine:
    return TableLine((_when(line.at), *line[1:]), line, "bad" if line.event == Event.FAILED else "plain")
