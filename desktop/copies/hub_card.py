"""Connecting this copy to a hub and, at the centre, preparing one."""

from PySide6.QtWidgets import QCheckBox, QFrame, QPlainTextEdit

from desktop.common.study_context import StudyContext
from desktop.copies import tasks
from desktop.jobs.job_bar import JobBar
from scoring.errors import UserError
from scoring.forms import Field
from scoring.kinds import Text
from storage.policy import roles
from storage.sync.hub import link
from storage.sync.hub.address import EXAMPLE
from storage.sync.hub.setup import PreparedHub
from widgets.base.building_blocks import Notice, button, column, label, row
from widgets.fields.editors import Secret
from widgets.fields.field_panel import FieldPanel
from widgets.fields.prompt_bar import PromptBar

_PASSWORD = Field("password", "Its password", Secret())
_LOGIN = Field("url", f"The hub's address, as {EXAMPLE}", Text(2000), required=True), _PASSWORD
_OWNER = (
    Field("url", "The address, with the login that owns the database", Text(2000), required=True),
    _PASSWORD,
    Field("renew", "Logins to give new passwords, with commas between", Text(2000)),
)


class HubCard(QFrame):
    def __init__(self, context: StudyContext) -> None:
        super().__init__()
        self.setObjectName("card")
        self._context, self.state, self.job, self.prompt = context, Notice(), JobBar(), PromptBar()
        self.fields, self.keep = FieldPanel(_LOGIN, columns=2), QCheckBox("Keep the password on this computer")
        self.keep.setChecked(True)
        self.fields.submitted.connect(self._connect)
        connect = button("Connect", self._connect)
        self._now = button("Sync now", context.sync.exchange_wanted.emit)
        self._leave, self._prepare = button("Disconnect", self._forget), button("Prepare a hub…", self._ask_to_prepare)
        self.logins = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.logins.setAccessibleName("The hub's logins")
        self.logins.hide()
        self._shown_url = ""
        buttons = row(self.keep, None, connect, self._now, self._leave, self._prepare)
        parts = self.fields, buttons, self.prompt, self.job, self.logins, self.state
        self.setLayout(column(label("Hub", "heading"), *parts, margin=14, spacing=6))

    def refresh(self) -> None:
        session = self._context.session
        if (url := link.url(session)) != self._shown_url:
            self._shown_url = url
            self.fields.fill({"url": url})
        self._now.setVisible(bool(url))
        self._leave.setVisible(bool(url))
        self._prepare.setVisible(session.copy.is_centre and session.account.may(roles.ISSUE))

    def _connect(self) -> None:
        def done(why_not_kept: str) -> None:
            self.fields.fill({"password": ""})
            self.refresh()
            self._context.sync.password_typed.emit(
                values["url"], "" if keep and not why_not_kept else values["password"]
            )
            if why_not_kept:
                self.job.notice.say(f"The hub is connected until you close the study. {why_not_kept}", "warn")

        values, keep = self.fields.read_all() or {}, self.keep.isChecked()
        if values:
            ticket, password = self._context.session.ticket(), values["password"]
            self.job.start("Connecting", tasks.connect, ticket, values["url"], password, keep, done=done)

    def _forget(self) -> None:
        try:
            link.forget(self._context.session)
        except UserError as error:
            self.job.show_error(error)
        self.fields.setFocus()
        self.refresh()

    def _ask_to_prepare(self) -> None:
        def answered(values: dict[str, str]) -> None:
            renew, ticket = [*filter(None, map(str.strip, values["renew"].split(",")))], self._context.session.ticket()
            self.job.start(
                "Preparing", tasks.prepare_hub, ticket, values["url"], values["password"], renew, done=self._prepared
            )

        title = "Make whatever a PostgreSQL database lacks to be this study's hub, and a login for each site."
        self.prompt.ask_values(title, _OWNER, {}, answered)

    def _prepared(self, prepared: PreparedHub) -> None:
        lines = (f"{each.holder}: {each.url}   password: {each.password or '(as before)'}" for each in prepared.logins)
        self.logins.setPlainText("\n".join(lines))
        self.logins.show()
        self.logins.setFocus()
        self.job.notice.say("The hub is ready. Give each site its line now: a password is shown only once.", "good")
