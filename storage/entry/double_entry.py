"""Double entry: a second person types a form, finishes it, and each difference is settled with a reason."""

import json
from collections.abc import Mapping
from typing import NamedTuple

from scoring.casebook import Address, Edit, new_id
from scoring.errors import UserError
from scoring.forms import Field
from scoring.kinds import Unreadable
from scoring.status import Status, Unconfirmed
from storage.entry import grid_entry, saving
from storage.entry.subject_views import HIDDEN_VALUE, reveals_score
from storage.ledger import projection
from storage.ledger.projection import CurrentValue
from storage.policy import roles
from storage.policy.change_types import FINISHED, SECOND, SETTLED, ChangeType
from storage.policy.protocol_check import is_row
from storage.records.changes import Entry, site_scope
from storage.records.enrolment import EnrolledSubject
from storage.review import review_records
from storage.review.double_entry_status import EntryPair, PairStage, Settlement, entry_about, entry_pairs
from storage.session.user_session import Session
from studies.double_entry import doubled_fields

_OWN = "You entered this value, so someone else must type it the second time."
_COMPARED = "This has been compared with the first entry, and can no longer be typed again."


class SecondEntry(NamedTuple):
    """All that a typist may know of a subject's form."""

    values: Mapping[Address, str]
    closed: Mapping[Address, str]  # Where this user cannot type, and why.


class DoubleEntryTask(NamedTuple):
    form: str
    settling: bool
    text: str


def pending_tasks(session: Session, subject: EnrolledSubject, status: Status) -> list[DoubleEntryTask]:
    """What this user can do towards the subject's double entry: forms to type again, and differences to settle."""
    if not status.unconfirmed or not session.account.may(roles.ENTER, subject.site):
        return []
    found = []
    for each in status.unconfirmed:
        title = session.study_type.forms[each.form].title
        if each.to_type and session.user not in each.first_typists:
            found.append(DoubleEntryTask(each.form, False, f"{title}: type it a second time"))
        if each.to_settle and not _hides(session, subject.site, each.form):
            found.append(DoubleEntryTask(each.form, True, f"{title}: {Unconfirmed(each.form, 0, each.to_settle)}"))
    return found


def second_entry(session: Session, subject: str, form: str) -> SecondEntry:
    """The second values typed so far, and where this user may not type. It never reveals a first value."""
    site, found = session.subject(subject).site, _pairs(session, subject, form)
    hiding = session.hides_scores(site)
    values = {
        pair.address: HIDDEN_VALUE if hiding and reveals_score(session, form, pair.address.field) else pair.second
        for pair in found
        if pair.second
    }
    return SecondEntry(values, {pair.address: why for pair in found if (why := _closed(session, pair))})


def type_second(session: Session, subject: str, address: Address, text: str) -> str:
    """Save a second value, or clear one, and return the one that it replaces. That takes no reason."""
    with session.writing():
        found = next((pair for pair in _pairs(session, subject, address.form) if pair.address == address), None)
        if found and (why_not := _closed(session, found)):
            raise UserError(why_not)
        value, before = _parsed(session, subject, address, text), found.second if found else ""
        if value != before:
            _commit(session, ChangeType.SECOND, entry_about(session.database, subject, SECOND, address, value))
    return before


def finish(session: Session, subject: str, form: str) -> None:
    """End a second entry, blanks included, so that it is compared. The user's own first values stay waiting."""
    with session.writing():
        places = sorted(pair.address[1:] for pair in _pairs(session, subject, form) if not _closed(session, pair))
        if not places:
            raise UserError("Nothing in this form awaits a second entry by you.")
        _commit(session, ChangeType.FINISH, Entry(subject, FINISHED, new_id(), form, json.dumps(places)))


