"""Adding an account, or changing one's roles."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCheckBox, QFrame, QLineEdit

from scoring.errors import UserError
from scoring.forms import Field
from scoring.kinds import Text
from storage.accounts import administration
from storage.accounts.administration import NewAccount
from storage.policy.roles import Account, Grant, Role
from storage.session.user_session import Session
from widgets.base.building_blocks import Notice, button, column, holder, label, row
from widgets.fields.editors import ENTER_KEYS, Secret
from widgets.fields.field_panel import FieldPanel

PASSWORD_FIELDS = (
    Field("password", "Password", Secret(), required=True),
    Field("again", "Password again", Secret(), required=True),
)
NEW_PASSWORD_FIELDS = (
    Field("password", "New password", Secret(), required=True),
    Field("again", "New password again", Secret(), required=True),
)
ACCOUNT_FIELDS = (
    Field("user", "User name", Text(60), required=True),
    Field("name", "Full name", Text(100)),
    Field("initials", "Initials, stamped on live scores", Text(20)),
    *PASSWORD_FIELDS,
)


def agreed_password(values: dict[str, str]) -> str:
    if values["password"] != values["again"]:
        raise UserError("The two passwords differ. Type both again.")
    return values["password"]


def new_account(values: dict[str, str], grants: Sequence[Grant]) -> NewAccount:
    return NewAccount(values["user"], agreed_password(values), grants, values["name"], values["initials"])


class AccountEditor(QFrame):
    closed = Signal(str)  # What was done, or "" if nothing.

    def __init__(self, session: Session, account: Account | None) -> None:
        super().__init__()
        self.setObjectName("prompt")
        self._session, self._account, self._problem = session, account, Notice()
        reason = (Field("reason", "Reason for the change", Text(), required=True),)
        self.fields = FieldPanel(reason, 1) if account else FieldPanel(ACCOUNT_FIELDS, 3)
        self.fields.submitted.connect(self._save)
        self.roles = {role: (QCheckBox(role.value), QLineEdit(placeholderText="All sites")) for role in Role}
        for role, (box, sites) in self.roles.items():
            granted = [site for each, site in (account.grants if account else ()) if each == role]
            box.setChecked(bool(granted))
            sites.setText(", ".join(granted) if all(granted) else "")
            sites.setAccessibleName(f"Sites as {role.lower()}")
            sites.setEnabled(role != Role.DATA_MANAGER)
        self.active = QCheckBox("May sign in")
        self.active.setChecked(not account or account.active)
        adding = "Add an account. The password is temporary: its owner replaces it at first use."
        title = label(f"Change {account.user}" if account else adding, "strong")
        guide = label("Tick the roles. Beneath each, list its sites (01, 02), or leave it blank for all.", "muted")
        grants = holder(column(guide, row(*(column(*parts, spacing=2) for parts in self.roles.values()))))
        buttons = button("OK (Enter)", self._save, primary=True), button("Cancel (Esc)", lambda: self.closed.emit(""))
        body = (grants, self.active, self.fields) if account else (self.fields, grants)
        self.setLayout(column(title, *body, self._problem, row(None, *buttons), margin=12))
        self.setFocusProxy(self.roles[Role.SITE_STAFF][0] if account else self.fields)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.closed.emit("")
        elif event.key() in ENTER_KEYS:
            self._save()

    def _save(self) -> None:
        if (values := self.fields.read_all()) is None:
            return
        grants = [
            Grant(role, site)
            for role, (box, sites) in self.roles.items()
            if box.isChecked()
            for site in sites.text().replace(",", " ").split() or [""]
        ]
        try:
            if self._account:
                administration.change_account(
                    self._session, self._account.user, grants, self.active.isChecked(), values["reason"]
                )
            else:
                administration.add_account(self._session, replace(new_account(values, grants), temporary=True))
        except UserError as error:
            self._problem.say(str(error), "bad")
        else:
            self.closed.emit(f"The account {self._account.user if self._account else values['user']} is saved.")
