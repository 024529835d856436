"""Asks where to save a file or a folder, and saves it in the background. It takes no room until it is asked."""

import re
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QFileDialog, QWidget

from desktop.common.study_context import StudyContext
from desktop.jobs.job_bar import JobBar
from scoring.errors import UserError
from system.atomic_files import unused_path
from widgets.base.building_blocks import button, column, holder, label, row
from widgets.fields.path_field import PathField


class SaveBar(QWidget):
    def __init__(self, context: StudyContext) -> None:
        super().__init__()
        self._context, self._name = context, ("", "")
        self._start: Callable[[Path], None] = lambda path: None
        self._asker: QWidget | None = None
        self._what, self.target, self.job = label(), PathField("Where to save", self._browse), JobBar()
        self.target.line.returnPressed.connect(self._save)
        buttons = button("Save", self._save, primary=True), button("Cancel", self.dismiss)
        self._question = holder(row(self._what, (self.target, 1), *buttons))
        self.setLayout(column(self._question, self.job, spacing=4))
        self.hide()

    def ask(
        self,
        what: str,
        name: str,
        suffix: str,
        task: Callable[..., str],
        arguments: Callable[[], tuple[object, ...]] = lambda: (),
    ) -> None:
        """Ask for a path, then run `task` with it and with what `arguments` returns by then.

        With no suffix, the path is a folder.
        """
        if self.job.busy:
            return

        def start(path: Path) -> None:
            given = arguments()
            self.job.start(
                "Saving", task, self._context.session.ticket(), path, *given, done=self._saved, failed=self._failed
            )

        study = self._context.session.study_type.protocol.study
        self._start, self._name = start, (re.sub(r"[^\w-]+", "_", f"{study}-{name}"), suffix)
        self._asker = QApplication.focusWidget()
        self._what.setText(what)
        self.target.line.setText(str(unused_path(self._context.session.file.path.absolute().parent, *self._name)))
        self.job.notice.say("")
        self.show()
        self._put_question()

    def dismiss(self) -> None:
        """Hide the question. A save that has begun goes on."""
        self._withdraw_question()
        self.setVisible(self.job.busy)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.dismiss()
        else:
            super().keyPressEvent(event)

    def _put_question(self) -> None:
        self._question.show()
        self.target.setFocus()
        self.target.line.selectAll()

    def _withdraw_question(self) -> None:
        if self._asker and self._question.isAncestorOf(QApplication.focusWidget() or self):
            self._asker.setFocus()
        self._question.hide()

    def _browse(self) -> str:
        folder = QFileDialog.getExistingDirectory(self, "The folder to save in")
        return str(unused_path(Path(folder), *self._name)) if folder else ""

    def _save(self) -> None:
        try:
            if not (path := self.target.path()):
                raise UserError("Say where to save it first.")
            self._start(path)
        except UserError as error:
            self.job.show_error(error)
        else:
            self._withdraw_question()

    def _saved(self, outcome: str) -> None:
        unlogged = (
            " The study is read-only, so its access log does not say so."
            if self._context.session.file.read_only
            else ""
        )
        self.job.notice.say(outcome + unlogged, "good")

    def _failed(self, error: Exception) -> None:
        self.job.show_error(error)
        self._question.show()  # Without the focus: the user may be scoring by now.
