"""Ctrl+Z: taking back the last entry, as a correction in the audit trail."""

from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from desktop.common.study_context import StudyContext
from scoring.casebook import Address
from scoring.errors import UserError
from scoring.forms import WITHDRAWN
from scoring.wording import listed
from storage.entry.saving import ValueChange
from widgets.fields.prompt_bar import PromptBar
from widgets.fields.record_form import RecordForm

REASON = "Taken back with Undo"


class Undone(NamedTuple):
    subject: str
    address: Address
    state: str  # How the value now stands, in words.


def undo(context: StudyContext, page: QWidget) -> Undone | None:
    """Take back the last entry with the answers that followed it. Raises UserError if there is none, or it must stay.

    If something is typed or asked that is not saved yet, that alone is dropped, and the result is None.
    """
    bars = [bar for bar in page.findChildren(PromptBar) if bar.isVisibleTo(page)]
    forms = [form for form in page.findChildren(RecordForm) if form.isVisibleTo(page) and form.unsaved()]
    is_unsaved = bool(forms) or any(not bar.follows_an_entry for bar in bars)
    for bar in bars:
        while bar.is_open:  # Dropping one question can raise the next.
            bar.cancel()
    for form in forms:
        form.revert()
    if is_unsaved:
        return None
    starts = [index for index, entry in enumerate(context.entries) if not entry.continues]
    if not starts:
        raise UserError("You have saved nothing since you signed in that can be taken back.")
    first = context.entries[starts[-1]].changes[0]
    effect = context.take_back(starts[-1], REASON)
    now = next((each for each in effect.differences if each.address == first.address), None)
    records = dict.fromkeys(each.address.form for each in effect.differences if each.address.form != first.address.form)
    others = listed([context.session.study_type.forms[form].title for form in records])
    along = f", and so is what was saved with it under {others}" if others else ""
    return Undone(first.subject, first.address, _state(context, now) + along)


def _state(context: StudyContext, change: ValueChange | None) -> str:
    if change is None or change.address.field == WITHDRAWN:
        return "the record is restored" if change and not change.value else "the record is struck out"
    field = context.session.study_type.forms[change.address.form].by_name[change.address.field]
    if not change.value:
        return "blank again"
    return "as it was" if context.session.hides_scores(change.site) else f"{field.show(change.value)} again"
