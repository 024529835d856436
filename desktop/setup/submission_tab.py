"""What SDTM states and only the sponsor knows: the protocol's [tabulation], as a form."""

from collections.abc import Mapping

import tomlkit
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QLineEdit, QWidget

from desktop.common.study_context import StudyContext
from desktop.jobs.job_bar import JobBar
from desktop.setup import tasks
from scoring.forms import Field
from scoring.kinds import YES_NO, Choice, Kind, Number, Text
from scoring.wording import listed, plain
from storage.amendments import amending
from studies.cdisc.terminology import TERMINOLOGY
from studies.protocol import LARGEST_ENTRY, SdtmSettings, as_toml_number
from studies.sdtm.trial_summary import unsupplied
from widgets.base.building_blocks import Notice, button, column, holder, row, scrolling, start_focus_at
from widgets.fields.field_panel import FieldPanel
from widgets.fields.prompt_bar import PromptBar

_REASON = Field("reason", "Reason for the amendment", Text(), required=True)
_CHOSEN = {"route": "ROUTE", "phase": "TPHASE", "blinding": "TBLIND", "sexes": "SEXPOP"}
_KINDS: Mapping[str, Kind] = {
    **{key: Choice.of(*TERMINOLOGY[codelist].codes) for key, codelist in _CHOSEN.items()},
    **dict.fromkeys(("adaptive", "add_on"), YES_NO),
    **dict.fromkeys(("min_age", "max_age"), Number(0, 120)),
    **dict.fromkeys(("planned_subjects", "length_days"), Number(1, LARGEST_ENTRY)),
    "dose": Number(0, LARGEST_ENTRY, decimals=True),
    "dose_unit": Text(terms=tuple(TERMINOLOGY["UNIT"].codes)),
    "dose_form": Text(terms=tuple(TERMINOLOGY["FRM"].codes)),
}
_SETTINGS = {key: each for key, each in SdtmSettings.model_fields.items() if each.title}
_FIELDS = [Field(key, str(each.title), _KINDS.get(key, Text())) for key, each in _SETTINGS.items()]


class SubmissionTab(QWidget):
    def __init__(self, context: StudyContext) -> None:
        super().__init__()
        self._context, self._version = context, 0
        self.panel, self.job, self.prompt = FieldPanel(_FIELDS, columns=3), JobBar(), PromptBar()
        self.lacking, self._stored = Notice(), self.panel.typed()
        self._save = button("Save (Ctrl+Enter)", self._preview, primary=True)
        self._discard = button("Discard", self._drop_edits)
        QShortcut(QKeySequence("Ctrl+Return"), self._save, self._save.click)
        self.panel.submitted.connect(self._preview)
        self.panel.edited.connect(self._forget_preview)
        top = row((self.lacking, 1), self._save, self._discard)
        top.setContentsMargins(0, 8, 0, 0)
        self.setLayout(column(top, self.job, self.prompt, (scrolling(holder(column(self.panel, None))), 1)))
        start_focus_at(self, self.panel.editors[_FIELDS[0].name])

    @property
    def is_edited(self) -> bool:
        return self.panel.typed() != self._stored

    def refresh(self) -> None:
        """Show the protocol's present values, except in the fields that are being changed."""
        session = self._context.session
        if self._version != session.study_state.version.number:
            self._version, typed = session.study_state.version.number, self.panel.typed()
            facts = session.study_type.protocol.tabulation
            stored = {key: _as_text(getattr(facts, key)) for key in _SETTINGS}
            self.panel.fill({key: text for key, text in stored.items() if typed[key] == self._stored[key]})
            self._stored = stored
        if lacking := unsupplied(session.study_type):
            self.lacking.say(f"Still to be given before the lock: {listed(lacking)}.", "warn")
        else:
            self.lacking.say("SDTM has all that it needs from the sponsor.", "good")
        for each in (self._save, self._discard):
            each.setVisible(self._may_amend())
        for key, editor in self.panel.editors.items():
            editor.set_editable(self._may_amend())
            if isinstance(editor, QLineEdit):
                editor.setPlaceholderText(_SETTINGS[key].description or "")

    def _may_amend(self) -> bool:
        return not (amending.why_not_amend(self._context.session) or self._context.session.file.read_only)

    def _drop_edits(self) -> None:
        self._forget_preview()
        self.panel.fill(self._stored)

    def _forget_preview(self) -> None:
        self.job.stop()
        self.job.notice.say("")
        if self.prompt.is_open:
            self.prompt.hide()

    def _preview(self) -> None:
        if not self._may_amend() or (values := self.panel.read_all()) is None:
            return
        session = self._context.session
        changed = {key: text for key, text in values.items() if text != self._stored[key]}
        text = with_facts(session.study_state.version.text, changed)
        asked = session.ticket(), text, "today", False
        self.job.start("Checking the settings", tasks.preview_amendment, *asked, done=self._ask_reason)

    def _ask_reason(self, amendment: amending.Amendment) -> None:
        def answered(values: dict[str, str]) -> None:
            amending.accept(self._context.session, amendment, values[_REASON.name])
            self._stored = self.panel.typed()
            self.refresh()
            self._context.look_for_changes()

        title = f"Save these as version {amendment.version} of the protocol?"
        self.prompt.ask_values(title, [_REASON], {}, answered)


def with_facts(protocol: str, facts: Mapping[str, str]) -> str:
    """The protocol's text with these keys of [tabulation] set, or removed if blank. Its comments stay."""
    document = tomlkit.parse(protocol)
    table = document.setdefault("tabulation", tomlkit.table())
    for key, text in facts.items():
        if not text:
            table.pop(key, None)
        elif isinstance(_KINDS.get(key), Number):
            table[key] = as_toml_number(text)
        else:
            table[key] = text.upper() if key == "country" else text
    return document.as_string()


def _as_text(value: str | float | None) -> str:
    return "" if value is None else value if isinstance(value, str) else plain(value)
