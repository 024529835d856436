"""Taking back what was just saved. It is a correction like any other, so both stay in the audit trail."""

from collections.abc import Sequence

from scoring.casebook import SUBJECTS, Address, Edit
from scoring.errors import UserError
from scoring.forms import WITHDRAWN
from storage.entry import saving
from storage.entry.saving import SaveEffect, ValueChange
from storage.entry.subject_views import HIDDEN_VALUE
from storage.session.user_session import Session


def take_back(session: Session, changes: Sequence[ValueChange], reason: str) -> SaveEffect:
    """Put back the values from before these changes, which are in the order that they were saved.

    A record that they began, and that cannot be blank, is struck out. Refuses if a value has been changed, verified
    or signed since.
    """
    first: dict[tuple[str, Address], ValueChange] = {}
    for change in changes:
        first.setdefault((change.subject, change.address), change)
    last = {(change.subject, change.address): change.value for change in changes}
    with session.writing():
        if any(session.casebook(subject).value(address) != value for (subject, address), value in last.items()):
            raise UserError("That entry has been changed since, so it was not taken back.")
        begun = {(each.subject, *each.address[:2]) for each in first.values() if _begins_its_record(session, each)}
        edits = [Edit(*record, {WITHDRAWN: "Y"}) for record in begun]
        edits += [
            Edit(subject, address.form, address.row, {address.field: _value_before(session, change)})
            for (subject, address), change in first.items()
            if (subject, *address[:2]) not in begun
        ]
        if voided := saving.preview(session, edits).voided:
            raise UserError(" ".join(["That entry was not taken back: correct it, with a reason.", *voided]))
        return saving.save(session, edits, reason)


def _begins_its_record(session: Session, change: ValueChange) -> bool:
    form = session.study_type.forms[change.address.form]
    field = form.by_name.get(change.address.field)
    return bool(field and field.required and not change.before.value and (form.log or form.name == SUBJECTS))


def _value_before(session: Session, change: ValueChange) -> str:
    if change.before.value != HIDDEN_VALUE:
        return change.before.value
    sql = """SELECT value FROM entries JOIN changes ON seq = change
             WHERE subject = ? AND form = ? AND row = ? AND field = ? AND changes.id = ?"""
    return str(session.database.value(sql, change.subject, *change.address, change.before.changes[0]))
