"""Freezing a subject or a site: its data can no longer change, but is still queried, verified and signed."""

import json
from collections.abc import Collection, Iterable

from scoring.errors import UserError
from storage.ledger import projection
from storage.ledger.entry_builder import replacement_entries
from storage.policy import roles
from storage.policy.change_types import ChangeType
from storage.records.changes import STUDY, Entry, site_scope
from storage.records.lock_records import ACCEPTED, FREEZE, FROZEN, STATE, UNFROZEN, freeze_row
from storage.session.user_session import Session

FreezeTarget = tuple[str, str]
"""A site, and a subject's id or "" for all of the site."""


def freeze(session: Session, places: Collection[FreezeTarget], reason: str = "") -> int:
    """Freeze subjects or sites in one act, passing over any that is frozen already. Returns how many were frozen."""
    with session.writing():
        _require_possible(session, places)
        if not (wanted := [place for place in dict.fromkeys(places) if place not in session.study_state.freezes]):
            raise UserError("That is frozen already.")
        scopes = {site_scope(site) for site, _ in wanted}
        heads = {scope: ids for scope, ids in projection.site_heads(session.database).items() if scope in scopes}
        accepted = Entry("", FREEZE, "", ACCEPTED, json.dumps(heads))
        session.commit(ChangeType.FREEZE, {STUDY: [*_entries(session, wanted, FROZEN), accepted]}, reason.strip())
    return len(wanted)


def unfreeze(session: Session, places: Collection[FreezeTarget], reason: str) -> int:
    """Unfreeze subjects or sites, and return how many. Unfreezing a site leaves its singly frozen subjects frozen."""
    with session.writing():
        _require_possible(session, places)
        freezes = session.study_state.freezes
        for site, _ in places:
            if (site, "") in freezes and (site, "") not in places:
                raise UserError(f"All of site {site} is frozen. Unfreeze the site first.")
        if not (wanted := [place for place in dict.fromkeys(places) if place in freezes]):
            raise UserError("That is not frozen.")
        session.commit(ChangeType.UNFREEZE, {STUDY: _entries(session, wanted, UNFROZEN)}, reason.strip())
    return len(wanted)


def why_not(session: Session) -> str:
    """Why this user cannot freeze or unfreeze now, or ""."""
    objection = session.account.why_not(roles.FREEZE) or session.why_not_here(ChangeType.FREEZE)
    return objection or session.file.read_only or session.study_state.why_not_now(ChangeType.FREEZE)


def _require_possible(session: Session, places: Iterable[FreezeTarget]) -> None:
    if objection := why_not(session):
        raise UserError(objection)
    for site, subject in places:
        if site not in session.study_type.protocol.sites:
            raise UserError(f"The protocol has no site {site}.")
        if subject and session.subject(subject).site != site:
            raise UserError(f"That subject is not at site {site}.")


def _entries(session: Session, places: Iterable[FreezeTarget], state: str) -> list[Entry]:
    rows = (freeze_row(*place) for place in places)
    return [entry for row in rows for entry in replacement_entries(session.database, "", FREEZE, row, {STATE: state})]
