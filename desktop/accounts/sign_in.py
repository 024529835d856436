"""Signing in to a study, or to a locked window: with the password, a new one, a packet, or the recovery key."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFileDialog, QPushButton, QWidget

from demo.demo_study import DEMO_PASSWORD, DEMO_USERS
from desktop.accounts import tasks
from desktop.accounts.account_editor import NEW_PASSWORD_FIELDS, agreed_password
from desktop.common.error_reporting import explain
from desktop.jobs.job_bar import JobBar
from scoring.errors import UserError
from scoring.forms import Field
from scoring.kinds import Text
from scoring.wording import listed
from storage.accounts import credentials
from storage.files.study_file import StudyFile
from storage.records.cover import Cover
from storage.session.passwords import NewPasswordNeeded
from storage.session.user_session import Session, sign_in
from storage.sync import packets, sign_in_with_packet
from widgets.base.building_blocks import Notice, button, card, centred, column, label, row
from widgets.fields.editors import Secret
from widgets.fields.field_panel import FieldPanel

CREDENTIALS = (
    Field("user", "User name", Text(), required=True),
    Field("password", "Password", Secret(), required=True),
)
_RECOVERY = (
    Field("user", "The administrator's user name", Text(), required=True),
    Field("key", "Recovery key", Text(), required=True),
    *NEW_PASSWORD_FIELDS,
    Field("reason", "Reason, for the audit trail", Text(190), required=True),
)
_FORGOTTEN = (
    "Ask an administrator to reset your password. An administrator with nobody to ask can use the recovery key, "
    "which was shown when the study was created."
)
_CONVERTED = (
    "Signing in encrypts this study. After that, an earlier Trialscore cannot open it, and nobody can without a "
    "password or the recovery key."
)
_BY_PACKET = "If {} brings your reset password or your new account, give the temporary password."


class SignIn(QWidget):
    signed_in = Signal(Session)
    back_wanted = Signal()

    def __init__(self, file: StudyFile, cover: Cover, locked_for: str = "") -> None:
        """This reads nothing from the file, since the window must be able to lock while a network drive is away."""
        super().__init__()
        self._file, self._locked_for, study = file, locked_for, cover.outline.study
        self._guide, self.problem, self.fields = label(wrap=True), Notice(), FieldPanel(CREDENTIALS)
        self._place = column(self.fields)
        self.job, about = JobBar(), [str(file.path)]
        if file.conversion and not file.read_only:
            about.append(_CONVERTED)
        if cover.demo:
            about.append(
                f"A demo. Its users are {listed(list(DEMO_USERS.values()))}, with the password “{DEMO_PASSWORD}”."
            )
        self._forgotten, self._back = button("&Forgotten?", self._ask_key), button("Back (Esc)", self._ask_password)
        leave = button("Another study", self.back_wanted.emit)
        self._by_packet = button("Sign in with a &packet…", self._ask_with_packet)
        self._takes_packets = cover.has_copies and not locked_for
        enter = button("Sign in", self._submit, primary=True)
        buttons = column(row(enter, self._forgotten, self._back, None, leave), self._by_packet)
        heading = f"The window on {study} is locked" if locked_for else f"Sign in to {study}"
        parts = label("\n".join(about), "muted", wrap=True), self._guide, self._place, self.job, self.problem
        self.setLayout(column(centred(card(heading, *parts, buttons), 60)))
        self._ask_password()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self._back.isVisible():
            self._ask_password()

    def _ask_password(self) -> None:
        user = self._locked_for
        guide = user and f"{user}'s place is kept. Sign in to go on, or under your own name to take over."
        self._ask(guide, CREDENTIALS, lambda values: sign_in(self._file, values["user"], values["password"]))
        self.problem.say(self._file.read_only and f"Read-only. {self._file.read_only}", "warn")
        if user:
            self.fields.fill({"user": user})
            self.fields.focus_on("password")
            self.setFocusProxy(self.fields.editors["password"])

    def _ask_new_password(self, cause: str, user: str, current: str) -> None:
        file = self._file
        shortest = file.study_state.study_type.protocol.accounts.shortest_password
        self._ask(
            f"{cause} Choose one that only you know, of {shortest} characters or more.",
            NEW_PASSWORD_FIELDS,
            lambda values: credentials.sign_in_with_new_password(file, user, current, agreed_password(values)),
        )

    def _ask_key(self) -> None:
        def recover(values: dict[str, str]) -> Session:
            password = agreed_password(values)
            return credentials.recover(self._file, values["user"], values["key"], password, values["reason"])

        self._ask(_FORGOTTEN, _RECOVERY, recover)

    def _ask_with_packet(self) -> None:
        def receive(values: dict[str, str]) -> Session:
            sign_in_with_packet.receive(self._file, path, values["user"], values["password"])
            return sign_in(self._file, values["user"], values["password"])

        if chosen := QFileDialog.getOpenFileName(self, "The centre's packet", "", f"Packets (*{packets.SUFFIX})")[0]:
            path = Path(chosen)
            self._ask(_BY_PACKET.format(path.name), [*CREDENTIALS], receive)

    def _ask(self, guide: str, fields: Sequence[Field], enter: Callable[[dict[str, str]], Session]) -> None:
        before, self.fields, self._enter = self.fields, FieldPanel(fields), enter
        self.fields.submitted.connect(self._submit)
        self._place.replaceWidget(before, self.fields)
        before.hide()
        before.deleteLater()
        self.job.stop()  # A conversion would end by signing in with the fields that have just gone.
        self._guide.setText(guide)
        self._guide.setVisible(bool(guide))
        self._asks_password = fields is CREDENTIALS
        self._forgotten.setVisible(self._asks_password)
        self._by_packet.setVisible(self._asks_password and self._takes_packets)
        self._back.setVisible(not self._asks_password)
        self.problem.say("")
        self.fields.show()
        stops = [*self.fields.editors.values(), *self.findChildren(QPushButton)]
        for first, second in pairwise(stops):
            self.setTabOrder(first, second)
        self.setFocusProxy(self.fields)
        self.fields.setFocus()

    def _submit(self) -> None:
        typed, current = self.fields.typed(), self.fields.current
        following = dict(pairwise(typed)).get(current)
        if following and typed[current] and not typed[following]:
            self.fields.focus_on(following)
        elif (values := self.fields.read_all()) and not self.job.busy:
            if self._asks_password and self._file.conversion and not self._file.read_only:
                self._convert(values)
            else:
                self._try(values)

    def _convert(self, values: dict[str, str]) -> None:
        """In the background, since a large study takes minutes to verify."""
        arguments = self._file.path, values["user"], values["password"]
        done, step = lambda _: self._try(values), "Encrypting"
        self.problem.say("")
        self.job.start(step, tasks.convert, None, *arguments, done=done, failed=self._refuse)

    def _try(self, values: dict[str, str]) -> None:
        try:
            session = self._enter(values)
        except NewPasswordNeeded as needed:
            self._ask_new_password(str(needed), values["user"], values["password"])
        except UserError as error:
            self._refuse(error)
        else:
            self.signed_in.emit(session)

    def _refuse(self, error: Exception) -> None:
        self.problem.say(explain(error), "bad")
        self.fields.fill({"password": "", "again": ""})
        self.fields.focus_on("password")
