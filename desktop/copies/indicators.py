"""What other pages show of the copies: in the footer, and above a subject who is in a conflict."""

import html

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QPushButton, QWidget

from desktop.common.study_context import StudyContext
from desktop.common.sync_state import CONFLICT_MARK
from scoring.wording import counted
from storage.closeout.copies_checklist import CONFLICTS, HELD, UNCONFIRMED
from storage.policy.enrolment import EnrolledSubject
from storage.reconcile import conflicts
from widgets.base.building_blocks import Notice, button, row

ROUTES = "Folder and hub"
_MOST_SHOWN = 2
_LONGEST_NAME = 24


class SyncIndicator(QWidget):
    """It takes no room in a study that has no copies."""

    def __init__(self, context: StudyContext) -> None:
        super().__init__()
        self._context = context
        self.to_settle = _unfocused(button("", self._open_unsettled, primary=True))
        self.standing = _unfocused(button("", self._open_standing))
        self.setLayout(row(self.to_settle, self.standing, spacing=6))
        context.copies.heard.connect(self._refresh)
        context.study_changed.connect(self._name_the_copy)
        self._name_the_copy()

    def _name_the_copy(self) -> None:
        session, room = self._context.session, _LONGEST_NAME * self.fontMetrics().averageCharWidth()
        self._name = self.fontMetrics().elidedText(session.copy.name, Qt.TextElideMode.ElideRight, room)
        self.standing.setVisible(bool(session.study_state.copies))
        self._refresh()

    def _refresh(self) -> None:
        sync_status = self._context.copies.sync_status
        parts = (
            self._name,
            sync_status.unsent and f"{sync_status.unsent:,} unsent",
            sync_status.troubles and "⚠ Offline",
        )
        self.standing.setText(" · ".join(str(part) for part in parts if part).replace("&", "&&"))
        self.standing.setAccessibleDescription(cause := " ".join(sync_status.troubles))
        self.standing.setToolTip(f"<p>{html.escape(cause or 'Copies (Ctrl+9)')}</p>")
        open_items = (
            sync_status.conflicts and f"{CONFLICT_MARK} {counted(sync_status.conflicts, 'conflict')}",
            sync_status.held and f"{sync_status.held:,} held",
        )
        self.to_settle.setText(" · ".join(str(part) for part in open_items if part))
        self.to_settle.setVisible(any(open_items))

    def _open_unsettled(self) -> None:
        self._context.copies.wanted.emit(CONFLICTS if self._context.copies.sync_status.conflicts else HELD, "")

    def _open_standing(self) -> None:
        self._context.copies.wanted.emit(ROUTES if self._context.copies.sync_status.troubles else UNCONFIRMED, "")


class ConflictNotice(QWidget):
    """It takes no room while the subject is in no conflict."""

    def __init__(self, context: StudyContext, page: QWidget) -> None:
        super().__init__()
        self._context, self.notice = context, Notice()
        self._subject, self._texts = "", list[str]()
        self.setLayout(row((self.notice, 1), _unfocused(button("Settle… (Ctrl+K)", self._open))))
        QShortcut(QKeySequence("Ctrl+K"), page, self._open)
        self.hide()

    def show_subject(self, subject: EnrolledSubject) -> None:
        self._subject = subject.id
        of_number = (each.text for each in conflicts.of_number(self._context.session, subject))
        self._texts = [*of_number, *self._context.copies.conflicts_of(subject).values()]
        if self._texts:
            further = len(self._texts) - _MOST_SHOWN
            said = [*self._texts[:_MOST_SHOWN], *([f"And {further} more."] if further > 0 else [])]
            self.notice.say(f"{counted(len(self._texts), 'conflict')} between copies. {' '.join(said)}", "bad")
        self.setVisible(bool(self._texts))

    def _open(self) -> None:
        if self._texts:
            self._context.copies.wanted.emit(CONFLICTS, f"{self._subject} {self._texts[0]}")


def _unfocused(made: QPushButton) -> QPushButton:
    made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return made
