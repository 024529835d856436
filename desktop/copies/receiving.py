"""Receiving a packet, after a look at what it will change."""

from pathlib import Path

from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QFileDialog

from desktop.copies import tasks
from desktop.copies.lines import TrailTable
from desktop.copies.part import CopiesPart
from desktop.desk import Desk
from desktop.jobs import JobBar
from storage.exchange.arrival import MOST_LINES, Arrival
from storage.exchange.packets import SUFFIX
from widgets.parts import Tone, button, holder, label, row, start_focus_at
from widgets.path_field import PathField

_GUIDE = "Name a packet and press Enter, or drop it here, to see what it will change."
_MOST_CAUTIONS = 5


class ReceivePart(CopiesPart):
    title = "Receive a packet"

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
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
        if why_not := self.desk.session.file.read_only:
            self.job.notice.say(f"Nothing can be received. {why_not}", "warn")

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        self.file.line.setText(next(url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()))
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
        ticket = self.desk.session.ticket()
        self.job.start("Checking", tasks.preview, ticket, path, done=lambda arrival: self._show(arrival, path))

    def _show(self, arrival: Arrival, path: Path) -> None:
        if path != self.file.path():  # Another was named meanwhile.
            return
        self._previewed = path
        unseen = "Your roles show you none of these changes."
        self.table.show_trail(arrival.lines, unseen if arrival.changes else "Receiving it notes what its sender holds.")
        self._say(arrival, f"Nothing is received yet. From “{arrival.sender}”:", good=False)
        cut = f" The newest {MOST_LINES} lines are shown." if len(arrival.lines) >= MOST_LINES else ""
        self._extent.setText(f"Each signature and role has been checked.{cut}")
        self._footer.show()
        self.accept.setFocus()

    def _receive(self) -> None:
        def done(outcome: tuple[Arrival, str]) -> None:
            arrival, caution = outcome
            self.file.line.clear()
            self.file.setFocus()
            self.desk.look_for_changes()
            self._say(arrival, f"Received from “{arrival.sender}”:", good=True, caution=caution)

        if self._previewed:
            self.job.start("Checking", tasks.receive, self.desk.session.ticket(), self._previewed, done=done)

    def _say(self, arrival: Arrival, opening: str, good: bool, caution: str = "") -> None:
        cautions = [*filter(None, [caution]), *arrival.cautions]
        if (further := len(cautions) - _MOST_CAUTIONS) > 0:
            cautions[_MOST_CAUTIONS:] = [f"And {further} more."]
        tone: Tone = "warn" if cautions else "good" if good else "plain"
        self.job.notice.say(" ".join([opening, arrival.summary, *cautions]), tone)
