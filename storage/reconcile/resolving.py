"""Resolving a conflict, with a reason. Each function takes it as the user saw it, and refuses if it has changed."""

from collections.abc import Callable, Sequence

from scoring.casebook import SUBJECTS, Address, Casebook, Edit
from scoring.errors import Problem, UserError
from scoring.forms import WITHDRAWN
from scoring.kinds import is_not_done
from storage.accounts import administration
from storage.audit.formatting import EntryFormatter
from storage.entry import saving
from storage.entry.subject_views import reveals_score
from storage.ledger import concurrent_edits, projection
from storage.ledger.duplicate_records import is_same_thing
from storage.ledger.entry_builder import replacement_entries
from storage.policy import roles
from storage.policy.change_types import CHANGE_RULES, MERGED, OVERRIDES, ChangeType
from storage.reconcile import conflicts
from storage.reconcile.conflicts import Conflict, ConflictKind, ConflictSide
from storage.records.changes import Entry, site_scope
from storage.records.enrolment import EnrolledSubject
from storage.records.photograph_records import PHOTOGRAPHS
from storage.review import review_records
from storage.session.user_session import Session
from studies.crf.coding import CODING
from studies.overrides.rulings import DECISION, OVERRIDE_FORM

_OWN_ACTS = {
    PHOTOGRAPHS.name: ChangeType.PHOTOGRAPH,
    OVERRIDES: ChangeType.OVERRIDE,
    CODING.name: ChangeType.CODING,
}  # No other act may write to these forms.


def why_not(session: Session, conflict: Conflict) -> str:
    """Why this user cannot settle it here and now, or ""."""
    if conflict.kind == ConflictKind.ELSEWHERE:
        return conflict.text
    if conflict.kind == ConflictKind.ACCOUNT:
        if conflict.user == session.user:
            return "Another administrator must settle a conflict about your own account."
        sites = sorted({site for _, site in session.study_state.recorded_accounts[conflict.user].grants})
        objections = (session.account.why_not(roles.ADMINISTER, site) for site in sites)
        return next(filter(None, objections), session.file.read_only)
    address = conflict.address
    for subject in conflict.subjects:
        if objection := session.account.why_not(CHANGE_RULES[_change_type(conflict)].permission, subject.site):
            return objection
        if address and session.hides_scores(subject.site) and reveals_score(session, address.form, address.field):
            return "The protocol hides saved scores from site staff, so the investigator settles this."
    return (
        session.why_not_here(_change_type(conflict))
        or session.file.read_only
        or session.study_state.why_not_now(ChangeType.RESOLVE)
    )


def keep_side(session: Session, seen: Conflict, side: ConflictSide, reason: str) -> None:
    """Keep one side's value, with its time and evaluator. To keep neither, correct the value as any other.

    Of duplicate records, keep this one, fill its blanks from the others, and withdraw them.
    """
    if seen.kind == ConflictKind.DUPLICATE:
        _keep_one_record(session, seen, side, reason)
        return
    if seen.kind == ConflictKind.ACCOUNT:
        confirm_account(session, seen, reason, side)
        return
    with session.writing():
        _require_as_seen(session, seen, ConflictKind.VALUE, reason)
        (subject,), address = seen.subjects, seen.address
        assert address
        kept = dict(side.values)
        if address.form == OVERRIDES:  # All of the decision, even the parts that the other side did not dispute.
            written = concurrent_edits.written_by(session.database, subject.id, address, side.change)
            kept = {field.name: written.get(field.name, "") for field in OVERRIDE_FORM.entered_fields}
        rejected = [each.change for each in seen.sides if each.values[address.field] != side.values[address.field]]
        kept |= _stamp_undone(session, subject, address, rejected)
        entries = replacement_entries(session.database, subject.id, address.form, address.row, kept)
        _commit(session, _change_type(seen), subject, entries, reason)


def keep_all(session: Session, seen: Conflict, reason: str) -> None:
    """Resolve seeming duplicates as separate records, by writing the name of each again in one change."""
    with session.writing():
        _require_as_seen(session, seen, ConflictKind.DUPLICATE, reason)
        (subject,), address = seen.subjects, seen.address
        assert address
        entries = []
        for side in seen.sides:
            name = {address.field: side.values[address.field]}
            entries += replacement_entries(session.database, subject.id, address.form, side.row, name)
        _commit(session, ChangeType.RESOLVE, subject, entries, reason)


