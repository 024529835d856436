"""Choosing the shared folder and the hub by which this copy syncs, and seeing how that is going."""

from PySide6.QtWidgets import QFileDialog

from desktop.common.study_context import StudyContext
from desktop.common.sync_events import TransportStatus
from desktop.copies.hub_card import HubCard
from desktop.copies.tab import CopiesPageTab
from scoring.errors import UserError
from storage.sync import shared_folder
from widgets.base.building_blocks import Notice, button, card, label, row, start_focus_at
from widgets.fields.path_field import PathField
from widgets.tables.line_table import LineTable, TableLine

_ABOUT_FOLDER = "Choose the same folder on each workstation of the clinic. Only encrypted packets pass through it."


class SyncSettingsTab(CopiesPageTab):
    title = "Folder and hub"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self.folder = PathField("The shared folder", lambda: QFileDialog.getExistingDirectory(self, "Shared folder"))
        self.folder.line.returnPressed.connect(self._choose_folder)
        self.folder_state, self._stopped = Notice(), Notice()
        self._leave_folder = button("Stop using it", self._forget_folder)
        choosing = row((self.folder, 1), button("Use this folder", self._choose_folder), self._leave_folder)
        folder = card("Shared folder", label(_ABOUT_FOLDER, "muted", wrap=True), choosing, self.folder_state)
        self.hub = HubCard(context)
        self.events = LineTable("What has arrived", ("When", "By", "What has arrived since signing in"))
        self.lay_out(self._stopped, folder, self.hub, (self.events, 1))
        start_focus_at(self, self.folder)
        context.sync.status_changed.connect(self._show_status)

    def refresh(self) -> None:
        chosen = shared_folder.chosen(self.context.session)
        if not self.folder.line.isModified():
            self.folder.line.setText(str(chosen or ""))
        self._leave_folder.setVisible(bool(chosen))
        self.hub.refresh()
        self._show_status()

    def _show_status(self) -> None:
        sync_status = self.context.sync.status
        self._stopped.say(sync_status.stopped, "bad")
        if not self.folder.line.isModified():
            _show_transport_status(self.folder_state, sync_status.folder)
        _show_transport_status(self.hub.state, sync_status.hub)
        lines = [
            TableLine((f"{'⚠ ' if each.is_caution else ''}{each.at:%H:%M:%S}", each.transport, each.text), each)
            for each in sync_status.events
        ]
        self.events.show_lines(lines, "Nothing has arrived by itself yet.")

    def _forget_folder(self) -> None:
        self.folder.line.clear()
        self.folder.setFocus()
        self._choose_folder()

    def _choose_folder(self) -> None:
        try:
            shared_folder.choose(self.context.session, self.folder.path())
        except UserError as error:
            self.folder_state.say(str(error), "bad")
        else:
            self.folder.line.setModified(False)
            self.refresh()
            self.context.sync.exchange_wanted.emit()


def _show_transport_status(notice: Notice, status: TransportStatus | None) -> None:
    last = f"Last exchanged at {status.worked_at:%H:%M:%S}." if status and status.worked_at else ""
    if status and status.problem:
        notice.say(f"{status.problem} Trialscore keeps trying. {last}", "warn")
    else:
        notice.say(last, "good")
