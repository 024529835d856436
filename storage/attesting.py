"""Vouching for data: a monitor verifies values against source, and an investigator signs subjects.

Both take the subject as the user last saw it, and refuse if it has changed since: nobody vouches for what they
have not seen.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from scoring.casebook import Address, new_id
from scoring.refusal import Refusal
from storage import projection, roles, workflow
from storage.acts import SIGNATURE, Act
from storage.changes import Entry, site_scope
from storage.projection import Enrolled, Held
from storage.session import Session, confirm_identity

MEANING = "I have reviewed this subject's data, and confirm that it is complete and accurate."


def verify_values(session: Session, seen: Enrolled, addresses: Iterable[Address], verified: bool = True) -> int:
    """Mark values as checked against source, or take that back. Returns how many marks changed."""
    session.require(roles.VERIFY, seen.site)
    with session.writing():
        _require_as_seen(session, seen)
        observed = workflow.observations(session.database, seen.id)
        marks = workflow.verifications(session.database, seen.id)
        wanted = {at: workflow.entry_version(observed[at]) if verified else "" for at in addresses if at in observed}
        entries = [
            workflow.verification_entry(seen.id, address, version, mark.changes)
            for address, version in wanted.items()
            if (mark := marks.get(address, Held())).value != version
        ]
        if entries:
            session.commit(Act.VERIFY, {site_scope(seen.site): entries})
    return len(entries)


def sign(session: Session, seen: Sequence[Enrolled], user: str, password: str) -> int:
    """Sign the subjects as one act, passing over those that this user's signature already covers."""
    for subject in seen:
        session.require(roles.SIGN, subject.site)
    confirm_identity(session, user, password)
    by_scope: dict[str, list[Entry]] = defaultdict(list)
    signed = 0
    with session.writing():
        for subject in seen:
            _require_as_seen(session, subject)
            observed = workflow.observations(session.database, subject.id)
            standing = workflow.in_force(workflow.signatures(session.database, subject.id), observed)
            if all(signature.user != session.user for signature in standing):
                row, signed = new_id(), signed + 1
                values = {
                    "name": session.account.name,
                    "meaning": MEANING,
                    "content": workflow.content_digest(observed),
                }
                by_scope[site_scope(subject.site)] += [
                    Entry(subject.id, SIGNATURE, row, *each) for each in values.items()
                ]
        session.commit(Act.SIGN, by_scope)
    return signed


def _require_as_seen(session: Session, seen: Enrolled) -> None:
    session.subject(seen.id)
    if projection.observed_since(session.database, seen):
        raise Refusal(f"Subject {seen.number}'s data has just changed. Look at it again first; nothing was saved.")
