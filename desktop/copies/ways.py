"""The ways by which this copy exchanges by itself, and how that is going."""

from PySide6.QtWidgets import QFileDialog

from desktop.copies.hub_card import HubCard
from desktop.copies.part import CopiesPart
from desktop.copies.signs import ROUTES
from desktop.copies.tidings import Outcome
from desktop.desk import Desk
from scoring.refusal import Refusal
from storage.exchange import shared_folder
from widgets.line_table import LineTable, TableLine
from widgets.parts import Notice, button, card, label, row, start_focus_at
from widgets.path_field import PathField

_ABOUT_FOLDER = "Choose the same folder on each workstation of the clinic. Only encrypted packets pass through it."


class WaysPart(CopiesPart):
    title = ROUTES

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.folder = PathField("The shared folder", lambda: QFileDialog.getExistingDirectory(self, "Shared folder"))
        self.folder.line.returnPressed.connect(self._choose_folder)
        self.folder_state, self._fault = Notice(), Notice()
        self._leave_folder = button("Stop using it", self._forget_folder)
        choosing = row((self.folder, 1), button("Use this folder", self._choose_folder), self._leave_folder)
        folder = card("Shared folder", label(_ABOUT_FOLDER, "muted", wrap=True), choosing, self.folder_state)
        self.hub = HubCard(desk)
        self.happenings = LineTable("What has arrived", ("When", "By", "What has arrived since signing in"))
        self.lay_out(self._fault, folder, self.hub, (self.happenings, 1))
        start_focus_at(self, self.folder)
        desk.copies.heard.connect(self._show_tidings)

    def refresh(self) -> None:
        chosen = shared_folder.chosen(self.desk.session)
        if not self.folder.line.isModified():
            self.folder.line.setText(str(chosen or ""))
        self._leave_folder.setVisible(bool(chosen))
        self.hub.refresh()
        self._show_tidings()

    def _show_tidings(self) -> None:
        tidings = self.desk.copies.tidings
        self._fault.say(tidings.fault, "bad")
        if not self.folder.line.isModified():
            _show_outcome(self.folder_state, tidings.folder)
        _show_outcome(self.hub.state, tidings.hub)
        lines = [
            TableLine((f"{'⚠ ' * each.is_caution}{each.at:%H:%M:%S}", each.route, each.text), each)
            for each in tidings.happenings
        ]
        self.happenings.show_lines(lines, "Nothing has arrived by itself yet.")

    def _forget_folder(self) -> None:
        self.folder.line.clear()
        self.folder.setFocus()
        self._choose_folder()

    def _choose_folder(self) -> None:
        try:
            shared_folder.choose(self.desk.session, self.folder.path())
        except Refusal as refusal:
            self.folder_state.say(str(refusal), "bad")
        else:
            self.folder.line.setModified(False)
            self.refresh()
            self.desk.copies.exchange_wanted.emit()


def _show_outcome(notice: Notice, outcome: Outcome | None) -> None:
    last = f"Last exchanged at {outcome.worked_at:%H:%M:%S}." if outcome and outcome.worked_at else ""
    if outcome and outcome.trouble:
        notice.say(f"{outcome.trouble} Trialscore keeps trying. {last}", "warn")
    else:
        notice.say(last, "good")