def _keep_one_record(session: Session, seen: Conflict, kept: ConflictSide, reason: str) -> None:
    with session.writing():
        _require_as_seen(session, seen, ConflictKind.DUPLICATE, reason)
        (subject,), address = seen.subjects, seen.address
        assert address
        records = {(address.form, side.row) for side in seen.sides}
        if any(each[:2] in records for each in concurrent_edits.conflicting_fields(session.database, subject.id)):
            raise UserError("One of these records has a conflict of its own. Settle that first.")
        others = [side for side in seen.sides if side.row != kept.row]
        # The name is written again, so that keeping the other one in another copy makes a conflict.
        values = {address.field: kept.values[address.field]}
        for field in {field for side in others for field in side.values} - kept.values.keys():
            if len(offered := {side.values[field] for side in others if field in side.values}) == 1:
                values[field] = offered.pop()
        entries = replacement_entries(
            session.database, subject.id, address.form, kept.row, dict(sorted(values.items()))
        )
        for side in others:
            entries += replacement_entries(session.database, subject.id, address.form, side.row, {WITHDRAWN: "Y"})
        _commit(session, ChangeType.RESOLVE, subject, entries, reason)


def _commit(
    session: Session, kind: ChangeType, subject: EnrolledSubject, entries: Sequence[Entry], reason: str
) -> None:
    session.commit(kind, {site_scope(subject.site): entries}, reason.strip())
    concurrent_edits.refresh_conflict_flags(session.database, [subject.id])


def renumber(session: Session, seen: Conflict, subject: EnrolledSubject, number: str, reason: str) -> None:
    """Resolve a shared number between two people, by giving one of them another."""
    with session.writing():
        _require_as_seen(session, seen, ConflictKind.NUMBER, reason)
        edit = Edit(subject.id, SUBJECTS, "", {"subject": number})
        if not saving.save(session, [edit], reason, kind=ChangeType.RESOLVE).differences:
            raise UserError(f"{number} is the number in conflict. Give another.")


def merge_subjects(session: Session, seen: Conflict, kept: EnrolledSubject, reason: str) -> None:
    """Resolve one person enrolled twice. The other is withdrawn, and all that they have goes to the one who is kept.

    Values and overrides are copied. Queries, photographs and code breaks are linked, and so keep their authors.
    """
    with session.writing():
        _require_as_seen(session, seen, ConflictKind.NUMBER, reason)
        for other in (each for each in seen.subjects if each.id != kept.id):
            if other.site != kept.site:
                sites = f"{kept.site} and {other.site}"
                raise UserError(f"They are at sites {sites}, so they are two people. Renumber one.")
            if conflicts.of_subject(session, other) or conflicts.of_subject(session, kept):
                raise UserError("Settle the conflicts among that subject's values first.")
            _copy_overrides(session, kept, other, reason)
            edits = _additions(session, session.casebook(kept.id), session.casebook(other.id))
            edits.append(Edit(other.id, SUBJECTS, "", {WITHDRAWN: "Y"}))
            saving.save(session, edits, reason, kind=ChangeType.RESOLVE)
            link = replacement_entries(session.database, kept.id, MERGED, other.id, {"merged": "Y"})
            _commit(session, ChangeType.MERGE, kept, link, reason)
        _restate_number(session, kept, reason)


def _copy_overrides(session: Session, kept: EnrolledSubject, other: EnrolledSubject, reason: str) -> None:
    ours, entries = session.casebook(kept.id), []
    for theirs in session.casebook(other.id).records(OVERRIDES):
        if not (own := ours.record(OVERRIDES, theirs.row)).values:
            entries += replacement_entries(session.database, kept.id, OVERRIDES, theirs.row, theirs.values)
        elif own.text(DECISION.name) != theirs.text(DECISION.name):
            raise UserError("The two have opposite overrides of one population. Take one of them back first.")
    if not entries:
        return
    if why_not := session.account.why_not(roles.OVERRIDE, kept.site) or session.why_not_here(ChangeType.OVERRIDE):
        raise UserError(f"The other has an override of a population, which must move with them. {why_not}")
    _commit(session, ChangeType.OVERRIDE, kept, entries, reason)


def confirm_account(session: Session, seen: Conflict, reason: str, side: ConflictSide | None = None) -> None:
    """Sign the account as one side left it or, with none, as it now stands. Changing it resolves the conflict too."""
    with session.writing():
        _require_as_seen(session, seen, ConflictKind.ACCOUNT, reason)
        account, values = session.study_state.accounts[seen.user], side.values if side else {}
        grants = roles.read_grants(values["roles"]) if "roles" in values else account.grants
        active = values["active"] == "Y" if "active" in values else account.active
        if not grants:
            raise UserError(f"The two sides leave {seen.user} no role in common. Keep one side, or change the account.")
        administration.change_account(session, seen.user, grants, active, reason, restating=True)


