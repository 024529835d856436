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
from storage.ledger import ancestry, casebook_reader, concurrent_edits, duplicate_records, projection
from storage.ledger.duplicate_records import Duplicates
from storage.policy import roles
from storage.policy.change_types import ACCOUNT, PROTOCOL
from storage.policy.study_state import TWO_LOCKS
from storage.records.changes import site_scope
from storage.records.enrolment import EnrolledSubject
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
    DUPLICATE = auto()  # One event, medication or the like seems to have been typed twice.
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
    row: str = ""  # Of a duplicate, its record.
    values: Mapping[str, str] = {}  # What keeping this side writes, by field: a value comes with its stamp.


class Conflict(NamedTuple):
    kind: ConflictKind
    text: str
    sides: Sequence[ConflictSide]  # In no meaningful order.
    address: Address | None = None
    user: str = ""  # Whose account it is about.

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
    if account := session.study_state.recorded_accounts.get(conflict.user):
        ours, theirs = ({site for _, site in each.grants} for each in (session.account, account))
        return "" in ours or "" in theirs or bool(ours & theirs)
    return all(session.account.may(roles.READ, subject.site) for subject in conflict.subjects)


def _of_values(session: Session, afresh: bool) -> Iterator[Conflict]:
    sql = "SELECT id, site, number, revision FROM subjects WHERE contested OR ? ORDER BY length(number), number, id"
    for row in session.database.rows(sql, afresh):
        yield from _of_subject(session, EnrolledSubject(*row))


def _of_subject(session: Session, subject: EnrolledSubject) -> Iterator[Conflict]:
    database = session.database
    unequal = concurrent_edits.conflicting_fields(database, subject.id)
    has_copies = bool(session.study_state.copies)
    missed = list(concurrent_edits.edits_missed_by_withdrawal(database, subject.id)) if has_copies else []
    duplicates = duplicate_records.find(database, subject.id) if has_copies else []
    if not (unequal or missed or duplicates):
        return
    casebook = casebook_reader.casebook(database, subject.id)

    def counts(address: Address) -> bool:
        """What is withdrawn counts for nothing, until it is restored."""
        withdrawals = Address(SUBJECTS, "", WITHDRAWN), address._replace(field=WITHDRAWN)
        return not any(casebook.value(each) for each in withdrawals if each != address)

    yield from _of_fields(session, subject, list(filter(counts, unequal)))
    for withdrawal, address in missed:
        if counts(withdrawal) and withdrawal not in unequal:
            yield _of_withdrawal(session, subject, withdrawal, address)
    if casebook.subject.values:
        yield from (_of_duplicates(session, subject, each) for each in duplicates)


def _of_fields(session: Session, subject: EnrolledSubject, addresses: Sequence[Address]) -> Iterator[Conflict]:
    """A score, its time and its evaluator are one observation, and so one conflict. So are the parts of an override."""
    contested = {address: _sides(session, subject, address) for address in addresses}
    included: set[Address] = set()
    for address in sorted(contested, key=lambda each: _rank(session, each)):
        if address in included:
            continue
        sides = contested[address]
        for part in _companions(session, address):
            if paired := _paired(session, sides, contested.get(part, ())):
                is_shown = _rank(session, address) > 0 and address.form != OVERRIDE_FORM.name
                sides = [_joined(side, other, is_shown) for side, other in zip(sides, paired, strict=True)]
                included.add(part)
        said = listed([f"{side.shown or 'blank'} by {side.by}" for side in sides])
        text = f"{', '.join(EntryFormatter(session).place(address))}: {said}."
        yield Conflict(ConflictKind.VALUE, text, sides, address)


def _record_fields(session: Session, form_name: str) -> list[str]:
    """The fields that go with any other value of a record: its stamp, or all of an override."""
    if form_name == OVERRIDE_FORM.name:
        return [field.name for field in OVERRIDE_FORM.entered_fields]
    form = session.study_type.forms.get(form_name)
    return [name for name in form.stamp if name] if form and form.stamp else []


def _rank(session: Session, address: Address) -> int:
    """0 for a value in its own right, which comes before those that go with it."""
    fields = _record_fields(session, address.form)
    return fields.index(address.field) + 1 if address.field in fields else 0


def _companions(session: Session, address: Address) -> list[Address]:
    fields = [] if address.field == WITHDRAWN else _record_fields(session, address.form)
    return [address._replace(field=name) for name in fields[_rank(session, address) :]]


