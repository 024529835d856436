"""Vouching for data: a monitor verifies values against source, and an investigator signs subjects.

Both take the subject as the user last saw it, and refuse if it has changed since: nobody vouches for what they
have not seen.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from scoring.casebook import Address, new_id
from scoring.errors import UserError
from storage.ledger import projection
from storage.ledger.projection import CurrentValue
from storage.policy import roles
from storage.policy.change_types import SIGNATURE, ChangeType
from storage.records.changes import Entry, site_scope
from storage.records.enrolment import EnrolledSubject
from storage.review import review_records
from storage.session.user_session import Session, confirm_identity

MEANING = "I have reviewed this subject's data, and confirm that it is complete and accurate."


def verify_values(session: Session, seen: EnrolledSubject, addresses: Iterable[Address], verified: bool = True) -> int:
    """Mark values as checked against source, or take that back. Returns how many marks changed."""
    session.require(roles.VERIFY, seen.site)
    with session.writing():
        _require_as_seen(session, seen)
        observed = review_records.observations(session.database, seen.id)
        marks = review_records.verifications(session.database, seen.id)
        wanted = {
            at: review_records.entry_version(observed[at]) if verified else "" for at in addresses if at in observed
        }
        entries = [
            review_records.verification_entry(seen.id, address, version, mark.changes)
            for address, version in wanted.items()
            if (mark := marks.get(address, CurrentValue())).value != version
        ]
        if entries:
            session.commit(ChangeType.VERIFY, {site_scope(seen.site): entries})
    return len(entries)


def sign(session: Session, seen: Sequence[EnrolledSubject], user: str, password: str) -> int:
    """Sign the subjects as one act, passing over those that this user's signature already covers."""
    for subject in seen:
        session.require(roles.SIGN, subject.site)
    confirm_identity(session, user, password)
    by_scope: dict[str, list[Entry]] = defaultdict(list)
    signed = 0
    with session.writing():
        for subject in seen:
            _require_as_seen(session, subject)
            observed = review_records.observations(session.database, subject.id)
            standing = review_records.valid_signatures(
                review_records.signatures(session.database, subject.id), observed
            )
            if all(signature.user != session.user for signature in standing):
                row, signed = new_id(), signed + 1
                values = {
                    "name": session.account.name,
                    "meaning": MEANING,
                    "content": review_records.content_digest(observed),
                }
                by_scope[site_scope(subject.site)] += [
                    Entry(subject.id, SIGNATURE, row, *each) for each in values.items()
                ]
        session.commit(ChangeType.SIGN, by_scope)
    return signed


def all_signatures(session: Session, subject: str) -> list[review_records.Signature]:
    """Every signature that the subject has had, oldest first, voided ones included."""
    return review_records.signatures(session.database, session.subject(subject).id)


def _require_as_seen(session: Session, seen: EnrolledSubject) -> None:
    session.subject(seen.id)
    if projection.observed_since(session.database, seen):
        raise UserError(f"Subject {seen.number}'s data has just changed. Look at it again first; nothing was saved.")