def differences(session: Session, subject: str, form: str) -> list[EntryPair]:
    """The differences between the two entries that are still to be settled, in the order of the form."""
    found = _pairs(session, subject, form)
    if _hides(session, session.subject(subject).site, form):
        raise UserError("The protocol hides saved scores from site staff, so an investigator settles the differences.")
    declared = session.study_type.forms[form]

    def order(pair: EntryPair) -> list[int]:
        key = declared.key_of(pair.address.row)
        ranks = [_rank(field, key[field.name]) for field in declared.row_fields]
        return [*ranks, list(declared.by_name).index(pair.address.field)]

    return sorted(
        (pair for pair in found if pair.stage == PairStage.TO_SETTLE), key=lambda pair: (order(pair), pair[0])
    )


def consequences(session: Session, subject: str, seen: EntryPair, value: str) -> list[str]:
    """What settling on this value would change besides, and what it would void."""
    edits, notice = _edits(session, subject, seen, value)
    return [*filter(None, [notice]), *saving.preview(session, edits).voided]


def settle(session: Session, subject: str, seen: EntryPair, text: str, reason: str) -> None:
    """Make `text` the value: the first, the second or a third. A change is an ordinary correction."""
    address = seen.address
    with session.writing():
        if seen not in differences(session, subject, address.form):
            raise UserError("That difference has just been settled or changed. Look at it again; nothing was saved.")
        if not reason.strip():
            raise UserError("Settling a difference needs a reason.")
        value = _parsed(session, subject, address, text)
        outcome = (
            Settlement.FIRST if value == seen.first else Settlement.SECOND if value == seen.second else Settlement.THIRD
        )
        saving.save(session, _edits(session, subject, seen, value)[0], f"Double entry: {reason}")
        version = review_records.entry_version(
            projection.current_values(session.database, subject, address.form).get(address, CurrentValue())
        )
        settlement = entry_about(session.database, subject, SETTLED, address, f"{outcome}:{version}")
        _commit(session, ChangeType.SETTLE, settlement, reason)


def _pairs(session: Session, subject: str, form: str) -> list[EntryPair]:
    enrolled = session.subject(subject)
    session.require(roles.ENTER, enrolled.site)
    if form not in session.study_type.protocol.double_entry:
        raise UserError(f"The protocol does not ask for double entry of “{form}”.")
    casebook = session.casebook(subject)
    if not casebook.subject.values:
        raise UserError(f"Subject {enrolled.number} has been withdrawn; restore them first.")
    return entry_pairs(session.study_type, session.database, casebook, form)


def _closed(session: Session, pair: EntryPair) -> str:
    return _COMPARED if pair.stage != PairStage.TO_TYPE else _OWN if session.user in pair.first_by else ""


def _hides(session: Session, site: str, form: str) -> bool:
    fields = doubled_fields(session.study_type)[form]
    return session.hides_scores(site) and any(reveals_score(session, form, name) for name in fields)


def _parsed(session: Session, subject: str, address: Address, text: str) -> str:
    study_type = session.study_type
    form, zone = study_type.forms[address.form], study_type.protocol.zone(session.subject(subject).site)
    field = doubled_fields(study_type)[form.name].get(address.field)
    if field is None or not is_row(form, address.row, zone):
        raise UserError(f"{form.title} has no “{address.row} {address.field}” to be entered twice.")
    try:
        return field.parse(text, zone)
    except Unreadable as error:
        raise UserError(f"{form.describe(address.row)}, {field.label.lower()}: {error}.") from None


def _edits(session: Session, subject: str, seen: EntryPair, value: str) -> tuple[list[Edit], str]:
    """The edits that typing the value on the subject's own page would make, and its notice of them."""
    form, row, field = seen.address
    if value == seen.first:
        return [], ""
    if not session.study_type.forms[form].in_grid:
        return [Edit(subject, form, row, {field: value})], ""
    stroke = grid_entry.keystroke(session, subject, seen.address, value, live_at=None)
    return stroke.edits, stroke.notice


def _rank(field: Field, value: str) -> int:
    codes: tuple[str, ...] = getattr(field.kind, "codes", ())
    return codes.index(value) if value in codes else len(codes)


def _commit(session: Session, kind: ChangeType, written: Entry, reason: str = "") -> None:
    session.commit(kind, {site_scope(session.subject(written.subject).site): [written]}, reason)
