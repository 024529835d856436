"""On a subject's page: that they are frozen, that their code was broken, and the way to record a break."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QWidget

from desktop.common.save_with_reason import finish_typing
from desktop.common.study_context import StudyContext
from scoring.forms import Field
from scoring.kinds import Text
from storage.records import lock_records
from storage.records.enrolment import EnrolledSubject
from storage.review import code_breaks
from widgets.base.building_blocks import Notice, button, column
from widgets.fields.prompt_bar import PromptBar

_FIELDS = code_breaks.BROKEN, Field("reason", "Why it was needed", Text(), required=True)


class FreezeNotice:
    """The page lays out `button` and `layout`, neither of which takes room until it has a use."""

    def __init__(self, context: StudyContext, page: QWidget) -> None:
        self._context, self._page = context, page
        self.notice, self.prompt = Notice(), PromptBar()
        self.button = button("Code break…", self._ask)
        self.button.setToolTip("Record an emergency code break (Ctrl+B)")
        self.button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        QShortcut(QKeySequence("Ctrl+B"), page, self._ask)
        self.layout = column(self.notice, self.prompt, spacing=6)

    def show_subject(self, subject: EnrolledSubject) -> None:
        self._subject, session = subject, self._context.session
        freeze = lock_records.freeze_covering(session.study_state.freezes, subject.site, subject.id)
        breaks = code_breaks.of_subject(session, subject.id)
        said = [*map(str, breaks), *([f"❄ {freeze}"] if freeze else [])]
        self.notice.say("\n".join(said), "warn" if breaks else "plain")
        self.button.setVisible(not code_breaks.why_not(session, subject.site))

    def _ask(self) -> None:
        context, subject = self._context, self._subject

        def answered(values: dict[str, str]) -> None:
            code_breaks.record(context.session, subject.id, values["broken"], values["reason"])
            context.note_saved({subject.id})

        if why_not := code_breaks.why_not(context.session, subject.site):
            self.notice.say(why_not, "bad")
        elif finish_typing(self._page):
            title = f"Record that subject {subject.number}'s code was broken.\n⚠ {code_breaks.WARNING}"
            self.prompt.ask_values(title, _FIELDS, {}, answered, clock=lambda: context.clock(subject.site))
