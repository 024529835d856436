"""Loading the randomization, after a check that it fits the subjects. No treatment shows until it is loaded."""

import re
from copy import deepcopy
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QFileDialog, QLineEdit

from demo.demo_study import randomization_path
from desktop.closeout import tasks
from desktop.closeout.step import Step
from desktop.common.study_context import StudyContext
from desktop.importing.column_map import ColumnMap
from importers.parsing.options import ImportOptions
from importers.setup.list_layouts import ListColumns
from scoring.errors import UserError
from scoring.wording import listed
from storage.closeout import unblinding
from storage.closeout.unblinding import AssignedSubject
from storage.policy import roles
from storage.policy.change_types import ChangeType
from storage.records.changes import Source
from studies.crf.treatments import TREATMENT_NAMES, Treatment
from widgets.base.building_blocks import button, holder, row, start_focus_at
from widgets.fields.path_field import PathField
from widgets.tables.line_table import LineTable, TableLine

_GUIDE = "Name the list and press Enter to check that it fits. Treatments show only once it is loaded."


class UnblindStep(Step):
    title = "Unblind"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self._checked: tuple[Path, ImportOptions, Source] | None = None
        self.file = PathField("The randomization list", lambda: QFileDialog.getOpenFileName(self, "Randomization")[0])
        self.file.line.returnPressed.connect(self._check)
        self.file.line.textChanged.connect(self._forget_columns)
        self.zeros = QCheckBox("Ignore leading zeros: 7 is 007")
        self.others = QCheckBox("Leave out the unmatched columns")
        for option in (self.zeros, self.others):
            option.toggled.connect(self._clear)
        self.codes = QLineEdit(placeholderText="Codes, if the list has its own: 1=A; 2=B")
        self.codes.setAccessibleName("Codes")
        self.codes.textChanged.connect(self._clear)
        self.codes.returnPressed.connect(self._check)
        self.columns = ColumnMap(ListColumns(context.session.study_type.randomization))
        self.columns.changed.connect(self._check)
        self.join = LineTable("The list joined to the subjects", ("Subject", "Site", "Number", "Treatment"))
        self.reason = QLineEdit(placeholderText="If this replaces the list already loaded, say why")
        self.reason.setAccessibleName("Reason for replacing the list")
        self.button = button("Unblind the study…", self._ask, primary=True)
        self._footer = holder(row((self.reason, 100), None, self.button))
        explanation = "The treatment code is not in the study file until the randomization list is loaded here."
        source = row((self.file, 1), button("Check the list", self._check))
        options = row(self.zeros, self.others, (self.codes, 1))
        self.lay_out(explanation, source, options, (self.columns, 1), (self.join, 1), self._footer)
        start_focus_at(self, self.file)
        self._forget_columns()
        if context.session.study_state.demo:
            self.file.suggest(randomization_path(context.session.file.path))

    def refresh(self) -> None:
        session = self.context.session
        why_not = session.study_state.why_not_now(ChangeType.UNBLIND) or self.why_not(roles.UNBLIND)
        loaded = unblinding.is_unblinded(session)
        self.controls.setVisible(not why_not)
        self.reason.setVisible(loaded)
        self.state.say("The randomization is loaded." if loaded else why_not, "good" if loaded else "plain")

    def _forget_columns(self) -> None:
        self._clear()
        self.columns.forget()
        self.columns.hide()
        self.join.show()

    def _clear(self) -> None:
        self._checked = None
        self.join.show_lines([], _GUIDE)
        self._footer.hide()

    def _options(self) -> ImportOptions:
        pairs = (each.partition("=") for each in re.split("[;,]", self.codes.text()) if each.strip())
        return ImportOptions(
            columns=deepcopy(self.columns.columns),
            codes={code.strip(): letter.strip() for code, _, letter in pairs},
            ignore_zeros=self.zeros.isChecked(),
            ignore_others=self.others.isChecked(),
        )

    def _check(self) -> None:
        if not (path := self.file.path()):
            self.job.notice.say("Name the randomization list first.", "bad")
            return
        self._clear()
        ticket, options = self.context.session.ticket(), self._options()
        self.job.start("Reading", tasks.check_list, ticket, path, options, done=partial(self._show, path, options))

    def _show(self, path: Path, options: ImportOptions, checked: tasks.CheckedList) -> None:
        if (path, options) != (self.file.path(), self._options()):  # Either may have changed meanwhile.
            return
        fit, source, preview = checked
        self.columns.show_mappings(preview.mappings)
        self.join.hide()
        self.columns.show()
        if fit is None:
            self.job.show_error(UserError(preview.refusal))
            return
        notes = " ".join(preview.notices)
        self._checked = path, options, source
        if fit.unassigned:
            none = f"It gives no treatment to {listed(fit.unassigned)}, never randomized: their scores enter no test."
            self.job.notice.say(f"The list fits: {fit}. {none} {notes}".strip(), "warn")
        else:
            self.job.notice.say(f"The list fits: {fit}. {notes}".strip())
        self._footer.show()
        if not self.columns.isAncestorOf(self.focusWidget() or self):  # Or the user is still choosing there.
            self.button.setFocus()

    def _ask(self) -> None:
        self.confirm("Load the randomization? The study cannot be made blind again.", "Unblind", self._unblind)

    def _unblind(self) -> None:
        def done(assigned: list[AssignedSubject]) -> None:
            self._forget_columns()
            self.join.show_lines([TableLine((*each[:3], _in_words(each))) for each in assigned], _GUIDE)
            self.context.look_for_changes()

        if self._checked:
            ticket = self.context.session.ticket()
            self.job.start("Loading", tasks.unblind, ticket, *self._checked, self.reason.text(), done=done)


def _in_words(joined: AssignedSubject) -> str:
    def given(patch: str, treatment: Treatment) -> str:
        planned, actual = (TREATMENT_NAMES[letter] for letter in treatment)
        return (f"Patch {patch}: " if patch else "") + (planned if actual == planned else f"{planned} (given {actual})")

    return " · ".join(given(*each) for each in joined.code.items()) or "Not randomized"
