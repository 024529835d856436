"""Finding conflicts: two copies changed the same thing before they synced. Only a person can resolve one."""

import json
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from enum import Enum, auto
from typing import NamedTuple

from scoring.casebook import SUBJECTS, Address
from scoring.forms import WITHDRAWN, Stamp
from scoring.wording import listed
from storage.audit.formatting import EntryFormatter
from storage.ledger import concurrent_edits, projection
from storage.policy import roles
from storage.policy.change_types import ACCOUNT, ACCOUNT_CHANGES, PROTOCOL
from storage.policy.changes import SignedChange, site_scope
from storage.policy.enrolment import EnrolledSubject
from storage.policy.lock_records import ACCEPTED
from storage.policy.study_state import StudyState
from storage.session.user_session import Session
from studies.overrides.rulings import OVERRIDE_FORM

_STUDY_FIELDS = {
    (ACCOUNT, "roles"): "The roles of {} were changed in two copies at once.",
    (ACCOUNT, "active"): "The account {} was deactivated in one copy, and activated in another.",
    (ACCOUNT, "key"): "The account {} was given a password in two copies, and only one of the two now opens it. "
    "Reset its password to settle that.",
    (PROTOCOL, "text"): "The protocol was amended twice at once. Amend it again to settle that.",
}


class ConflictKind(Enum):
    VALUE = auto()  # One field was given unequal values, or a record was withdrawn while it was being added to.
    NUMBER = auto()  # One number was given to two subjects.
    ACCOUNT = auto()  # An administrator settles it, by signing the account's roles as they now stand.
    ELSEWHERE = auto()  # Its text says what settles it.


class ConflictSide(NamedTuple):
    subject: EnrolledSubject | None
    shown: str  # The value as this user may see it; blank if it was cleared.
    by: str
    at: datetime
    workstation: str
    reason: str
    change: str


class Conflict(NamedTuple):
    kind: ConflictKind
    text: str
    sides: Sequence[ConflictSide]  # In no meaningful order.
    address: Address | None = None
    user: str = ""  # Whose account it is about.
    stamp: Sequence[Address] = ()  # What is kept with the value: its time and evaluator, or the rest of an override.

    @property
    def subjects(self) -> list[EnrolledSubject]:
        return list(dict.fromkeys(side.subject for side in self.sides if side.subject))


def find(session: Session, afresh: bool = False) -> list[Conflict]:
    """The conflicts that this user may see. One across two sites is shown only to those who see both.

    With `afresh`, every subject is examined, and not only those that are flagged.
    """
    if not session.study_state.copies and not afresh:
        return []
    found = [*_of_numbers(session), *_of_values(session, afresh), *_of_the_study(session)]
    return [each for each in found if _is_visible(session, each)]


def count(session: Session) -> int:
    return len(find(session))


def of_subject(session: Session, subject: EnrolledSubject) -> list[Conflict]:
    """The conflicts among one subject's values. It costs nothing where there is none, so any key press may ask."""
    contested = session.database.value("SELECT contested FROM subjects WHERE id = ?", subject.id)
    return list(_of_subject(session, subject)) if contested else []


def of_number(session: Session, subject: EnrolledSubject) -> list[Conflict]:
    """The conflict over this subject's number, if another subject has it too."""
    return [each for each in _of_numbers(session, subject.number) if _is_visible(session, each)]


def stamp_of(session: Session, address: Address) -> Stamp | None:
    """The fields that say when and by whom this was observed, if it is an observation that has them."""
    form = session.study_type.forms.get(address.form)
    return form.stamp if form and form.stamp and address.field not in (*form.stamp, WITHDRAWN) else None


def _is_visible(session: Session, conflict: Conflict) -> bool:
    if account := session.study_state.accounts.get(conflict.user):
        ours, theirs = ({site for _, site in each.grants} for each in (session.account, account))
        return "" in ours or "" in theirs or bool(ours & theirs)
    return all(session.account.may(roles.READ, subject.site) for subject in conflict.subjects)


def _of_values(session: Session, afresh: bool) -> Iterator[Conflict]:
    sql = "SELECT id, site, number, revision FROM subjects WHERE contested OR ? ORDER BY length(number), number, id"
    for row in session.database.rows(sql, afresh):
        yield from _of_subject(session, EnrolledSubject(*row))


def _of_subject(session: Session, subject: EnrolledSubject) -> Iterator[Conflict]:
    unequal = concurrent_edits.conflicting_fields(session.database, subject.id)
    overlooked = (
        list(concurrent_edits.edits_missed_by_withdrawal(session.database, subject.id))
        if session.study_state.copies
        else []
    )
    if not unequal and not overlooked:
        return
    formatter, casebook = EntryFormatter(session), projection.casebook(session.database, subject.id)

    def counts(address: Address) -> bool:
        """What is withdrawn counts for nothing, until it is restored."""
        withdrawals = Address(SUBJECTS, "", WITHDRAWN), address._replace(field=WITHDRAWN)
        return not any(casebook.value(each) for each in withdrawals if each != address)

    contested = {address: _sides(session, subject, address) for address in filter(counts, unequal)}
    stamps = {address: _stamp(session, address, contested) for address in contested}
    for address, sides in contested.items():
        if any(address in each for each in stamps.values()):
            continue
        said = listed([f"{side.shown or 'blank'} by {side.by}" for side in sides])
        text = f"{', '.join(formatter.place(address))}: {said}."
        yield Conflict(ConflictKind.VALUE, text, sides, address, stamp=stamps[address])
    for withdrawal, address in overlooked:
        if counts(withdrawal) and withdrawal not in unequal:
            yield _of_withdrawal(session, subject, withdrawal, address)


