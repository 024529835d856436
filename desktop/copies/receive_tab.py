"""Receiving a packet, after a look at what it will change."""

from pathlib import Path

from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QFileDialog

from desktop.common.study_context import StudyContext
from desktop.copies import tasks
from desktop.copies.tab import CopiesPageTab
from desktop.copies.trail_table import TrailTable
from desktop.jobs.job_bar import JobBar
from storage.sync.packets import SUFFIX
from storage.sync.receive_summary import MOST_LINES, ReceiveSummary
from widgets.base.building_blocks import Tone, button, holder, label, row, start_focus_at
from widgets.fields.path_field import PathField, dragged_files

_GUIDE = "Name a packet and press Enter, or drop it here, to see what it will change."
_MOST_CAUTIONS = 5


class ReceiveTab(CopiesPageTab):
    title = "Receive a packet"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self.setAcceptDrops(True)
        self._previewed: Path | None = None
        self.file, self.job, self.table = PathField("The packet", self._browse), JobBar(), TrailTable("What changes")
        self.file.line.returnPressed.connect(self._preview)
        self.file.line.textChanged.connect(self._clear)
        self.accept, self._extent = button("Receive", self._receive, primary=True), label(role="muted")
        self._footer = holder(row(self._extent, None, self.accept))
        self.lay_out(row((self.file, 1), button("Preview", self._preview)), self.job, (self.table, 1), self._footer)
        start_focus_at(self, self.file)
        self._clear()

    def refresh(self) -> None:
        if why_not := self.context.session.file.read_only:
            self.job.notice.say(f"Nothing can be received. {why_not}", "warn")

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(bool(dragged_files(event)))

    def dropEvent(self, event: QDropEvent) -> None:
        self.file.line.setText(str(dragged_files(event)[0]))
        self._preview()

    def _browse(self) -> str:
        if name := QFileDialog.getOpenFileName(self, "The packet", "", f"Packets (*{SUFFIX});;All files (*)")[0]:
            self.file.line.setText(name)
            self._preview()
        return name

    def _clear(self) -> None:
        self._previewed = None
        self.table.show_trail([], _GUIDE)
        self._footer.hide()

    def _preview(self) -> None:
        if not (path := self.file.path()):
            self.job.notice.say("Name the packet first.", "bad")
            return
        self._clear()
        ticket = self.context.session.ticket()
        self.job.start("Checking", tasks.preview, ticket, path, done=lambda received: self._show(received, path))

    def _show(self, received: ReceiveSummary, path: Path) -> None:
        if path != self.file.path():  # Another was named meanwhile.
            return
        self._previewed = path
        unseen = "Your roles show you none of these changes."
        self.table.show_trail(
            received.lines, unseen if received.changes else "Receiving it notes what its sender holds."
        )
        self._say(received, f"Nothing is received yet. From “{received.sender}”:", good=False)
        cut = f" The newest {MOST_LINES} lines are shown." if len(received.lines) >= MOST_LINES else ""
        self._extent.setText(f"Each signature and role has been checked.{cut}")
        self._footer.show()
        self.accept.setFocus()

    def _receive(self) -> None:
        def done(outcome: tuple[ReceiveSummary, str]) -> None:
            received, caution = outcome
            self.file.line.clear()
            self.file.setFocus()
            self.context.look_for_changes()
            self._say(received, f"Received from “{received.sender}”:", good=True, caution=caution)

        if self._previewed:
            self.job.start("Checking", tasks.receive, self.context.session.ticket(), self._previewed, done=done)

    def _say(self, received: ReceiveSummary, opening: str, good: bool, caution: str = "") -> None:
        cautions = [*filter(None, [caution]), *received.cautions]
        if (further := len(cautions) - _MOST_CAUTIONS) > 0:
            cautions[_MOST_CAUTIONS:] = [f"And {further} more."]
        tone: Tone = "warn" if cautions else "good" if good else "plain"
        self.job.notice.say(" ".join([opening, received.summary, *cautions]), tone)
