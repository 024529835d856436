"""The wizard's two last steps: the first account with the file's place, and the recovery key."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QCheckBox, QFileDialog, QWidget

from desktop.accounts.account_editor import ACCOUNT_FIELDS, new_account
from scoring.errors import UserError
from storage.accounts.administration import NewAccount
from storage.accounts.new_study import FOUNDER_GRANTS, CreatedStudy
from storage.files.study_file import SUFFIX
from storage.policy.roles import Grant, Role
from widgets.base.building_blocks import Notice, button, column, label, row
from widgets.fields.field_panel import FieldPanel
from widgets.fields.path_field import PathField


class AccountStep(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.fields = FieldPanel(ACCOUNT_FIELDS, columns=3)
        self.scores = QCheckBox("I also enrol and score subjects (adds the role of site staff)")
        self.scores.setChecked(True)
        self.file = PathField("The study file", self._browse)
        guide = label("This first account is the study's administrator and data manager.", "muted", wrap=True)
        self.setLayout(
            column(guide, self.fields, self.scores, column(label("Study file", "muted"), self.file, spacing=2))
        )
        self.setFocusProxy(self.fields)

    def founder(self) -> NewAccount | None:
        values = self.fields.read_all()
        staff = (Grant(Role.SITE_STAFF),) if self.scores.isChecked() else ()
        return new_account(values, (*FOUNDER_GRANTS, *staff)) if values else None

    def path(self) -> Path:
        path = self.file.path()
        if path is None or not path.name:
            raise UserError("Say where to keep the study file.")
        return path if path.suffix == SUFFIX else path.with_name(path.name + SUFFIX)

    def _browse(self) -> str:
        keep = QFileDialog.Option.DontConfirmOverwrite  # It is never overwritten, so the dialog must not offer to.
        return QFileDialog.getSaveFileName(
            self, "Study file", self.file.line.text(), f"Studies (*{SUFFIX})", options=keep
        )[0]


class RecoveryStep(QWidget):
    def __init__(self, created: CreatedStudy) -> None:
        super().__init__()
        self.key = label(created.recovery_key, "code", wrap=True)
        self.kept = QCheckBox("I have kept the key somewhere safe")
        fingerprint = label(f"The study's fingerprint is\n{created.fingerprint}", "muted")
        for each in (self.key, fingerprint):
            each.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        guide = (
            "The study is created. Copy or write down its recovery key and its fingerprint, and keep them apart "
            "from the study file. The key is not in the file, and is shown only this once."
        )
        both = f"Recovery key: {created.recovery_key}\nFingerprint: {created.fingerprint}\n"
        copied = Notice()

        def copy() -> None:
            QApplication.clipboard().setText(both)
            copied.say("Copied. Paste them somewhere safe, such as a password manager.", "good")

        keeping = row(self.kept, None, button("&Copy both", copy))
        self.setLayout(column(label(guide, wrap=True), self.key, fingerprint, keeping, copied))
        self.setFocusProxy(self.kept)
