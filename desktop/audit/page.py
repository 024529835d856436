"""The audit trail of changes, this copy's access log, and the saving of either and of casebooks."""

from datetime import datetime

from PySide6.QtWidgets import QStackedWidget, QTabBar

from desktop.audit import tasks
from desktop.audit.filters import AuditFilters
from desktop.common.page import Page
from desktop.common.study_context import StudyContext
from desktop.jobs.save_bar import SaveBar
from scoring.errors import UserError
from storage.audit import audit_trail
from storage.policy import roles
from storage.records.access_events import Access, Event
from widgets.base.building_blocks import Notice, add_tab_shortcuts, button, give_focus, label, start_focus_at
from widgets.tables.line_table import TableLine
from widgets.tables.long_table import LongTable

_CHANGE_HEADINGS = ("When", "Who", "Action", "Subject", "Record", "Field", "Before", "After", "Reason")
_ACCESS_HEADINGS = ("When", "Who", "Workstation", "Event", "Detail")
_LONGEST_DETAIL = 600  # Characters of one part: a whole protocol would crowd out the table.


class AuditPage(Page):
    title = "Audit trail"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self.tabs, self._stack = QTabBar(expanding=False, drawBase=False), QStackedWidget()
        self.tabs.setAccessibleName("Changes or access log")
        self.filters, self.saving, self.problem = AuditFilters(context.session), SaveBar(context), Notice()
        self.changes = LongTable("Changes", _CHANGE_HEADINGS, favoured="Record")
        self.accesses = LongTable("Access log", _ACCESS_HEADINGS)
        self.detail = label(role="muted", wrap=True)
        for table in (self.changes, self.accesses):
            self.tabs.addTab(table.accessibleName())
            self._stack.addWidget(table)
            table.moved.connect(self._show_detail)
            table.failed.connect(lambda error: self.problem.say(str(error), "bad"))
        self.tabs.currentChanged.connect(self.refresh)
        add_tab_shortcuts(self, self._step_tab)
        self.filters.changed.connect(self._search)
        self.saving.job.ended.connect(self._saving_ended)
        buttons = [
            button("Save as CSV…", lambda: self._save(".csv")),
            button("Save as PDF…", lambda: self._save(".pdf")),
        ]
        if context.session.sites(roles.READ):
            buttons.append(button("Save all casebooks…", self._save_casebooks))
            buttons.append(button("Archive as ODM…", self._save_archive))
        parts = self.saving, self.tabs, self.filters, self.problem, (self._stack, 1), self.detail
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

    def _step_tab(self, step: int) -> None:
        self.tabs.setCurrentIndex((self.tabs.currentIndex() + step) % self.tabs.count())
        give_focus(self)

    def _search(self) -> None:
        session = self.context.session
        self.problem.say("")
        try:
            selection = self.filters.selection()
        except UserError as error:
            self.table.show_batches(iter(()), str(error))
        else:
            if self.table is self.accesses:
                batches = (list(map(_access, each)) for each in audit_trail.search_accesses(session, selection))
            else:
                batches = (list(map(_change, each)) for each in audit_trail.search(session, selection))
            self.table.show_batches(batches, "Nothing matches. Widen the filters, or clear them.")
        self._show_detail()

    def _show_detail(self) -> None:
        line: audit_trail.AuditLine | Access | None = self.table.item()
        if line is None:
            self.detail.setText("Choose a line to read it whole, with its workstation and any file that it came from.")
            return
        parts = (
            _change_in_full(line)
            if isinstance(line, audit_trail.AuditLine)
            else dict(zip(_ACCESS_HEADINGS[1:], line[1:], strict=False))
        )
        self.detail.setText("   ·   ".join(f"{name}: {_brief(text)}" for name, text in parts.items() if text))

    def _save(self, suffix: str) -> None:
        what = "access log" if self.table is self.accesses else "audit trail"
        self.saving.ask("Save as filtered, to", what.replace(" ", "-"), suffix, tasks.save_trail, self._as_filtered)

    def _as_filtered(self) -> tuple[audit_trail.AuditFilter, bool]:
        return self.filters.selection(), self.table is self.accesses

    def _save_casebooks(self) -> None:
        self.saving.ask("A casebook for each subject, in the new folder", "casebooks", "", tasks.save_casebooks)

    def _save_archive(self) -> None:
        self.saving.ask("The study and its audit trail, to the ODM file", "archive", ".xml", tasks.save_archive)

    def _saving_ended(self) -> None:
        if self.table is self.accesses:
            self._search()


def _when(at: datetime) -> str:
    return f"{at:%Y-%m-%d %H:%M:%S %z}"


def _brief(text: str) -> str:
    line = " ".join(text.split())
    return line if len(line) <= _LONGEST_DETAIL else f"{line[:_LONGEST_DETAIL]}… (save as CSV for the rest)"


def _change(line: audit_trail.AuditLine) -> TableLine:
    values = map(_brief, (line.before, line.value))
    return TableLine(
        (_when(line.at), line.author, line.action, line.subject, line.record, line.field, *values, line.reason), line
    )


def _change_in_full(line: audit_trail.AuditLine) -> dict[str, str]:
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
