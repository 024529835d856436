"""All of a subject's photographs: their list, beside the one that is chosen."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QPoint

from desktop.common.study_context import StudyContext
from desktop.common.subject_tab import SubjectTab
from desktop.copies.limits import why_not_here
from desktop.grid.history import History
from desktop.photos.adding import PhotoAdder, PhotoTarget
from desktop.photos.decoding import Decoder
from desktop.photos.viewer import Viewer
from scoring.casebook import Address
from scoring.forms import Field
from scoring.kinds import Text
from storage.entry import photographs
from storage.entry.subject_views import SubjectView
from storage.policy import roles
from storage.records.photograph_records import CAPTION, PHOTOGRAPHS, Photograph
from storage.session.user_session import Session
from widgets.base.building_blocks import button, column, give_focus, row, start_focus_at
from widgets.fields.prompt_bar import PromptBar
from widgets.tables.line_table import LineTable, TableLine
from widgets.views.picture_view import PictureView

_LONGEST_SIDE = 1000
_REASON = Field("reason", "Reason", Text(), required=True)
_WITHDRAWALS = {"W": "Wrong subject or place", "M": "Added by mistake", "U": "Unusable picture"}
_RESTORATIONS = {"M": "Withdrawn by mistake"}


class PhotosTab(SubjectTab):
    def __init__(self, context: StudyContext) -> None:
        super().__init__(context, "Photos")
        self._photographs: dict[str, Photograph] = {}

    def build(self) -> None:
        context = self.context
        self.prompt, self._history, self.picture = PromptBar(), History(context), PictureView("The chosen photograph")
        self.table = LineTable("Photographs", ("No.", "Of", "Caption", "File"), widest=28)
        self.table.moved.connect(self._show_chosen)
        self.table.opened.connect(self._enlarge)
        self.picture.opened.connect(self._enlarge)
        self._decoder = Decoder(context.session, _LONGEST_SIDE, self)
        self._decoder.ready.connect(self._show_chosen)
        self._adder = PhotoAdder(context, self, self.prompt, self._target)
        self._caption = button("Correct the caption…", self._ask_caption)
        self._withdraw, self._purge = button("", self._ask_to_withdraw), button("Purge…", self._ask_to_purge)
        actions = row(self._adder.button, None, self._caption, self._withdraw, self._purge)
        listing = column((self.table, 3), (self._history, 2))
        self.setLayout(column(actions, self._adder.job, self.prompt, (row((listing, 3), (self.picture, 2)), 1)))
        start_focus_at(self, self.table)

    def shows(self, address: Address) -> bool:
        return address.form == PHOTOGRAPHS.name

    def show_subject(self, view: SubjectView) -> None:
        self.view, session = view, self.context.session
        self._photographs = {each.id: each for each in photographs.of_subject(session, view.subject.id)}
        advice = (
            ""
            if self.context.cannot_enter(view.subject.site, view.subject.id)
            else " Drop files here, or press Ctrl+P."
        )
        self.table.show_lines(list(map(self._line, self._photographs.values())), f"No photographs.{advice}")
        self.table.keep_a_line_chosen()
        self._show_chosen()

    def begin(self, view: SubjectView, address: Address | None) -> None:
        self.show_subject(view)
        self._adder.begin(view.subject)
        if address:
            self.table.select(address.row)
        give_focus(self)

    @property
    def _chosen(self) -> Photograph | None:
        return self._photographs.get(self.table.item())

    def _target(self, dropped_at: QPoint | None) -> PhotoTarget:
        return PhotoTarget(self.view.subject, None)

    def _line(self, photograph: Photograph) -> TableLine:
        state = " Purged" if photograph.purge else " Withdrawn" if photograph.withdrawn else ""
        shows = photograph.shows(self.context.session.study_type.forms)
        texts = f"{photograph.number}{state}", shows, photograph.caption, photograph.name
        return TableLine(texts, photograph.id, "warn" if state else "plain")

    def _show_chosen(self) -> None:
        chosen, session = self._chosen, self.context.session
        may_enter = chosen is not None and not self.context.cannot_enter(self.view.subject.site, self.view.subject.id)
        may_purge = session.account.may(roles.PURGE) and not (
            session.file.read_only or why_not_here(session, roles.PURGE)
        )
        self._caption.setVisible(may_enter)
        self._withdraw.setVisible(may_enter)
        self._withdraw.setText("Restore…" if chosen and chosen.withdrawn else "Withdraw…")
        self._purge.setVisible(chosen is not None and not chosen.purge and may_purge)
        self._history.setVisible(chosen is not None)
        self.picture.setVisible(chosen is not None)
        if chosen:
            self._history.show_record(chosen.subject, PHOTOGRAPHS.name, chosen.id)
            self.picture.show_picture(self._decoder.pictures([chosen])[0])

    def _enlarge(self) -> None:
        if chosen := self._chosen:
            listed = list(self._photographs.values())
            Viewer(self.context.session, listed, listed.index(chosen), self).open()

    def _ask_caption(self) -> None:
        if not (chosen := self._chosen):
            return

        def answered(values: dict[str, str]) -> None:
            photographs.correct_caption(self.context.session, chosen, values[CAPTION.name], values[_REASON.name])
            self.context.look_for_changes()

        hidden = self.context.session.hides_scores(self.view.subject.site)
        present = {CAPTION.name: "" if hidden else chosen.caption}
        self.prompt.ask_values(f"Correct photograph {chosen.number}", [CAPTION, _REASON], present, answered)

    def _ask_to_withdraw(self) -> None:
        if not (chosen := self._chosen):
            return
        if chosen.withdrawn:
            question, reasons, operation = f"Restore photograph {chosen.number}.", _RESTORATIONS, photographs.restore
        else:
            question = f"Withdraw photograph {chosen.number}. It stays in the file, and leaves the grid and the export."
            reasons, operation = _WITHDRAWALS, photographs.withdraw
        self.prompt.ask_reason(f"{question} Why?", reasons, lambda reason: self._do(operation, chosen, reason))

    def _ask_to_purge(self) -> None:
        if not (chosen := self._chosen):
            return

        def confirm(values: dict[str, str]) -> None:
            erase = "Erase it for good", lambda: self._do(photographs.purge, chosen, values[_REASON.name])
            self.prompt.ask_choice(f"Erase photograph {chosen.number}? This cannot be undone.", {"E": erase})

        title = f"Purge photograph {chosen.number}: the picture is erased, and only its record stays."
        self.prompt.ask_values(title, [replace(_REASON, label="Reason for purging")], {}, confirm)

    def _do(self, operation: Callable[[Session, Photograph, str], None], photograph: Photograph, reason: str) -> None:
        operation(self.context.session, photograph, reason)
        self.table.setFocus()
        self.context.look_for_changes()
