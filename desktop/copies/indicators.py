"""What other pages show of the copies: in the footer, and above a subject who is in a conflict."""

import html

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QPushButton, QWidget

from desktop.common.study_context import StudyContext
from desktop.common.sync_state import CopiesLink, CopiesTopic
from scoring.wording import counted
from storage.reconcile import conflicts
from storage.records.enrolment import EnrolledSubject
from widgets.base.building_blocks import Notice, button, row
from widgets.grid.review_mark import ReviewMark

_MOST_SHOWN = 2
_LONGEST_NAME = 24


class SyncIndicator(QWidget):
    """The footer's buttons for this copy's state and its open items. A study that has no copies shows none."""

    def __init__(self, context: StudyContext) -> None:
        super().__init__()
        self._context = context
        self.open_items_button = _unfocused(button("", self._go_to_open_items, primary=True))
        self.copy_button = _unfocused(button("", self._go_to_copies))
        self.setLayout(row(self.open_items_button, self.copy_button, spacing=6))
        context.sync.status_changed.connect(self._refresh)
        context.study_changed.connect(self._name_the_copy)
        self._name_the_copy()

    def _name_the_copy(self) -> None:
        session, room = self._context.session, _LONGEST_NAME * self.fontMetrics().averageCharWidth()
        self._name = self.fontMetrics().elidedText(session.copy.name, Qt.TextElideMode.ElideRight, room)
        self.copy_button.setVisible(bool(session.study_state.copies))
        self._refresh()

    def _refresh(self) -> None:
        sync_status = self._context.sync.status
        parts = (
            self._name,
            sync_status.unsent and f"{sync_status.unsent:,} unsent",
            sync_status.problems and "⚠ Offline",
        )
        self.copy_button.setText(" · ".join(str(part) for part in parts if part).replace("&", "&&"))
        self.copy_button.setAccessibleDescription(cause := " ".join(sync_status.problems))
        self.copy_button.setToolTip(f"<p>{html.escape(cause or 'Copies (Ctrl+9)')}</p>")
        open_items = (
            sync_status.conflicts and f"{ReviewMark.CONFLICT} {counted(sync_status.conflicts, 'conflict')}",
            sync_status.held and f"{sync_status.held:,} held",
        )
        self.open_items_button.setText(" · ".join(str(part) for part in open_items if part))
        self.open_items_button.setVisible(any(open_items))

    def _go_to_open_items(self) -> None:
        topic = CopiesTopic.CONFLICTS if self._context.sync.status.conflicts else CopiesTopic.HELD_CHANGES
        self._context.copies_wanted.emit(CopiesLink(topic))

    def _go_to_copies(self) -> None:
        topic = CopiesTopic.SETTINGS if self._context.sync.status.problems else CopiesTopic.COPIES
        self._context.copies_wanted.emit(CopiesLink(topic))


class ConflictNotice(QWidget):
    """A subject's conflicts, above their tabs. It takes no room while there are none."""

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
        self._texts = [*of_number, *self._context.sync.conflicts_of(subject).values()]
        if self._texts:
            further = len(self._texts) - _MOST_SHOWN
            said = [*self._texts[:_MOST_SHOWN], *([f"And {further} more."] if further > 0 else [])]
            self.notice.say(f"{counted(len(self._texts), 'conflict')} between copies. {' '.join(said)}", "bad")
        self.setVisible(bool(self._texts))

    def _open(self) -> None:
        if self._texts:
            self._context.copies_wanted.emit(CopiesLink(CopiesTopic.CONFLICTS, self._texts[0], self._subject))


def _unfocused(made: QPushButton) -> QPushButton:
    made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return made
