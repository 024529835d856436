"""Setup: the accounts, the protocol, and backups."""

from PySide6.QtGui import QKeySequence, QShortcut

from desktop.accounts.account_editor import NEW_PASSWORD_FIELDS, PASSWORD_FIELDS, AccountEditor, agreed_password
from desktop.accounts.sign_in import CREDENTIALS
from desktop.backups.tab import BackupsTab
from desktop.common.page import Page
from desktop.common.page_tabs import PageTabs
from desktop.common.study_context import StudyContext
from desktop.setup.protocol_tab import ProtocolTab
from scoring.forms import Field
from storage.accounts import credentials
from storage.policy import roles
from storage.policy.roles import Account, spell_grants
from widgets.base.building_blocks import Notice, button, column, holder, row, start_focus_at
from widgets.fields.editors import Secret
from widgets.fields.prompt_bar import REASON_FIELD, PromptBar
from widgets.tables.line_table import LineTable, TableLine


class SetupPage(Page):
    title = "Setup"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self.editor: AccountEditor | None = None
        self.table = LineTable("Accounts", ("User", "Name", "Initials", "State", "Roles"))
        self.table.opened.connect(self._change)
        self.prompt, self.notice = PromptBar(), Notice()
        self._add = button("Add an account (Ctrl+E)", lambda: self._edit(None), primary=True)
        self._change_chosen = button("Change roles…", lambda: self._change(self.table.item()))
        QShortcut(QKeySequence("Ctrl+E"), self._add, self._add.click)
        self._reset = button("Reset pass&word…", self._ask_reset)
        self._confirm = button("Con&firm its owner…", self._ask_confirmation)
        mine = button("Change my password…", self._ask_password)
        buttons = row(self._add, self._change_chosen, self._reset, self._confirm, None, mine)
        buttons.setContentsMargins(0, 8, 0, 0)
        self._accounts = column(buttons, self.prompt, self.notice, (self.table, 1))
        self.protocol, self.backups = ProtocolTab(context), BackupsTab(context)
        accounts = holder(self._accounts)
        start_focus_at(accounts, self.table)
        self.tabs = PageTabs(self, {"Accounts": accounts, "Protocol": self.protocol, "Backups": self.backups})
        self.tabs.switched.connect(self._show_tab)
        self.lay_out((self.tabs, 1))

    def refresh(self) -> None:
        study_state = self.context.session.study_state
        self.table.show_lines([_line(account) for account in study_state.accounts.values()])
        self.table.keep_a_line_chosen()
        for each in (self._add, self._change_chosen, self._reset):
            each.setVisible(self._may_administer())
        self._confirm.setVisible(any(account.awaits_confirmation for account in study_state.accounts.values()))
        self.protocol.refresh()
        self._show_tab()

    def _show_tab(self) -> None:
        start_focus_at(self, self.tabs.currentWidget())
        if self.tabs.currentWidget() is self.backups:  # Their folder may be on a slow drive.
            self.backups.refresh()

    def _may_administer(self) -> bool:
        return bool(self.context.session.sites(roles.ADMINISTER)) and not self.context.session.file.read_only

    def _change(self, user: str) -> None:
        self._edit(self.context.session.study_state.accounts[user])

    def _edit(self, account: Account | None) -> None:
        if not self._may_administer():
            return
        self._close_editor("")
        self.editor = AccountEditor(self.context.session, account)
        self.editor.closed.connect(self._close_editor)
        self._accounts.insertWidget(1, self.editor)
        self.editor.setFocus()

    def _close_editor(self, outcome: str) -> None:
        if self.editor:
            self.table.setFocus()
            self.editor.hide()
            self.editor.deleteLater()
            self.editor = None
        self.notice.say(outcome, "good")
        self.context.look_for_changes()

    def _ask_password(self) -> None:
        def answered(values: dict[str, str]) -> None:
            credentials.change_password(self.context.session, values["current"], agreed_password(values))
            self.notice.say("Your password is changed.", "good")

        fields = (Field("current", "Current password", Secret(), required=True), *NEW_PASSWORD_FIELDS)
        self.prompt.ask_values(f"Change the password of {self.context.session.user}", fields, {}, answered)

    def _ask_reset(self) -> None:
        session, user = self.context.session, self.table.item()

        def answered(values: dict[str, str]) -> None:
            account = credentials.reset_password(session, user, agreed_password(values), values["reason"])
            then = " It cannot sign until a second person confirms its owner." if account.awaits_confirmation else ""
            self._close_editor(f"The account {user} has a temporary password, to be replaced at first use.{then}")

        fields = (*PASSWORD_FIELDS, REASON_FIELD)
        self.prompt.ask_values(f"Give {user} a new key and a temporary password", fields, {}, answered)

    def _ask_confirmation(self) -> None:
        session = self.context.session
        account = session.study_state.accounts[self.table.item()]

        def answered(values: dict[str, str]) -> None:
            credentials.confirm_owner(session, account, values["user"], values["password"])
            self._close_editor(f"The account {account.user} is confirmed.")

        why_not = session.study_state.account_rules.why_not_confirm(session.account, account)
        self.notice.say(why_not, "bad")
        if not why_not:
            meaning = f"{account.name} has told me in person that they chose the present password of {account.user}."
            self.prompt.ask_values(f"Sign as the second person: “{meaning}”", CREDENTIALS, {}, answered)


def _line(account: Account) -> TableLine:
    texts = account.user, account.name, account.initials, account.state, spell_grants(account.grants)
    return TableLine(texts, account.user)
