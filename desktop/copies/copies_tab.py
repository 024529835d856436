"""The copies with which this one exchanges: issuing and retiring them, and sending them packets."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from desktop.common.preferences import Preferences
from desktop.common.save_with_reason import finish_typing
from desktop.common.study_context import StudyContext
from desktop.common.sync_state import CopiesLink
from desktop.copies import tasks
from desktop.copies.issue_form import IssueForm
from desktop.copies.limits import why_not_here
from desktop.copies.tab import CopiesPageTab
from desktop.jobs.job_bar import JobBar
from scoring.errors import UserError
from scoring.forms import Field
from scoring.kinds import Text
from scoring.wording import counted
from storage.closeout import waivers
from storage.policy import roles
from storage.policy.copy_records import Copy
from storage.sync import issuing, manual_transfer, outgoing, peer_status
from widgets.base.building_blocks import Notice, button, holder, label, row, shortcut_in, start_focus_at
from widgets.fields.path_field import PathField
from widgets.fields.prompt_bar import PromptBar
from widgets.tables.line_table import LineTable, TableLine

_REASON = Field("reason", "Reason", Text(), required=True)
_ABOUT = "A change counts as unsent until the other copy has answered that it holds it, so a lost packet loses nothing."
_NONE_YET = "This study has no copies. The data manager issues one for each workstation of each site."
_PACKETS_FOLDER = "packets_folder"


class CopiesTab(CopiesPageTab):
    title = "Other copies"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self.table, self.prompt, self.job = LineTable(self.title, manual_transfer.HEADINGS), PromptBar(), JobBar()
        self.table.moved.connect(self._update_buttons)
        self.form, self._confirmed, self._status_job = IssueForm(context, self.job), Notice(), JobBar()
        self._status_job.setParent(self)
        self._status_job.hide()  # A bar that came and went would move the table under the user's eyes.
        self._wanted, self._outdated = "", False
        for job in (self._status_job, self.job):
            job.ended.connect(self._catch_up)
        self.form.closed.connect(self._issued)
        self.folder = PathField("Folder for packets", lambda: QFileDialog.getExistingDirectory(self, "Packets go to"))
        self.folder.suggest(Path(Preferences().get(_PACKETS_FOLDER) or context.session.file.path.absolute().parent))
        self._buttons = {
            key: button(f"{text} ({key})", self._with_key(key, action), primary=key == "S")
            for key, text, action in (
                ("I", "Issue a copy…", self._ask_to_issue),
                ("R", "Retire…", self._ask_to_retire),
                ("L", "Confirm the last change…", self._ask_to_confirm),
                ("W", "Stop waiting…", self._ask_to_stop_waiting),
                ("S", "Send a packet", lambda: self._send([self.table.item().copy])),
                ("A", "Send to all", lambda: self._send(outgoing.peers(context.session))),
                ("E", "Send everything", lambda: self._send([self.table.item().copy], everything=True)),
            )
        }
        issue, retire, confirm, stop_waiting, send, send_all, resend = self._buttons.values()
        self._sending = holder(row(label("Packets go to"), (self.folder, 1), send, send_all, resend))
        heading = row((label(_ABOUT, "muted", wrap=True), 1), issue, retire, confirm)
        self._restored = Notice()
        self._waiting = holder(row((self._restored, 1), stop_waiting))
        self.lay_out(
            heading, self._waiting, self._confirmed, self.form, self.prompt, (self.table, 1), self.job, self._sending
        )
        start_focus_at(self, self.table)
        context.sync.status_changed.connect(self._refresh_if_shown)

    def refresh(self) -> None:
        session = self.context.session
        who = peer_status.confirmed_by(session)
        self._confirmed.say(who and f"{who} has confirmed this copy's last change. Any later one undoes that.", "good")
        self._restored.say(waiting := session.why_waiting(), "warn")
        self._waiting.setVisible(bool(waiting))
        self._update_buttons()
        if session.study_state.copies:
            self._status_job.start(
                "", tasks.statuses_of_peers, session.ticket(), done=self._show, failed=self.job.show_error
            )
        if not self.table.lines:
            self.table.show_lines([], "Looking…" if session.study_state.copies else _NONE_YET)

    def select_linked(self, link: CopiesLink) -> None:
        """The checklist's item quotes the copy's name, and has no other way to say which copy it means."""
        self._wanted = link.item

    def _refresh_if_shown(self) -> None:
        self._outdated = self._status_job.busy or self.job.busy
        if self.isVisible() and not self._outdated:
            self.refresh()

    def _catch_up(self) -> None:
        if self._outdated:
            self._refresh_if_shown()

    def _show(self, statuses: Sequence[peer_status.PeerStatus]) -> None:
        chosen: peer_status.PeerStatus | None = self.table.item()
        wanted = self._wanted or (f"“{chosen.name}”" if chosen else "")
        lines = [TableLine(texts, each) for each, texts in manual_transfer.copy_rows(self.context.session, statuses)]
        self.table.show_lines(lines)
        self.table.select(next((line.item for line in lines if f"“{line.item.name}”" in wanted), None))
        self._wanted = ""
        self.table.keep_a_line_chosen()
        self._update_buttons()

    def _update_buttons(self) -> None:
        session, chosen = self.context.session, self.table.item()
        writable, peers = not session.file.read_only, outgoing.peers(session)
        may_issue = writable and session.account.may(roles.ISSUE)
        self._buttons["I"].setVisible(may_issue)
        self._buttons["R"].setVisible(may_issue and bool(peers))
        self._buttons["L"].setVisible(writable and not session.copy.is_centre)
        self._buttons["A"].setVisible(len(peers) > 1)
        self._buttons["E"].setVisible(not session.copy.is_centre)
        self._buttons["W"].setVisible(writable and session.account.may(roles.WAIVE))
        is_peer = bool(chosen) and chosen.copy.id in {peer.id for peer in peers}
        self._buttons["R"].setEnabled(is_peer or bool(chosen and chosen.twin))
        for key in "SE":
            self._buttons[key].setEnabled(is_peer)
        self._sending.setVisible(writable and bool(peers))

    def _with_key(self, key: str, action: Callable[[], None]) -> Callable[[], None]:
        def press() -> None:
            offered = self._buttons[key].isVisible() and self._buttons[key].isEnabled()
            if offered and not self.job.busy and finish_typing(self):
                self.job.notice.say("")
                try:
                    action()
                except UserError as error:
                    self.job.show_error(error)

        shortcut_in(self.table, key, press)
        return press

    def _require_centre(self) -> None:
        if why_not := why_not_here(self.context.session, roles.ISSUE):
            raise UserError(why_not)

    def _ask_to_issue(self) -> None:
        self._require_centre()
        self.form.begin()

    def _issued(self, name: str) -> None:
        self.table.setFocus()
        self._wanted = f"“{name}”"
        self.context.look_for_changes()

    def _ask_to_retire(self) -> None:
        def answered(values: dict[str, str]) -> None:
            if chosen.twin:
                issuing.retire_file(self.context.session, chosen.copy, chosen.twin, values["reason"])
            else:
                issuing.retire(self.context.session, chosen.copy, values["reason"])
            self.context.look_for_changes()

        self._require_centre()
        chosen: peer_status.PeerStatus = self.table.item()
        if chosen.twin:
            title = f"Is “{chosen.name}” out of use? The lock will not wait for it, unless it is heard from again."
        else:
            title = f"Retire “{chosen.name}” for good? Its packets will be refused, and the lock will not wait for it."
        self.prompt.ask_values(
            f"{title} Receive its last packet first, if it can still send one.", [_REASON], {}, answered
        )

    def _ask_to_stop_waiting(self) -> None:
        def answered(values: dict[str, str]) -> None:
            waivers.stop_waiting(self.context.session, values["reason"])
            self.context.look_for_changes()

        title = "Go on without hearing from every copy? The reason goes in every later report and certificate."
        self.prompt.ask_values(title, [_REASON], {}, answered)

    def _ask_to_confirm(self) -> None:
        def confirm() -> None:
            peer_status.confirm_last_change(self.context.session)
            self.job.notice.say("The centre learns of it with the next packet, or by the folder or the hub.")
            self.refresh()

        title = "Tell the centre that this copy has made its last change, so that the study can be locked?"
        self.prompt.ask_choice(title, {"Enter": ("Confirm", confirm)})

    def _send(self, peers: Sequence[Copy], everything: bool = False) -> None:
        def done(sent: Sequence[manual_transfer.SentPacket]) -> None:
            Preferences().set(_PACKETS_FOLDER, str(folder))
            said = str(sent[0]) if len(sent) == 1 else f"{counted(len(sent), 'packet')} in {folder}"
            self.job.notice.say(f"Written, to go by e-mail or on a memory stick. {said}", "good")

        if not (folder := self.folder.path()):
            raise UserError("Say first which folder packets go to.")
        self.job.start("Writing", tasks.send, self.context.session.ticket(), peers, folder, everything, done=done)