def _of_withdrawal(session: Session, subject: EnrolledSubject, withdrawal: Address, unseen: Address) -> Conflict:
    gone, kept = (_sides(session, subject, each)[0] for each in (withdrawal, unseen))
    what = "The subject" if withdrawal.form == SUBJECTS else "The record"
    place = ", ".join(EntryFormatter(session).place(unseen))
    text = f"{what} was withdrawn by {gone.by}, who had not seen what {kept.by} entered: {place}."
    return Conflict(
        ConflictKind.VALUE, text, [gone._replace(shown="Withdrawn"), kept._replace(shown="Restored")], withdrawal
    )


def _stamp(session: Session, address: Address, contested: Mapping[Address, Sequence[ConflictSide]]) -> list[Address]:
    """It goes with the value. Settled apart, one evaluator's score could end up under the other's initials."""
    if address.form == OVERRIDE_FORM.name:  # Likewise, one decision could end up with the other's reason.
        parts = [address._replace(field=field.name) for field in OVERRIDE_FORM.entered_fields]
        is_first = address == next(part for part in parts if part in contested)
        return [part for part in parts if is_first and part != address]
    if not (stamp := stamp_of(session, address)):
        return []
    changes = [side.change for side in contested[address]]
    parts = [address._replace(field=name) for name in stamp]
    return [part for part in parts if [side.change for side in contested.get(part, ())] == changes]


def _of_numbers(session: Session, only: str | None = None) -> Iterator[Conflict]:
    test, parameters = ("TRUE", ()) if only is None else ("number = ? COLLATE NOCASE", (only,))
    sql = f"""SELECT json_group_array(json_array(id, site, number, revision)) FROM subjects
              WHERE NOT withdrawn AND {test} GROUP BY number COLLATE NOCASE HAVING count(*) > 1"""
    address = Address(SUBJECTS, "", "subject")
    for (group,) in session.database.rows(sql, *parameters):
        subjects = sorted(map(EnrolledSubject._make, json.loads(group)))
        sides = [_sides(session, subject, address)[0] for subject in subjects]
        said = listed([f"by {side.by} at site {each.site}" for side, each in zip(sides, subjects, strict=True)])
        yield Conflict(
            ConflictKind.NUMBER, f"The number {subjects[0].number} was given more than once: {said}.", sides, address
        )


def _of_the_study(session: Session) -> Iterator[Conflict]:
    if _is_one_line(session.study_state):
        return
    for address in concurrent_edits.conflicting_fields(session.database, ""):
        if text := _STUDY_FIELDS.get((address.form, address.field)):
            kind = ConflictKind.ACCOUNT if address.field in ("roles", "active") else ConflictKind.ELSEWHERE
            sides = _sides(session, None, address)
            if address.field == "key":
                sides = [side._replace(shown="A new password") for side in sides]
            yield Conflict(kind, text.format(address.row), sides, user=address.row)
    for user, author in _changed_without_the_right(session.study_state):
        text = f"The account {user} was changed by {author}, who had just lost that right in another copy."
        yield Conflict(ConflictKind.ACCOUNT, text, _sides(session, None, Address(ACCOUNT, user, "roles")), user=user)


def _is_one_line(study_state: StudyState) -> bool:
    return len(study_state.heads) == 1 and all(len(signed.change.parents) < 2 for signed in study_state.changes)


def _changed_without_the_right(study_state: StudyState) -> list[tuple[str, str]]:
    """Each account, with who changed it after losing the right to in another copy; until another has looked at it."""
    changes = [signed for signed in study_state.changes if signed.change.kind in ACCOUNT_CHANGES]
    losses = [signed for signed in changes if any(entry.field == ACCEPTED for entry in signed.change.entries)]
    found = (
        (_account_of(act), act.change.author)
        for loss in losses
        for act in changes
        if _is_forbidden_by(study_state, loss, act) and not _is_looked_at(study_state, changes, loss, act)
    )
    return list(dict.fromkeys(found))


def _is_forbidden_by(study_state: StudyState, loss: SignedChange, act: SignedChange) -> bool:
    """Whether the two crossed, and `loss` left the author of `act` unable to make that change to another's account."""
    user = act.change.author
    if user != _account_of(loss) or user == _account_of(act):
        return False
    after = study_state.as_of([loss.id])
    if act.id in after.ids or loss.id in study_state.as_of([act.id]).ids:
        return False
    author, grants = after.accounts[user], study_state.accounts[_account_of(act)].grants
    return author.key != act.change.key or not all(author.may(roles.ADMINISTER, site) for _, site in grants)


def _is_looked_at(
    study_state: StudyState, changes: Sequence[SignedChange], loss: SignedChange, act: SignedChange
) -> bool:
    """Whether anyone but its owner has changed the account since, having seen both."""
    user = _account_of(act)
    by_others = (each for each in changes if _account_of(each) == user and each.change.author != user)
    return any({act.id, loss.id} <= study_state.as_of([each.id]).ids for each in by_others)


def _account_of(signed: SignedChange) -> str:
    return signed.change.entries[0].row


def _sides(session: Session, subject: EnrolledSubject | None, address: Address) -> list[ConflictSide]:
    sql = """SELECT value, author, at, workstation, reason, changes.id
             FROM entries JOIN acts USING (change) JOIN changes ON seq = change
             WHERE subject = ? AND form = ? AND row = ? AND field = ? AND current ORDER BY changes.id"""
    formatter, scope = EntryFormatter(session), site_scope(subject.site) if subject else ""
    return [
        ConflictSide(subject, formatter.shown(scope, address, value), by, datetime.fromisoformat(at), *rest)
        for value, by, at, *rest in session.database.rows(sql, subject.id if subject else "", *address)
    ]
