"""One record as a form that saves each field as it is left."""

from PySide6.QtWidgets import QFrame

from desktop.common.save_with_reason import save_or_ask
from desktop.common.study_context import StudyContext
from desktop.grid.review_marks import finding_text, review_mark
from scoring.casebook import Address, Edit
from scoring.errors import UserError
from scoring.forms import WITHDRAWN, Form
from scoring.kinds import YES_NO
from storage.entry.subject_views import SubjectView
from widgets.base.building_blocks import Notice, button, column, label, row
from widgets.fields.prompt_bar import PromptBar
from widgets.fields.record_form import RecordForm
from widgets.grid.review_mark import ReviewMark


def is_checklist(form: Form) -> bool:
    return bool(form.row_fields) and [field.kind for field in form.entered_fields] == [YES_NO]


class RecordCard(QFrame):
    def __init__(
        self, context: StudyContext, form: Form, prompt: PromptBar, columns: int, withdrawal: str = ""
    ) -> None:
        """`withdrawal` names the button that withdraws the record, if it is to have one."""
        super().__init__()
        self.setObjectName("card")
        self._context, self._form, self._prompt, self._withdrawal = context, form, prompt, withdrawal
        self.row = ""
        self.fields, self.heading = RecordForm(form.entered_fields, columns), label(role="heading")
        self._findings, self._problem = Notice(), Notice()
        self._withdraw = button(withdrawal, self._toggle_withdrawal)
        notes = self._problem, self._findings, row(None, self._withdraw)
        if is_checklist(form):  # A line for each record, answered with one key.
            self.heading = label(wrap=True)
            self.setLayout(column(row((self.heading, 4), (self.fields, 1)), *notes, margin=6, spacing=4))
            self.fields.edited.connect(self._submit)
            self.fields.refused.connect(self._refuse)
        else:
            self.setLayout(column(self.heading, self.fields, *notes, None, margin=12))
        self.setFocusProxy(self.fields)
        self.fields.finished.connect(self._save)
        self.fields.submitted.connect(self._submit)

    def show_record(self, view: SubjectView, row: str) -> None:
        self._view, self.row = view, row
        values = view.casebook.forms.get(self._form.name, {}).get(row, {})
        self._withdrawn = WITHDRAWN in values
        may_enter = not self._context.cannot_enter(view.subject.site, view.subject.id)
        self.fields.show_saved(values, editable=may_enter and not self._withdrawn)
        in_conflict = self._context.sync.conflicts_of(view.subject)
        self.fields.show_marks(
            {at.field: ReviewMark.CONFLICT if at in in_conflict else review_mark(view, [at]) for at in self.places(row)}
        )
        self.heading.setVisible(bool(self.heading.text()))
        self._withdraw.setText("Restore" if self._withdrawn else self._withdrawal)
        self._withdraw.setVisible(bool(self._withdrawal and values and may_enter))
        findings = [finding_text(each) for each in view.status.findings if each.address[:2] == (self._form.name, row)]
        self._findings.say("Struck out: it counts for nothing." if self._withdrawn else "\n".join(findings), "warn")
        self._problem.say("")

    def address(self) -> Address:
        """The field that has the focus, or last had it."""
        return Address(self._form.name, self.row, self.fields.current)

    def places(self, row: str) -> list[Address]:
        return [Address(self._form.name, row, name) for name in self.fields.fields]

    def _submit(self) -> None:
        """Enter saves the field and moves on, as Tab does."""
        self._save()
        if not self._prompt.is_open and not self.fields.unsaved():
            self.focusNextChild()

    def _refuse(self, name: str, key: str) -> None:
        """Else the answers that follow would each land a line early."""
        place = self._context.describe(self._view.subject.id, self.address())
        self._prompt.refuse(f"{place}: “{key}” was not saved. Use {self.fields.fields[name].kind.hint}.")

    def _save(self) -> None:
        if self._prompt.is_open or not (unsaved := self.fields.unsaved()):
            return
        values = self.fields.read(self._context.clock(self._view.subject.site), unsaved)
        if values:
            self._send(values)

    def _toggle_withdrawal(self) -> None:
        if not self._prompt.is_open:
            self._send({WITHDRAWN: "" if self._withdrawn else "Y"})

    def _send(self, values: dict[str, str]) -> None:
        def show_saved_values() -> None:
            self.fields.revert([name for name in values if name != WITHDRAWN])

        try:
            edit = Edit(self._view.subject.id, self._form.name, self.row, values)
            save_or_ask(self._context, self._prompt, [edit], saved=show_saved_values, cancelled=show_saved_values)
        except UserError as error:
            self._problem.say(f"Not saved. {error}", "bad")
