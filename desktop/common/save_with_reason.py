"""Saving from the screen, with the reason asked for in place when a saved value would change."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from desktop.common.study_context import StudyContext
from scoring.casebook import Edit
from scoring.forms import WITHDRAWN
from scoring.wording import counted
from storage.entry import saving
from storage.entry.saving import ValueChange
from storage.errors import ReasonNeeded
from widgets.fields.prompt_bar import Action, PromptBar
from widgets.fields.record_form import RecordForm

# None of these letters is a score on any scale.
_CORRECTIONS = {"T": "Typing error", "W": "Wrong subject or place", "S": "Source was corrected"}
_ADDITIONS = {"L": "Late information"}
_WITHDRAWALS = {"M": "Entered by mistake", "D": "Duplicate record"}
_RESTORATIONS = {"M": "Withdrawn by mistake"}


def save_or_ask(
    context: StudyContext, prompt: PromptBar, edits: Sequence[Edit], saved: Action, cancelled: Action, notice: str = ""
) -> None:
    """Save, at once or when a reason has been given; then call `saved`. Other refusals are the caller's to show."""
    try:
        context.save(edits)
    except ReasonNeeded:
        effect = saving.preview(context.session, edits)
        corrections = effect.corrections or effect.differences

        def answered(reason: str) -> None:
            context.save(edits, reason)
            saved()

        first = corrections[0]
        common = _CORRECTIONS if first.address.field != WITHDRAWN else _WITHDRAWALS if first.value else _RESTORATIONS
        common = common if effect.corrections else _ADDITIONS
        question = " ".join(filter(None, (_describe(context, corrections), notice, *effect.voided, "Why?")))
        prompt.ask_reason(question, common, answered, cancelled)
    else:
        saved()


def finish_typing(page: QWidget) -> bool:
    """Save what is being typed on the page. False, with the user drawn back to it, if something is still unsaved."""
    forms = [form for form in page.findChildren(RecordForm) if form.isVisibleTo(page)]
    for form in forms:
        if form.unsaved():
            form.finished.emit("")
    waiting: list[PromptBar | RecordForm] = [bar for bar in page.findChildren(PromptBar) if bar.isVisibleTo(page)]
    waiting += [form for form in forms if form.unsaved()]
    if waiting:
        waiting[0].demand_attention()
    return not waiting


def _describe(context: StudyContext, corrections: Sequence[ValueChange]) -> str:
    first = corrections[0]
    form = context.session.study_type.forms[first.address.form]
    if first.address.field == WITHDRAWN:
        return "Withdraw this record. It stays in the audit trail." if first.value else "Restore this record."
    if len({(each.subject, each.address.row) for each in corrections if each.address.form == form.name}) > 1:
        return f"Change {counted(len(corrections), 'saved value')}."
    field = form.by_name[first.address.field]
    before = field.show(first.before.value)
    if not before:
        return f"{form.describe(first.address.row)}, {field.label.lower()}: add {field.show(first.value)}."
    change = f"change {before} to {field.show(first.value)}" if first.value else f"clear {before}"
    return f"{form.describe(first.address.row)}, {field.label.lower()}: {change}."
