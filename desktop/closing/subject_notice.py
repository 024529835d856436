"""On a subject's page: that they are frozen, that their code was broken, and the way to record a break."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QWidget

from desktop.desk import Desk
from desktop.saving import settle
from scoring.forms import Field
from scoring.kinds import Text
from storage import code_breaks, holds
from storage.projection import Enrolled
from widgets.parts import Notice, button, column
from widgets.prompt_bar import PromptBar

_FIELDS = code_breaks.BROKEN, Field("reason", "Why it was needed", Text(), required=True)


class SubjectNotice:
    """The page lays out `button` and `layout`, neither of which takes room until it has a use."""

    def __init__(self, desk: Desk, page: QWidget) -> None:
        self._desk, self._page = desk, page
        self.notice, self.prompt = Notice(), PromptBar()
        self.button = button("Code break…", self._ask)
        self.button.setToolTip("Record an emergency code break (Ctrl+B)")
        self.button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        QShortcut(QKeySequence("Ctrl+B"), page, self._ask)
        self.layout = column(self.notice, self.prompt, spacing=6)

    def show_subject(self, subject: Enrolled) -> None:
        self._subject, session = subject, self._desk.session
        freeze = holds.covering(session.governance.freezes, subject.site, subject.id)
        breaks = code_breaks.of_subject(session.database, subject.id)
        said = [*map(str, breaks), *([f"❄ {freeze}"] if freeze else [])]
        self.notice.say("\n".join(said), "warn" if breaks else "plain")
        self.button.setVisible(not code_breaks.why_not(session, subject.site))

    def _ask(self) -> None:
        desk, subject = self._desk, self._subject

        def answered(values: dict[str, str]) -> None:
            code_breaks.record(desk.session, subject.id, values["broken"], values["reason"])
            desk.note_saved({subject.id})

        if why_not := code_breaks.why_not(desk.session, subject.site):
            self.notice.say(why_not, "bad")
        elif settle(self._page):
            title = f"Record that subject {subject.number}'s code was broken.\n⚠ {code_breaks.WARNING}"
            self.prompt.ask_values(title, _FIELDS, {}, answered, clock=lambda: desk.clock(subject.site))
