"""The protocol's versions, and the data manager's way to the next one: design, preview, accept."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontDatabase, QKeySequence, QShortcut
from PySide6.QtWidgets import QFileDialog, QPlainTextEdit, QSizePolicy, QWidget

from desktop.common.study_context import StudyContext
from desktop.designer.designer import Designer
from desktop.jobs.job_bar import JobBar
from desktop.setup import tasks
from importers.setup.protocol_file import read_protocol_file
from scoring.errors import UserError
from scoring.forms import Field
from scoring.kinds import YES_NO, Text
from storage.amendments import amending
from storage.amendments.amending import Amendment
from storage.policy.study_records import ProtocolVersion
from storage.policy.study_state import study_type_of
from studies.designer.draft import Draft
from widgets.base.building_blocks import (
    Notice,
    button,
    column,
    give_focus,
    holder,
    label,
    row,
    scrolling,
    start_focus_at,
)
from widgets.fields.field_panel import FieldPanel
from widgets.fields.prompt_bar import PromptBar
from widgets.tables.line_table import LineTable, TableLine

_REASON = Field("reason", "Reason for the amendment", Text(), required=True)
_EFFECTIVE = Field("effective", "Takes effect, such as 2026-03-01, 02=later", Text(2000), required=True)
_RECONSENT = Field("reconsent", "Subjects must consent again", YES_NO, required=True)
_WHY = Field("reason", "Reason", Text(), required=True)
_HOW = "Press Enter to preview the amendment with these dates. Nothing changes until you accept."
_OVERTAKEN = "This draft began from an earlier version. Accepting it would undo the later one: the preview shows how."


class ProtocolTab(QWidget):
    def __init__(self, context: StudyContext) -> None:
        super().__init__()
        self._context, self._based_on = context, ""
        self.designer: Designer | None = None
        self._proposed = ""  # The text that has left the designer, to be previewed.
        self._is_loaded = False  # The draft came from a file.
        self._amendment: Amendment | None = None
        self.text = QPlainTextEdit(readOnly=True, tabChangesFocus=True)
        self.text.setAccessibleName("Protocol")
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.versions = LineTable("Versions", ("Version", "Saved", "In effect", "By", "Reason"))
        self.versions.moved.connect(self._show_version)
        self.settings = LineTable("Settings that change", ("Setting", "Before", "After"), widest=30)
        self.consequences = LineTable("Derived values that change", ("Subject", "What", "Before", "After"), widest=100)
        self.settings.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.settings.setMinimumHeight(4 * self.fontMetrics().height())
        self.job, self.prompt, self._cautions = JobBar(), PromptBar(), Notice()
        self.dates = FieldPanel((_EFFECTIVE, _RECONSENT), columns=2)
        self.dates.edited.connect(self._forget_preview)
        self.dates.submitted.connect(self._preview)
        self._redate = button("Change its dates…", self._ask_dates)
        self._amend = button("Amend (Ctrl+E)", self._begin, primary=True)
        self._accept = button("Accept…", self._ask_reason, primary=True)
        preview = button("Preview (Ctrl+Enter)", self._preview)
        back, discard = button("&Back to the design", self._back), button("Discard…", self._ask_to_discard)
        self._actions = holder(row(back, preview, self._accept, discard))
        QShortcut(QKeySequence("Ctrl+E"), self._amend, self._amend.click)
        QShortcut(QKeySequence("Ctrl+Return"), preview, preview.click)
        session = context.session
        about = label(f"File: {session.file.path}\nFingerprint: {session.study_state.fingerprint}", "muted", True)
        top = row((about, 1), self._redate, self._amend, self._actions)
        top.setContentsMargins(0, 8, 0, 0)
        beside = scrolling(
            holder(column(self.dates, self.job, self._cautions, (self.versions, 100), (self.settings, 100), None))
        )
        self._overview = holder(column(top, (row((self.text, 2), (beside, 3)), 1), (self.consequences, 1)))
        self._whole = column(self.prompt, (self._overview, 1))
        self.setLayout(self._whole)

    @property
    def is_edited(self) -> bool:
        return self.designer is not None and (self.designer.draft.is_edited or self._is_loaded)

    @property
    def _drafting(self) -> bool:
        return self.designer is not None

    def continue_from(self, before: "ProtocolTab") -> None:
        """Take over the draft of the tab that this one replaces."""
        if before.designer:
            self._design(before.designer.draft, before._is_loaded)
            self._based_on = before._based_on
            self.dates.fill(before.dates.typed())

    def refresh(self) -> None:
        """Show the versions as they now are. A draft amendment stays as it is."""
        session = self._context.session
        self.versions.show_lines([_line(version) for version in reversed(session.study_state.versions)])
        self.versions.keep_a_line_chosen()
        self._amend.setVisible(not (self._drafting or amending.why_not_amend(session) or session.file.read_only))
        self._actions.setVisible(self._drafting)
        self.dates.setVisible(self._drafting)
        self._show_whether_previewed()
        self.versions.setVisible(not self._drafting)
        self.text.setVisible(not self._drafting)
        designing = None if self._proposed else self.designer
        if self.designer:
            self.designer.setVisible(designing is not None)
        self._overview.setVisible(designing is None)
        start_focus_at(self, designing or (self.dates if self._drafting else self.versions))
        self._show_version()

    def _show_version(self) -> None:
        chosen = self.versions.item()
        self._redate.setVisible(not self._amend.isHidden() and chosen is not None and chosen.number > 1)
        if not self._drafting and (version := self.versions.item()):
            if self.text.toPlainText() != version.text:
                self.text.setPlainText(version.text)
            self._cautions.say("\n".join(study_type_of(version.text).cautions()), "warn")

    def _begin(self) -> None:
        self.versions.selectRow(0)
        self.dates.fill({_EFFECTIVE.name: "today", _RECONSENT.name: "N"})
        version = self._context.session.study_state.version
        self._based_on = version.id
        self._design(Draft(version.text))

    def _design(self, draft: Draft, is_loaded: bool = False) -> None:
        self._drop_designer()
        buttons = button("Load a file…", self._browse), button("Discard…", self._ask_to_discard)
        self.designer, self._is_loaded = Designer(draft, "Preview", *buttons), is_loaded
        self.designer.finished.connect(self._propose)
        self.designer.trial_made.connect(self._context.trial_made)
        self._whole.addWidget(self.designer, 1)
        self._back()

    def _drop_designer(self) -> None:
        self._forget_preview()
        if self.designer:
            self.designer.job.stop()
            self.designer.hide()
            self.designer.deleteLater()
        self.designer, self._proposed = None, ""

    def _propose(self, text: str) -> None:
        self._proposed = text
        self.refresh()
        give_focus(self)
        self._preview()

    def _back(self) -> None:
        self._forget_preview()
        self._proposed = ""
        self.refresh()
        give_focus(self)

    def _ask_to_discard(self) -> None:
        if self.is_edited:
            self.prompt.ask_choice(
                "Discard this amendment, and all that you changed?", {"D": ("Discard", self._discard)}
            )
        else:
            self._discard()

    def _discard(self) -> None:
        self._drop_designer()
        self.job.notice.say("")
        self.refresh()
        self.versions.setFocus()

    def _browse(self) -> None:
        dialog = QFileDialog(self, "The amended protocol", "", "Protocols (*.toml);;All files (*)")
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.fileSelected.connect(self._load)
        dialog.open()

    def _load(self, name: str) -> None:
        try:
            text = read_protocol_file(Path(name), self._context.session.study_type.protocol)
        except UserError as error:
            (self.designer.job if self.designer else self.job).show_error(error)
            return

        def load() -> None:
            self._design(Draft(text), is_loaded=True)
            self._propose(text)

        if self.designer and self.designer.draft.is_edited:
            self.prompt.ask_choice("Replace what you changed with this file?", {"R": ("Replace", load)})
        else:
            load()

    def _forget_preview(self) -> None:
        """Only the very text that was previewed can be accepted."""
        if self._drafting:
            self.job.stop()
            self._amendment = None
            if self.prompt.is_open:
                self.prompt.hide()
            self.job.notice.say(_HOW)
            self._cautions.say("")
            self._show_whether_previewed()

    def _show_whether_previewed(self) -> None:
        previewed = self._amendment is not None
        self._accept.setEnabled(previewed)
        self.settings.setVisible(previewed)
        self.consequences.setVisible(previewed)

    def _preview(self) -> None:
        self._forget_preview()
        if (dates := self.dates.read_all()) is None:
            return
        asked = dates[_EFFECTIVE.name], dates[_RECONSENT.name] == "Y"
        ticket, text = self._context.session.ticket(), self._proposed
        self.job.start("Comparing the versions", tasks.preview_amendment, ticket, text, *asked, done=self._show_preview)

    def _show_preview(self, amendment: Amendment) -> None:
        self._amendment = amendment
        self.settings.show_lines([TableLine(change) for change in amendment.settings])
        self.consequences.show_lines([TableLine(each) for each in amendment.consequences], "No derived value changes.")
        self.job.notice.say(f"Version {amendment.version} would change {amendment.summary}.")
        overtaken = [] if self._based_on == self._context.session.study_state.version.id else [_OVERTAKEN]
        self._cautions.say("\n".join([*overtaken, *amendment.cautions]), "warn")
        self.refresh()
        if self.isVisible():
            self._accept.setFocus()

    def _ask_reason(self) -> None:
        if not (amendment := self._amendment):
            return

        def answered(values: dict[str, str]) -> None:
            amending.accept(self._context.session, amendment, values[_REASON.name])
            self._discard()
            self._context.look_for_changes()

        title = f"Make this version {amendment.version} of the protocol? It takes effect: {amendment.dates}."
        self.prompt.ask_values(title, [_REASON], {}, answered)

    def _ask_dates(self) -> None:
        version = self.versions.item()

        def answered(values: dict[str, str]) -> None:
            amending.change_dates(self._context.session, version.number, values[_EFFECTIVE.name], values[_WHY.name])
            self._context.look_for_changes()

        title = f"Version {version.number} takes effect: {version.dates}. A site that you do not name keeps its date."
        self.prompt.ask_values(title, [_EFFECTIVE, _WHY], {}, answered)


def _line(version: ProtocolVersion) -> TableLine:
    reason = version.reason or "The study was created"
    return TableLine(
        (str(version.number), f"{version.at:%Y-%m-%d %H:%M}", str(version.dates), version.by, reason), version
    )
