"""How the other copies stand, as this one last heard."""

from datetime import datetime
from typing import NamedTuple

from scoring.errors import UserError
from storage.ledger import local_settings
from storage.policy.changes import site_of
from storage.policy.copy_records import Copy
from storage.session.user_session import Session
from storage.sync import acknowledgements, outgoing


class PeerStatus(NamedTuple):
    copy: Copy
    heard: datetime | None  # When it made its latest report, by its own clock.
    unsent: int  # Changes here that it has not reported holding.
    confirmed_by: str  # Who there has said that its last change is made; blank unless this copy holds all of them.

    @property
    def last_heard(self) -> str:
        return f"last heard from on {self.heard:%Y-%m-%d %H:%M %z}" if self.heard else "never heard from"


def peer_statuses(session: Session) -> list[PeerStatus]:
    return [_peer_status(session, peer) for peer in outgoing.peers(session)]


def confirm_last_change(session: Session) -> None:
    """Have the next packet or sync tell the centre that this copy is done. Any later change made here undoes it."""
    if session.copy.is_centre:
        raise UserError("It is the other copies that confirm their last change to the centre.")
    with session.writing():
        local_settings.set_setting(session.database, local_settings.CONFIRMED_BY, session.user)


def confirmed_by(session: Session) -> str:
    return local_settings.get_setting(session.database, local_settings.CONFIRMED_BY)


def _peer_status(session: Session, peer: Copy) -> PeerStatus:
    given = acknowledgements.of_copy(session.database, peer.id)
    scopes = filter(site_of, session.copy.scopes_shared_with(peer))
    heard = max((report.made for report in given.values()), default=None)
    standing = {
        scope: report for scope, report in given.items() if not acknowledgements.is_overtaken(session.database, report)
    }
    confirmers = [standing[scope].confirmed_by if scope in standing else "" for scope in scopes]
    confirmer = min(confirmers)  # Blank unless every site is confirmed.
    return PeerStatus(peer, heard, len(outgoing.unsent_changes(session, peer)), confirmer)
