"""What other pages show of the copies: in the footer, and above a subject who is in a conflict."""

import html

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QPushButton, QWidget

from desktop.copies.liaison import CONFLICT_MARK
from desktop.desk import Desk
from scoring.wording import counted
from storage import conflicts
from storage.exchange.checklist import CONFLICTS, HELD, UNCONFIRMED
from storage.projection import Enrolled
from widgets.parts import Notice, button, row

ROUTES = "Folder and hub"
_MOST_SHOWN = 2
_LONGEST_NAME = 24


class FooterSign(QWidget):
    """It takes no room in a study that has no copies."""

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self.to_settle = _unfocused(button("", self._open_unsettled, primary=True))
        self.standing = _unfocused(button("", self._open_standing))
        self.setLayout(row(self.to_settle, self.standing, spacing=6))
        desk.copies.heard.connect(self._refresh)
        desk.study_changed.connect(self._name_the_copy)
        self._name_the_copy()

    def _name_the_copy(self) -> None:
        session, room = self._desk.session, _LONGEST_NAME * self.fontMetrics().averageCharWidth()
        self._name = self.fontMetrics().elidedText(session.copy.name, Qt.TextElideMode.ElideRight, room)
        self.standing.setVisible(bool(session.governance.copies))
        self._refresh()

    def _refresh(self) -> None:
        tidings = self._desk.copies.tidings
        parts = self._name, tidings.unsent and f"{tidings.unsent:,} unsent", tidings.troubles and "⚠ Offline"
        self.standing.setText(" · ".join(str(part) for part in parts if part).replace("&", "&&"))
        self.standing.setAccessibleDescription(cause := " ".join(tidings.troubles))
        self.standing.setToolTip(f"<p>{html.escape(cause or 'Copies (Ctrl+9)')}</p>")
        open_items = (
            tidings.conflicts and f"{CONFLICT_MARK} {counted(tidings.conflicts, 'conflict')}",
            tidings.held and f"{tidings.held:,} held",
        )
        self.to_settle.setText(" · ".join(str(part) for part in open_items if part))
        self.to_settle.setVisible(any(open_items))

    def _open_unsettled(self) -> None:
        self._desk.copies.wanted.emit(CONFLICTS if self._desk.copies.tidings.conflicts else HELD, "")

    def _open_standing(self) -> None:
        self._desk.copies.wanted.emit(ROUTES if self._desk.copies.tidings.troubles else UNCONFIRMED, "")


class SubjectSign(QWidget):
    """It takes no room while the subject is in no conflict."""

    def __init__(self, desk: Desk, page: QWidget) -> None:
        super().__init__()
        self._desk, self.notice = desk, Notice()
        self._subject, self._texts = "", list[str]()
        self.setLayout(row((self.notice, 1), _unfocused(button("Settle… (Ctrl+K)", self._open))))
        QShortcut(QKeySequence("Ctrl+K"), page, self._open)
        self.hide()

    def show_subject(self, subject: Enrolled) -> None:
        self._subject = subject.id
        of_number = (each.text for each in conflicts.of_number(self._desk.session, subject))
        self._texts = [*of_number, *self._desk.copies.conflicts_of(subject).values()]
        if self._texts:
            further = len(self._texts) - _MOST_SHOWN
            said = [*self._texts[:_MOST_SHOWN], *([f"And {further} more."] if further > 0 else [])]
            self.notice.say(f"{counted(len(self._texts), 'conflict')} between copies. {' '.join(said)}", "bad")
        self.setVisible(bool(self._texts))

    def _open(self) -> None:
        if self._texts:
            self._desk.copies.wanted.emit(CONFLICTS, f"{self._subject} {self._texts[0]}")


def _unfocused(made: QPushButton) -> QPushButton:
    made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    return made
