"""Asking what a new copy is to hold, and where its file goes."""

import re
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFileDialog, QFrame

from desktop.common.study_context import StudyContext
from desktop.copies import tasks
from desktop.jobs.job_bar import JobBar
from scoring.errors import UserError
from scoring.forms import Field
from scoring.kinds import Text
from storage.files.study_file import SUFFIX
from storage.policy.copy_records import Copy
from storage.sync import issuing, manual_transfer
from widgets.base.building_blocks import button, column, label, row
from widgets.fields.field_panel import FieldPanel
from widgets.fields.path_field import PathField

_FIELDS = (
    Field("name", "Name of the workstation", Text(60), required=True),
    Field("sites", "Sites, with commas between", Text(2000), required=True),
    Field("numbers", "Subject numbers (blank for any)", Text()),
    Field("users", "Users of the whole study who work in it", Text(2000)),
)
_ABOUT = "Issue a copy for one workstation. It holds its sites' data, and opens for everyone with a role at them."


class IssueForm(QFrame):
    closed = Signal(str)  # The new copy's name, or "".

    def __init__(self, context: StudyContext, job: JobBar) -> None:
        super().__init__()
        self.setObjectName("prompt")
        self._context, self._job, self._folder = context, job, context.session.file.path.absolute().parent
        self._proposed = Path()
        self.fields, self.file = FieldPanel(_FIELDS, columns=4), PathField("The copy's file", self._browse)
        self.fields.edited.connect(self._follow_name)
        self.fields.submitted.connect(self._issue)
        self.file.line.returnPressed.connect(self._issue)
        buttons = button("Issue (Enter)", self._issue, primary=True), button("Cancel (Esc)", self._close)
        saving = row(label("Save it as"), (self.file, 1), *buttons)
        self.setLayout(column(label(_ABOUT, "strong", wrap=True), self.fields, saving, margin=10, spacing=6))
        self.hide()

    def begin(self) -> None:
        session = self._context.session
        sites, served = session.study_type.protocol.sites, session.study_state.copies.values()
        site = next((site for site in sites if not any(site in each.sites for each in served)), "")
        proposed = {"name": site and f"Site {site}", "sites": site, "numbers": str(issuing.free_numbers(session))}
        self.fields.fill({**proposed, "users": ""})
        self.file.line.setText(self._propose())
        self.show()
        self.fields.focus_on("name")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._close()
        else:
            super().keyPressEvent(event)

    def _follow_name(self) -> None:
        if self.file.path() == self._proposed:
            self.file.line.setText(self._propose())

    def _propose(self) -> str:
        words = f"{self._context.session.study_type.protocol.study} {self.fields.typed()['name']}"
        self._proposed = self._folder / (re.sub(r"\W+", "-", words).strip("-") + SUFFIX)
        return str(self._proposed)

    def _browse(self) -> str:
        folder = QFileDialog.getExistingDirectory(self, "The folder for the copy")
        self._folder = Path(folder or self._folder)
        return folder and self._propose()

    def _issue(self) -> None:
        def done(copy: Copy) -> None:
            self._close(copy.name)
            self._job.notice.say(f"Issued “{copy.name}”. Take {path} to that workstation, and to no other.", "good")

        if (values := self.fields.read_all()) is None:
            return
        try:
            numbers = manual_transfer.read_numbers(values["numbers"]) if values["numbers"] else None
            if not (path := self.file.path()):
                raise UserError("Say where to save the copy.")
        except UserError as error:
            self._job.show_error(error)
            return
        sites, users = ([*filter(None, map(str.strip, values[name].split(",")))] for name in ("sites", "users"))
        ticket = self._context.session.ticket()
        self._job.start("Issuing", tasks.issue, ticket, path, values["name"], sites, numbers, users, done=done)

    def _close(self, name: str = "") -> None:
        self.closed.emit(name)
        self.hide()
