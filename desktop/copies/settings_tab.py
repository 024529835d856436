"""The ways by which this copy exchanges by itself, and how that is going."""

from PySide6.QtWidgets import QFileDialog

from desktop.common.study_context import StudyContext
from desktop.common.sync_events import TransportStatus
from desktop.copies.hub_card import HubCard
from desktop.copies.indicators import ROUTES
from desktop.copies.tab import CopiesPageTab
from scoring.errors import UserError
from storage.sync import shared_folder
from widgets.base.building_blocks import Notice, button, card, label, row, start_focus_at
from widgets.fields.path_field import PathField
from widgets.tables.line_table import LineTable, TableLine

_ABOUT_FOLDER = "Choose the same folder on each workstation of the clinic. Only encrypted packets pass through it."


class SyncSettingsTab(CopiesPageTab):
    title = ROUTES

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self.folder = PathField("The shared folder", lambda: QFileDialog.getExistingDirectory(self, "Shared folder"))
        self.folder.line.returnPressed.connect(self._choose_folder)
        self.folder_state, self._fault = Notice(), Notice()
        self._leave_folder = button("Stop using it", self._forget_folder)
        choosing = row((self.folder, 1), button("Use this folder", self._choose_folder), self._leave_folder)
        folder = card("Shared folder", label(_ABOUT_FOLDER, "muted", wrap=True), choosing, self.folder_state)
        self.hub = HubCard(context)
        self.events = LineTable("What has arrived", ("When", "By", "What has arrived since signing in"))
        self.lay_out(self._fault, folder, self.hub, (self.events, 1))
        start_focus_at(self, self.folder)
        context.copies.heard.connect(self._show_tidings)

    def refresh(self) -> None:
        chosen = shared_folder.chosen(self.context.session)
        if not self.folder.line.isModified():
            self.folder.line.setText(str(chosen or ""))
        self._leave_folder.setVisible(bool(chosen))
        self.hub.refresh()
        self._show_tidings()

    def _show_tidings(self) -> None:
        sync_status = self.context.copies.sync_status
        self._fault.say(sync_status.fault, "bad")
        if not self.folder.line.isModified():
            _show_outcome(self.folder_state, sync_status.folder)
        _show_outcome(self.hub.state, sync_status.hub)
        lines = [
            TableLine((f"{'⚠ ' * each.is_caution}{each.at:%H:%M:%S}", each.route, each.text), each)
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
        except UserError as refusal:
            self.folder_state.say(str(refusal), "bad")
        else:
            self.folder.line.setModified(False)
            self.refresh()
            self.context.copies.exchange_wanted.emit()


def _show_outcome(notice: Notice, outcome: TransportStatus | None) -> None:
    last = f"Last exchanged at {outcome.worked_at:%H:%M:%S}." if outcome and outcome.worked_at else ""
    if outcome and outcome.trouble:
        notice.say(f"{outcome.trouble} Trialscore keeps trying. {last}", "warn")
    else:
        notice.say(last, "good")
