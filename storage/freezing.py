"""Freezing a subject or a site: its data can no longer change, but is still queried, verified and signed."""

import json
from collections.abc import Collection, Iterable

from scoring.refusal import Refusal
from storage import projection, roles
from storage.acts import Act
from storage.changes import STUDY, Entry, site_scope
from storage.holds import ACCEPTED, FREEZE, FROZEN, STATE, UNFROZEN, freeze_row
from storage.replacing import replacing
from storage.session import Session

Place = tuple[str, str]
"""A site, and a subject's id or "" for all of the site."""


def freeze(session: Session, places: Collection[Place], reason: str = "") -> int:
    """Freeze them as one act, passing over any that is frozen already. Returns how many were not."""
    with session.writing():
        _require_possible(session, places)
        if not (wanted := [place for place in dict.fromkeys(places) if place not in session.governance.freezes]):
            raise Refusal("That is frozen already.")
        scopes = {site_scope(site) for site, _ in wanted}
        heads = {scope: ids for scope, ids in projection.site_heads(session.database).items() if scope in scopes}
        accepted = Entry("", FREEZE, "", ACCEPTED, json.dumps(heads))
        session.commit(Act.FREEZE, {STUDY: [*_entries(session, wanted, FROZEN), accepted]}, reason.strip())
    return len(wanted)


def unfreeze(session: Session, places: Collection[Place], reason: str) -> int:
    """Likewise. Unfreezing a site leaves frozen those of its subjects that were frozen one by one."""
    with session.writing():
        _require_possible(session, places)
        freezes = session.governance.freezes
        for site, _ in places:
            if (site, "") in freezes and (site, "") not in places:
                raise Refusal(f"All of site {site} is frozen. Unfreeze the site first.")
        if not (wanted := [place for place in dict.fromkeys(places) if place in freezes]):
            raise Refusal("That is not frozen.")
        session.commit(Act.UNFREEZE, {STUDY: _entries(session, wanted, UNFROZEN)}, reason.strip())
    return len(wanted)


def why_not(session: Session) -> str:
    """Why this user cannot freeze or unfreeze now, or ""."""
    objection = session.account.objection(roles.FREEZE) or session.not_here(Act.FREEZE)
    return objection or session.file.read_only or session.governance.untimely(Act.FREEZE)


def _require_possible(session: Session, places: Iterable[Place]) -> None:
    if objection := why_not(session):
        raise Refusal(objection)
    for site, subject in places:
        if site not in session.study_type.protocol.sites:
            raise Refusal(f"The protocol has no site {site}.")
        if subject and session.subject(subject).site != site:
            raise Refusal(f"That subject is not at site {site}.")


def _entries(session: Session, places: Iterable[Place], state: str) -> list[Entry]:
    rows = (freeze_row(*place) for place in places)
    return [entry for row in rows for entry in replacing(session.database, "", FREEZE, row, {STATE: state})]