def voided_by_resolving(session: Session, conflict: Conflict, resolve: Callable[[str], None]) -> list[str]:
    """A sentence for each subject whose signatures or verifications `resolve` would void. Nothing is saved.

    `resolve` is called with a reason and then undone, so this refuses whatever it would.
    """
    database = session.database
    with session.rolled_back():
        before = {each: review_records.observations(database, each.id) for each in conflict.subjects}
        resolve("To see what it would void")
        after = {each: review_records.observations(database, each.id) for each in conflict.subjects}
    sentences = []
    for subject in conflict.subjects:
        if changed := [Address(*at) for at, value in after[subject].items() if before[subject].get(at) != value]:
            sentences += review_records.voiding_warnings(database, subject.id, subject.number, changed)
    return sentences


def voided_by_renumbering(session: Session, subject: EnrolledSubject) -> list[str]:
    """A sentence on what changing the subject's number would void, if anything."""
    return review_records.voiding_warnings(
        session.database, subject.id, subject.number, [Address(SUBJECTS, "", "subject")]
    )


def _change_type(conflict: Conflict) -> ChangeType:
    return _OWN_ACTS.get(conflict.address.form if conflict.address else "", ChangeType.RESOLVE)


def _stamp_undone(
    session: Session, subject: EnrolledSubject, address: Address, rejected: Sequence[str]
) -> dict[str, str]:
    """The time and evaluator as they were, where only a rejected side stamped or cleared them, along with its value."""
    if not (stamp := conflicts.stamp_of(session, address)):
        return {}
    record = session.casebook(subject.id).record(address.form, address.row)
    others = (value for name, value in record.values.items() if name not in (address.field, *stamp))
    if record.text(stamp.when) and not all(map(is_not_done, others)):
        return {}  # The stamp is that of the record's other observations too.
    parts = (address._replace(field=name) for name in stamp if name)
    earlier = {
        part.field: concurrent_edits.value_before(session.database, subject.id, part, rejected) for part in parts
    }
    return {name: value for name, value in earlier.items() if value is not None}


def _restate_number(session: Session, kept: EnrolledSubject, reason: str) -> None:
    """If another copy has meanwhile united them the other way, this makes a conflict. Else both would vanish."""
    address = Address(SUBJECTS, "", "subject")
    before = projection.current_values_in(session.database, kept.id, [address[:2]])[address]
    restated = Entry(kept.id, *address, before.value, before.changes)
    session.commit(ChangeType.RESOLVE, {site_scope(kept.site): [restated]}, reason.strip())


def _require_as_seen(session: Session, seen: Conflict, kind: ConflictKind, reason: str) -> None:
    if objection := why_not(session, seen):
        raise UserError(objection)
    if not reason.strip():
        raise UserError("Settling a conflict needs a reason.")
    if seen.kind != kind:
        raise UserError(f"This conflict cannot be settled in that way. {seen.text}")
    if _identity(seen) not in map(_identity, conflicts.find(session)):
        raise UserError("That conflict has just changed, or been settled. Look at it again; nothing was saved.")


def _identity(conflict: Conflict) -> tuple[object, ...]:
    return (
        conflict.kind,
        conflict.address,
        [each.values for each in conflict.sides],
        [each.id for each in conflict.subjects],
        [each.change for each in conflict.sides],
    )


def _additions(session: Session, kept: Casebook, other: Casebook) -> list[Edit]:
    """What the one who is kept lacks of the other's values. Refuses if they differ in any that both have."""
    formatter, scope = EntryFormatter(session), site_scope(kept.site)
    edits, unequal = [], []
    for form in session.study_type.forms.values():
        for theirs in other.records(form.name):
            ours = kept.record(form.name, theirs.row)
            if form.log:  # One event that was entered for both is still one event.
                ours = next((each for each in kept.records(form.name) if is_same_thing(each, theirs)), ours)
            added = {name: value for name, value in theirs.values.items() if name not in ours.values}
            edits.append(Edit(kept.id, form.name, ours.row, added))
            for name in (theirs.values.keys() & ours.values.keys()) - {"subject"}:
                if ours.text(name).casefold() != theirs.text(name).casefold():
                    both = (formatter.shown(scope, ours.at(name), each.text(name)) for each in (ours, theirs))
                    unequal.append(Problem(", ".join(formatter.place(ours.at(name))), " against ".join(both)))
    if unequal:
        headline = "Nothing was saved: the two differ. Correct the wrong one of each pair first."
        raise UserError.listing(headline, sorted(unequal))
    return edits
