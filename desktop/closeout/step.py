"""The base of the Export page's steps."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QMessageBox

from desktop.common.study_context import StudyContext
from desktop.copies.limits import why_not_here
from desktop.jobs.job_bar import JobBar
from storage.policy.roles import Permission
from widgets.base.building_blocks import Notice, Part, column, holder, label


class Step(QFrame):
    title = ""

    def __init__(self, context: StudyContext) -> None:
        super().__init__()
        self.setObjectName("card")
        self.context, self.state, self.job = context, Notice(), JobBar()

    def refresh(self) -> None:
        raise NotImplementedError

    def lay_out(self, explanation: str, *controls: Part) -> None:
        self.controls = holder(column(*controls))
        parts = label(explanation, "muted", wrap=True), self.state, self.job, (self.controls, 100), None
        self.setLayout(column(*parts, margin=14))

    def why_not(self, permission: Permission, writes: bool = True) -> str:
        session = self.context.session
        why_not = session.account.why_not(permission) or why_not_here(session, permission)
        return why_not or (session.file.read_only if writes else "")

    def confirm(self, question: str, verb: str, action: Callable[[], None]) -> None:
        """Ask before what cannot be undone. Enter alone declines."""
        box = QMessageBox(QMessageBox.Icon.Warning, self.title, question, QMessageBox.StandardButton.Cancel, self)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        box.addButton(f"&{verb}", QMessageBox.ButtonRole.AcceptRole).clicked.connect(lambda: action())
        box.setDefaultButton(QMessageBox.StandardButton.Cancel)
        box.open()