def _paired(
    session: Session, sides: Sequence[ConflictSide], others: Sequence[ConflictSide]
) -> list[ConflictSide] | None:
    """For each side, the side of another field's conflict that was made in the same copy; None if that is unclear."""

    def in_one_line(one: str, other: str) -> bool:
        database = session.database
        return ancestry.has_seen(database, [one], [other]) or ancestry.has_seen(database, [other], [one])

    paired = [[other for other in others if in_one_line(side.change, other.change)] for side in sides]
    return [found[0] for found in paired] if all(len(found) == 1 for found in paired) else None


def _joined(side: ConflictSide, companion: ConflictSide, is_shown: bool) -> ConflictSide:
    shown = ", ".join(filter(None, (side.shown, companion.shown))) if is_shown else side.shown
    return side._replace(shown=shown, values={**side.values, **companion.values})


def _of_duplicates(session: Session, subject: EnrolledSubject, duplicates: Duplicates) -> Conflict:
    form, formatter = session.study_type.forms[duplicates.form], EntryFormatter(session)
    current = projection.current_values(session.database, subject.id, form.name)
    sides = []
    for row in duplicates.rows:
        places = (Address(form.name, row, field.name) for field in form.entered_fields)
        values = {at: current[at].value for at in places if at in current and current[at].value}
        scope = site_scope(subject.site)
        shown = "; ".join(
            f"{formatter.place(at)[1]}: {formatter.shown(scope, at, value)}" for at, value in values.items()
        )
        named = _sides(session, subject, Address(form.name, row, duplicates.name_field))[0]
        sides.append(named._replace(shown=shown, row=row, values={at.field: value for at, value in values.items()}))
    said = listed([f"by {side.by}" for side in sides])
    name = sides[0].values[duplicates.name_field]
    text = f"{form.title}: “{name}” was entered more than once, in different copies: {said}."
    return Conflict(ConflictKind.DUPLICATE, text, sides, Address(form.name, duplicates.rows[0], duplicates.name_field))


def _of_withdrawal(session: Session, subject: EnrolledSubject, withdrawal: Address, unseen: Address) -> Conflict:
    gone, kept = (_sides(session, subject, each)[0] for each in (withdrawal, unseen))
    what = "The subject" if withdrawal.form == SUBJECTS else "The record"
    place = ", ".join(EntryFormatter(session).place(unseen))
    text = f"{what} was withdrawn by {gone.by}, who had not seen what {kept.by} entered: {place}."
    return Conflict(
        ConflictKind.VALUE,
        text,
        [gone._replace(shown="Withdrawn"), kept._replace(shown="Restored", values={WITHDRAWN: ""})],
        withdrawal,
    )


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
    state = session.study_state
    if not state.has_branched:
        return
    if len(state.locks) > 1:
        locks = [ConflictSide(None, "Locked", each.by, each.at, "", each.despite, each.id) for each in state.locks]
        yield Conflict(ConflictKind.ELSEWHERE, TWO_LOCKS, sorted(locks, key=lambda side: side.change))
    for address in concurrent_edits.conflicting_fields(session.database, ""):
        if text := _STUDY_FIELDS.get((address.form, address.field)):
            kind = ConflictKind.ACCOUNT if address.field in ("roles", "active") else ConflictKind.ELSEWHERE
            sides = _sides(session, None, address)
            if address.field == "key":
                sides = [side._replace(shown="A new password") for side in sides]
            yield Conflict(kind, text.format(address.row), sides, user=address.row)
    for user, author in dict.fromkeys((each.user, each.change.change.author) for each in state.doubtful_changes):
        text = f"The account {user} was changed by {author}, who had just lost that right in another copy."
        if state.accounts[user].suspended:
            text += " It is suspended until this is settled."
        yield Conflict(ConflictKind.ACCOUNT, text, _sides(session, None, Address(ACCOUNT, user, "roles")), user=user)


def _sides(session: Session, subject: EnrolledSubject | None, address: Address) -> list[ConflictSide]:
    sql = """SELECT value, author, at, workstation, reason, changes.id
             FROM entries JOIN acts USING (change) JOIN changes ON seq = change
             WHERE subject = ? AND form = ? AND row = ? AND field = ? AND current ORDER BY changes.id"""
    formatter, scope = EntryFormatter(session), site_scope(subject.site) if subject else ""
    return [
        ConflictSide(
            subject,
            formatter.shown(scope, address, value),
            by,
            datetime.fromisoformat(at),
            workstation,
            reason,
            change,
            values={address.field: value},
        )
        for value, by, at, workstation, reason, change in session.database.rows(
            sql, subject.id if subject else "", *address
        )
    ]
