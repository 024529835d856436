"""Signing in to a study."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from importers.demo import DEMO_PASSWORD, DEMO_USERS
from scoring.forms import Field
from scoring.kinds import Text
from scoring.refusal import Refusal
from scoring.wording import listed
from storage.session import Session, sign_in
from storage.study_file import StudyFile
from widgets.editors import Secret
from widgets.field_panel import FieldPanel
from widgets.parts import Notice, button, card, centred, column, label, row

CREDENTIALS = (
    Field("user", "User name", Text(), required=True),
    Field("password", "Password", Secret(), required=True),
)


class SignIn(QWidget):
    signed_in = Signal(Session)
    abandoned = Signal()

    def __init__(self, file: StudyFile) -> None:
        super().__init__()
        self._file, protocol = file, file.governance.study_type.protocol
        self.fields, self.problem = (
            FieldPanel(CREDENTIALS),
            Notice(file.read_only and f"Read-only. {file.read_only}", "warn"),
        )
        self.fields.submitted.connect(self._sign_in)
        about = [protocol.title, str(file.path)]
        if file.governance.demo:
            about.append(
                f"A demo. Its users are {listed(list(DEMO_USERS.values()))}, with the password “{DEMO_PASSWORD}”."
            )
        buttons = row(
            button("Sign in", self._sign_in, primary=True), None, button("Another study", self.abandoned.emit)
        )
        parts = label("\n".join(filter(None, about)), "muted", wrap=True), self.fields, self.problem, buttons
        self.setLayout(column(centred(card(f"Sign in to {protocol.study}", *parts), 60)))
        self.setFocusProxy(self.fields)

    def _sign_in(self) -> None:
        typed = self.fields.typed()
        if typed["user"] and not typed["password"]:
            self.fields.focus_on("password")
        elif values := self.fields.read_all():
            try:
                session = sign_in(self._file, values["user"], values["password"])
            except Refusal as refusal:
                self.problem.say(str(refusal), "bad")
                self.fields.fill({"password": ""})
                self.fields.focus_on("password")
            else:
                self.signed_in.emit(session)
