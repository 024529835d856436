"""Settling a conflict, with a reason. Each takes it as the user saw it, and refuses if more has arrived since."""

from collections.abc import Sequence

from scoring.casebook import SUBJECTS, Address, Casebook, Edit
from scoring.forms import WITHDRAWN
from scoring.kinds import is_not_done
from scoring.refusal import Problem, Refusal
from storage import accounts, conflicts, entry, projection, rivals, roles
from storage.acts import OVERRIDES, POWERS, Act
from storage.audit_wording import Wording
from storage.changes import Entry, site_scope
from storage.conflicts import Conflict, Kind, Side
from storage.photograph_form import PHOTOGRAPHS
from storage.projection import Enrolled
from storage.reading import reveals_score
from storage.replacing import replacing
from storage.session import Session

_OWN_ACTS = {PHOTOGRAPHS.name: Act.PHOTOGRAPH, OVERRIDES: Act.OVERRIDE}  # No other act may write to these forms.


def why_not(session: Session, conflict: Conflict) -> str:
    """Why this user cannot settle it here and now, or ""."""
    if conflict.kind == Kind.ELSEWHERE:
        return conflict.text
    if conflict.kind == Kind.ACCOUNT:
        if conflict.user == session.user:
            return "Another administrator must settle a conflict about your own account."
        sites = sorted({site for _, site in session.governance.accounts[conflict.user].grants})
        objections = (session.account.objection(roles.ADMINISTER, site) for site in sites)
        return next(filter(None, objections), session.file.read_only)
    address = conflict.address
    for subject in conflict.subjects:
        if objection := session.account.objection(POWERS[_act(conflict)].permission, subject.site):
            return objection
        if address and session.hides_scores(subject.site) and reveals_score(session, address.form, address.field):
            return "The protocol hides saved scores from site staff, so the investigator settles this."
    return session.not_here(_act(conflict)) or session.file.read_only or session.governance.untimely(Act.RESOLVE)


def choose(session: Session, seen: Conflict, side: Side, reason: str) -> None:
    """Keep one side's value, with its time and evaluator. To keep neither, correct the value as any other."""
    with session.writing():
        _require_as_seen(session, seen, Kind.VALUE, reason)
        (subject,), address = seen.subjects, seen.address
        assert address
        written = rivals.written_by(session.database, subject.id, address, side.change)
        # A side that added to a record did not write its withdrawal, so keeping it clears that.
        kept = {each.field: written.get(each.field, "") for each in (address, *seen.stamp)}
        rejected = [each.change for each in seen.sides if each.shown != side.shown]
        kept |= _stamp_undone(session, subject, address, rejected)
        entries = replacing(session.database, subject.id, address.form, address.row, kept)
        session.commit(_act(seen), {site_scope(subject.site): entries}, reason.strip())
        rivals.note(session.database, [subject.id])


def renumber(session: Session, seen: Conflict, subject: Enrolled, number: str, reason: str) -> None:
    """They are two people: give one of them another number."""
    with session.writing():
        _require_as_seen(session, seen, Kind.NUMBER, reason)
        edit = Edit(subject.id, SUBJECTS, "", {"subject": number})
        if not entry.save(session, [edit], reason, kind=Act.RESOLVE).differences:
            raise Refusal(f"{number} is the number in conflict. Give another.")


def unite(session: Session, seen: Conflict, kept: Enrolled, reason: str) -> None:
    """They are one person, enrolled twice: copy the other's values to this one, and withdraw the other."""
    with session.writing():
        _require_as_seen(session, seen, Kind.NUMBER, reason)
        for other in (each for each in seen.subjects if each.id != kept.id):
            if other.site != kept.site:
                raise Refusal(f"They are at sites {kept.site} and {other.site}, so they are two people. Renumber one.")
            if conflicts.of_subject(session, other):
                raise Refusal("Settle the conflicts among that subject's values first.")
            edits = _additions(session, session.casebook(kept.id), session.casebook(other.id))
            entry.save(session, [*edits, Edit(other.id, SUBJECTS, "", {WITHDRAWN: "Y"})], reason, kind=Act.RESOLVE)
        _restate_number(session, kept, reason)


