"""Adding photographs to a tab of a subject, by Ctrl+P or by dropping files on it."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QEvent, QObject, QPoint, Qt
from PySide6.QtGui import QDropEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QFileDialog, QWidget

from desktop.common.error_reporting import explain
from desktop.common.study_context import StudyContext
from desktop.jobs.job_bar import JobBar
from desktop.photos import tasks
from scoring.wording import counted
from storage.entry.photographs import RecordKey
from storage.records.enrolment import EnrolledSubject
from storage.records.photograph_records import CAPTION
from widgets.base.building_blocks import button
from widgets.fields.path_field import dragged_files
from widgets.fields.prompt_bar import PromptBar

_FILTERS = "Images (*.jpg *.jpeg *.png *.tif *.tiff *.webp *.bmp);;All files (*)"


class PhotoTarget(NamedTuple):
    subject: EnrolledSubject
    record: RecordKey | None


class PhotoAdder(QObject):
    """Adds photographs to a tab, which lays out `button` and `job`.

    `target` gives the subject and record to add them to, from where on the tab they were dropped, if they were.
    """

    def __init__(
        self, context: StudyContext, tab: QWidget, prompt: PromptBar, target: Callable[[QPoint | None], PhotoTarget]
    ) -> None:
        super().__init__(tab)
        self._context, self._tab, self._prompt, self._target = context, tab, prompt, target
        self.button = button("Add a photo (Ctrl+P)", self._browse)
        # Signing out waits for the photographs: whoever added them takes them to be saved.
        self.job = JobBar(finish_on_leaving=True)
        self.button.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # A click must not take the keys from the grid.
        self.job.hide()
        self._folder = ""
        QShortcut(QKeySequence("Ctrl+P"), tab, self._browse)
        tab.setAcceptDrops(True)
        tab.installEventFilter(self)

    def begin(self, subject: EnrolledSubject) -> None:
        """Prepare for another subject. A message that has not been seen yet stays, since it names its own subject."""
        self.button.setVisible(not self._context.cannot_enter(subject.site, subject.id))
        if self.job.isVisible() and not self.job.busy:
            self.job.hide()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QDropEvent):
            return False
        paths = dragged_files(event)
        event.setDropAction(Qt.DropAction.CopyAction)  # A move would have the file manager delete the original.
        event.setAccepted(bool(paths))
        if paths and event.type() == QEvent.Type.Drop and self._is_free():
            self._tab.activateWindow()
            self._ask_caption(paths, self._target(event.position().toPoint()))
        return True

    def _is_free(self) -> bool:
        """Whether a photograph can be added now. If not, the user has been told why."""
        if self._prompt.is_open:
            self._prompt.demand_attention()
            return False
        busy = "Wait until the last photographs are in, and add these again." if self.job.busy else ""
        subject = self._target(None).subject
        if why_not := self._context.cannot_enter(subject.site, subject.id) or busy:
            self.job.show()
            self.job.notice.say(why_not, "bad")
        return not why_not

    def _browse(self) -> None:
        if self._is_free():
            dialog = QFileDialog(self._tab, "Add photographs", self._folder, _FILTERS)
            dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
            dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            dialog.filesSelected.connect(self._chosen)
            dialog.open()

    def _chosen(self, names: list[str]) -> None:
        self._folder = str(Path(names[0]).parent)
        self._ask_caption(list(map(Path, names)), self._target(None))

    def _ask_caption(self, paths: Sequence[Path], target: PhotoTarget) -> None:
        (subject, record), session = target, self._context.session
        what = paths[0].name if len(paths) == 1 else counted(len(paths), "photograph")
        place = f", {session.study_type.forms[record[0]].describe(record[1])}" if record else ""

        def done(_: None) -> None:
            self.job.notice.say(f"Added {what} to subject {subject.number}{place}.", "good")
            self._context.look_for_changes()

        def failed(error: Exception) -> None:
            self.job.notice.say(f"Nothing was added to subject {subject.number}. {explain(error)}", "bad")

        def answered(values: dict[str, str]) -> None:
            arguments = subject.id, paths, values[CAPTION.name], record
            self.job.show()
            self.job.start("Adding", tasks.add_photographs, session.ticket(), *arguments, done=done, failed=failed)

        self._prompt.ask_values(f"Add {what} to subject {subject.number}{place}?", [CAPTION], {}, answered)
