"""Blind data review: the data manager puts a subject or a patch in a population, or leaves it out.

Both acts take the ruling as the user last saw it, and refuse if it has changed: nobody waives a reason unseen.
"""

from collections.abc import Mapping

from scoring.casebook import Casebook, Edit
from scoring.errors import UserError
from scoring.kinds import Unreadable
from scoring.wording import yes_no
from storage.closeout.unblinding import was_ever_unblinded
from storage.ledger import projection
from storage.ledger.projection import CurrentValue
from storage.policy import roles
from storage.policy.change_types import ChangeType
from storage.records.changes import Entry, site_scope
from storage.session.user_session import Session
from studies.overrides.rulings import BLIND, CAUSES, DECISION, IN, OUT, OVERRIDE_FORM, REASON, Force, Ruling, lowered


def rulings(session: Session, subject: str) -> tuple[Ruling, ...]:
    """The subject's populations with their reasons, worked out blind even if the randomization has been loaded."""
    session.subject(subject)
    return _rulings(session, session.casebook(subject))


def why_not_override(session: Session, site: str) -> str:
    """Why this user cannot override a population at the site now, or "". Ask before a reason is typed."""
    if session.file.read_only:
        return f"The study cannot be changed. {session.file.read_only}"
    return (
        session.account.why_not(roles.OVERRIDE, site)
        or session.why_not_here(ChangeType.OVERRIDE)
        or session.study_state.why_not_now(ChangeType.OVERRIDE)
    )


def why_not_decide(number: str, ruling: Ruling, decision: str) -> str:
    """Why this decision cannot be applied to this ruling, or ""."""
    why = ruling.objection(decision) if decision in (IN, OUT) else f"“{decision}” is neither {IN} nor {OUT}"
    return f"Subject {number}, {ruling.name}: {why}." if why else ""


def override(session: Session, subject: str, seen: Ruling, decision: str, reason: str) -> None:
    """Put a subject or patch in a population, or leave it out. Refuses if the ruling has changed since it was seen."""
    with session.writing():
        casebook = _as_seen(session, subject, seen)
        if why := why_not_decide(casebook.number, seen, decision):
            raise UserError(why)
        reason = _recordable(session, reason)
        values = {
            DECISION.name: decision,
            REASON.name: reason,
            CAUSES.name: "; ".join(seen.causes),
            BLIND.name: yes_no(not was_ever_unblinded(session)),
        }
        _write(session, casebook, seen, values, reason)


def take_back(session: Session, subject: str, seen: Ruling, reason: str) -> None:
    """Remove an override, so that the rules decide again. It stays in the audit trail."""
    with session.writing():
        casebook = _as_seen(session, subject, seen)
        if not seen.decision:
            raise UserError(f"Subject {casebook.number}, {seen.name}: there is no override to take back.")
        _write(session, casebook, seen, dict.fromkeys(seen.override.values, ""), _recordable(session, reason))


def _rulings(session: Session, casebook: Casebook) -> tuple[Ruling, ...]:
    return session.study_type.rulings(session.study_type.derive_subject(casebook), {})


def _as_seen(session: Session, subject: str, seen: Ruling) -> Casebook:
    enrolled = session.subject(subject)
    if why := why_not_override(session, enrolled.site):
        raise UserError(why)
    casebook = session.casebook(subject)
    if not casebook.subject.values or seen not in _rulings(session, casebook):
        raise UserError(
            f"Subject {enrolled.number}'s data has just changed. Look at it again first; nothing was saved."
        )
    return casebook


def _recordable(session: Session, reason: str) -> str:
    try:
        return REASON.parse(reason, session.study_type.protocol.zone())
    except Unreadable as error:
        raise UserError(f"The reason cannot be recorded: {error}.") from None


def _write(session: Session, casebook: Casebook, seen: Ruling, values: Mapping[str, str], reason: str) -> None:
    form, row = OVERRIDE_FORM.name, seen.override.row
    edited = casebook.after([Edit(casebook.id, form, row, values)])
    for before, after in zip(_rulings(session, casebook), _rulings(session, edited), strict=True):
        if after.force == Force.LAPSED and before.force != Force.LAPSED:
            raise UserError(
                f"Subject {casebook.number} was put in {after.name}, which would lapse ({lowered(after.obstacle)}). "
                "Take that override back first."
            )
    current = projection.current_values(session.database, casebook.id, form)
    entries = [  # Unchanged values too, so that each side of a conflict is a whole decision.
        Entry(casebook.id, form, row, name, value, was.changes)
        for name, value in values.items()
        if (was := current.get((form, row, name), CurrentValue())).value or value
    ]
    session.commit(ChangeType.OVERRIDE, {site_scope(casebook.site): entries}, reason)
