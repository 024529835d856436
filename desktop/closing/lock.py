"""The database lock, with the items still open."""

from PySide6.QtWidgets import QLineEdit

from desktop import work
from desktop.closing.step import Step
from desktop.desk import Desk
from scoring.refusal import Problem
from scoring.wording import counted
from storage import reading, roles
from widgets.line_table import LineTable, TableLine
from widgets.parts import button, row, start_focus_at


class LockStep(Step):
    title = "Lock"

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self._checked_revision: int | None = None
        self.items = LineTable("Open items", ("Where", "Still open"))
        self.despite = QLineEdit(placeholderText="To lock with items open, say why")
        self.despite.setAccessibleName("Reason for locking despite open items")
        self.despite.returnPressed.connect(self._ask)
        self.button = button("Lock the study…", self._ask, primary=True)
        explanation = "The lock ends data entry. The file is verified first, and afterwards no value can change."
        self.lay_out(explanation, (self.items, 1), row((self.despite, 100), None, self.button))
        start_focus_at(self, self.button)

    def refresh(self) -> None:
        session, objection = self.desk.session, self.objection(roles.LOCK)
        lock = session.governance.lock
        self.controls.setVisible(not lock and not objection)
        if lock:
            despite = f" Items were left open: {lock.despite}" if lock.despite else ""
            self.state.say(f"Locked by {lock.by} on {lock.at:%Y-%m-%d at %H:%M}.{despite}", "good")
        elif objection:
            self.state.say(f"The study is open. {objection}")
        elif (revision := session.file.revision) != self._checked_revision:
            self.state.say("")
            self.items.show_lines([], "Checking…")
            self.despite.hide()
            self.job.start(
                "Checking", work.open_items, session.ticket(), done=lambda items: self._show(items, revision)
            )

    def _show(self, items: list[Problem], revision: int) -> None:
        self._checked_revision = revision
        self.items.show_lines(
            [TableLine(item) for item in items], "Every subject has ended, with nothing pending or odd."
        )
        self.despite.setVisible(bool(items))
        if items:
            self.state.say(f"{counted(len(items), 'item is', 'items are')} open.", "warn")
        elif not reading.subjects(self.desk.session):
            self.state.say("The study has no subjects yet.", "warn")
        else:
            self.state.say("The study is ready to lock.", "good")

    def _ask(self) -> None:
        if self.items.lines and not self.despite.text().strip():
            self.job.notice.say("Settle the open items, or give a reason for locking despite them.", "bad")
            self.despite.setFocus()
        elif not self.job.busy:
            self.confirm("Lock the study? No data can be entered or corrected afterwards.", "Lock", self._lock)

    def _lock(self) -> None:
        ticket, despite = self.desk.session.ticket(), self.despite.text() if self.items.lines else ""
        self.job.start("Locking", work.lock, ticket, despite, done=lambda _: self.desk.look_for_changes())