def uphold_account(session: Session, seen: Conflict, reason: str) -> None:
    """Sign the account's roles and state as they now stand. Changing them settles it too."""
    with session.writing():
        _require_as_seen(session, seen, Kind.ACCOUNT, reason)
        account = session.governance.accounts[seen.user]
        accounts.change_account(session, seen.user, account.grants, account.active, reason, restating=True)


def _act(conflict: Conflict) -> Act:
    return _OWN_ACTS.get(conflict.address.form if conflict.address else "", Act.RESOLVE)


def _stamp_undone(session: Session, subject: Enrolled, address: Address, rejected: Sequence[str]) -> dict[str, str]:
    """The time and evaluator as they were, where only a rejected side stamped or cleared them, along with its value."""
    if not (stamp := conflicts.stamp_of(session, address)):
        return {}
    record = session.casebook(subject.id).record(address.form, address.row)
    others = (value for name, value in record.values.items() if name not in (address.field, *stamp))
    if record.text(stamp.when) and not all(map(is_not_done, others)):
        return {}  # The stamp is that of the record's other observations too.
    parts = (address._replace(field=name) for name in stamp if name)
    earlier = {part.field: rivals.without(session.database, subject.id, part, rejected) for part in parts}
    return {name: value for name, value in earlier.items() if value is not None}


def _restate_number(session: Session, kept: Enrolled, reason: str) -> None:
    """If another copy has meanwhile united them the other way, this makes a conflict. Else both would vanish."""
    address = Address(SUBJECTS, "", "subject")
    before = projection.held_in(session.database, kept.id, [address[:2]])[address]
    restated = Entry(kept.id, *address, before.value, before.changes)
    session.commit(Act.RESOLVE, {site_scope(kept.site): [restated]}, reason.strip())


def _require_as_seen(session: Session, seen: Conflict, kind: Kind, reason: str) -> None:
    if objection := why_not(session, seen):
        raise Refusal(objection)
    if not reason.strip():
        raise Refusal("Settling a conflict needs a reason.")
    if seen.kind != kind:
        raise Refusal(f"This conflict cannot be settled in that way. {seen.text}")
    if _identity(seen) not in map(_identity, conflicts.find(session)):
        raise Refusal("That conflict has just changed, or been settled. Look at it again; nothing was saved.")


def _identity(conflict: Conflict) -> tuple[object, ...]:
    return (
        conflict.kind,
        conflict.address,
        conflict.stamp,
        [each.id for each in conflict.subjects],
        [each.change for each in conflict.sides],
    )


def _additions(session: Session, kept: Casebook, other: Casebook) -> list[Edit]:
    """What the one who is kept lacks of the other's values. Refuses if they differ in any that both have."""
    wording, scope = Wording(session), site_scope(kept.site)
    edits, unequal = [], []
    for form in session.study_type.forms.values():
        logged = [record.values for record in kept.records(form.name)] if form.log else []
        for record in (each for each in other.records(form.name) if each.values not in logged):
            ours, theirs = kept.record(form.name, record.row).values, record.values
            edits.append(
                Edit(kept.id, form.name, record.row, {name: theirs[name] for name in theirs if name not in ours})
            )
            for name in (theirs.keys() & ours.keys()) - {"subject"}:
                if ours[name] != theirs[name]:
                    both = (wording.shown(scope, record.at(name), each[name]) for each in (ours, theirs))
                    unequal.append(Problem(", ".join(wording.place(record.at(name))), " against ".join(both)))
    if unequal:
        headline = "Nothing was saved: the two differ. Correct the wrong one of each pair first."
        raise Refusal.listing(headline, sorted(unequal))
    return edits
