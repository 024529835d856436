"""Saving from the screen, with the reason asked for in place when a saved value would change."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtWidgets import QWidget

from desktop.common.study_context import StudyContext
from scoring.casebook import Edit
from scoring.forms import WITHDRAWN
from scoring.wording import counted, listed
from storage.entry import saving
from storage.entry.doubts import doubts
from storage.entry.saving import ValueChange
from storage.errors import ReasonNeeded
from widgets.fields.prompt_bar import Action, PromptBar
from widgets.fields.record_form import RecordForm

_MOST_DOUBTS = 3
# None of these letters is a score on any scale.
_CORRECTIONS = {"T": "Typing error", "W": "Wrong subject or place", "S": "Source was corrected"}
_ADDITIONS = {"L": "Late information"}
_WITHDRAWALS = {"M": "Entered by mistake", "D": "Duplicate record"}
_RESTORATIONS = {"M": "Struck out by mistake"}


def save_or_ask(
    context: StudyContext,
    prompt: PromptBar,
    edits: Sequence[Edit],
    saved: Action,
    cancelled: Action,
    notice: str = "",
    cell: str = "",
    continues: bool = False,
) -> None:
    """Save, at once or when any questions are answered; then call `saved`. Other refusals are the caller's to show.

    `cell` is a grid's name for the first edit's cell, and `continues` is as in `SavedEntry`.
    """
    save = partial(_save_with_reason, context, prompt, edits, saved, cancelled, notice, cell, continues)
    confirm_if_implausible(context, prompt, edits, save, cancelled)


def confirm_if_implausible(
    context: StudyContext, prompt: PromptBar, edits: Sequence[Edit], save: Action, cancelled: Action
) -> None:
    """The key is a letter, so that a hurried Enter or the next number cannot confirm."""
    if found := doubts(context.session, edits):
        more = [f"There are {len(found) - _MOST_DOUBTS} more."] if len(found) > _MOST_DOUBTS else []
        question = " ".join([*found[:_MOST_DOUBTS], *more, "Is that right?"])
        prompt.ask_choice(question, {"S": ("Save it", save)}, cancelled)
    else:
        save()


def _save_with_reason(
    context: StudyContext,
    prompt: PromptBar,
    edits: Sequence[Edit],
    saved: Action,
    cancelled: Action,
    notice: str,
    cell: str,
    continues: bool,
) -> None:
    try:
        context.save(edits, continues=continues)
    except ReasonNeeded:
        effect = saving.preview(context.session, edits)
        corrections = effect.corrections or effect.differences

        def answered(reason: str) -> None:
            context.save(edits, reason, continues)
            saved()

        first = corrections[0]
        common = _CORRECTIONS if first.address.field != WITHDRAWN else _WITHDRAWALS if first.value else _RESTORATIONS
        common = common if effect.corrections else _ADDITIONS
        question = " ".join(filter(None, (_describe(context, corrections, cell), notice, *effect.voided, "Why?")))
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


def _describe(context: StudyContext, corrections: Sequence[ValueChange], cell: str) -> str:
    first = corrections[0]
    form = context.session.study_type.forms[first.address.form]
    if first.address.field == WITHDRAWN:
        act = "strike out this record. It stays in the audit trail" if first.value else "restore this record"
        return f"{context.describe(first.subject, first.address)}: {act}."
    if len({(each.subject, each.address.row) for each in corrections if each.address.form == form.name}) > 1:
        whose = listed(list(dict.fromkeys(each.number for each in corrections)))
        return f"Subject {whose}: change {counted(len(corrections), 'saved value')}."
    field = form.by_name[first.address.field]
    place, before = context.describe(first.subject, first.address, cell), field.show(first.before.value)
    if not before:
        return f"{place}: add {field.show(first.value)}."
    return f"{place}: change {before} to {field.show(first.value)}." if first.value else f"{place}: clear {before}."
