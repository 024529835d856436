"""What another copy lacks. Finding it takes time in proportion to that, whatever the size of the study."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import timedelta

from scoring.errors import UserError
from storage.db.database import Database
from storage.ledger import ancestry, photograph_store, projection
from storage.local import acknowledgement_store
from storage.local.acknowledgement_store import PeerFile
from storage.policy.change_types import ChangeType
from storage.policy.copy_records import Copy
from storage.records.changes import Change, digest
from storage.records.photograph_records import PHOTOGRAPHS
from storage.session.user_session import Session
from storage.sync import acknowledgements, key_distribution
from storage.sync.parcels import Parcel, ParcelKind


def peers(session: Session) -> list[Copy]:
    """The copies with which this one exchanges: at a site, the centre and the site's other workstations."""
    copy = session.copy
    return [each for each in session.study_state.copies.values() if copy.exchanges_with(each) and not each.retired]


def require_copies(session: Session) -> None:
    """Refuses in a study that has never issued a copy."""
    if not session.study_state.copies:
        raise UserError("This study has no other copy to exchange with. The data manager issues one for each site.")


def peer_named(session: Session, name: str) -> Copy:
    """The peer with this name or id. Refuses any other, and lists those that there are."""
    for peer in (known := peers(session)):
        if name.strip().casefold() in (peer.name.casefold(), peer.id):
            return peer
    names = ", ".join(f"“{peer.name}”" for peer in known) or "none yet: the data manager issues them"
    raise UserError(f"“{name}” is not a copy that this one exchanges with. There are: {names}.")


def unsent_changes(session: Session, peer: Copy, files: Sequence[PeerFile] | None = None) -> list[int]:
    """The seq of each change that any of the peer's files, or of those given, has not acknowledged.

    So a change that was lost on the way goes again.
    """
    database, ours = session.database, projection.heads(session.database)
    unsent: set[int] = set()
    for file in acknowledgement_store.files_of(database, peer) if files is None else files:
        theirs = acknowledgements.heads_known_to(session, peer, file)
        for scope in session.copy.scopes_shared_with(peer):
            unsent.update(ancestry.beyond(database, ours.get(scope, ()), theirs.get(scope, ())))
    return sorted(unsent)


def changes_for_packet(session: Session, peer: Copy, everything: bool) -> list[int]:
    """The unsent changes or, for a peer that has lost what it acknowledged and cannot say so, `everything`."""
    if everything:
        return of_scopes(session.database, session.copy.scopes_shared_with(peer))
    return unsent_changes(session, peer)


def of_scopes(database: Database, scopes: Collection[str]) -> list[int]:
    """The seq of every change in these scopes."""
    rows = database.rows("SELECT change, scope FROM acts ORDER BY change")
    return [change for change, scope in rows if scope in scopes]


def change_parcels(database: Database, seqs: Iterable[int]) -> Iterator[Parcel]:
    """A parcel for each change, and for the bytes of each photograph that it adds, unless they have been purged."""
    sql = "SELECT kind, changes.scope, id, body, signature FROM changes JOIN acts ON change = seq WHERE seq = ?"
    for seq in seqs:
        ((kind, scope, id, body, signature),) = database.rows(sql, seq)
        yield Parcel(ParcelKind.CHANGE, scope, id, body, signature)
        for sha256 in photographs_in(Change.decode(body)) if kind == ChangeType.PHOTOGRAPH else ():
            if content := photograph_store.unchecked_bytes(database, sha256):
                yield Parcel(ParcelKind.PHOTOGRAPH, scope, digest(content), content)


def status_parcels(session: Session, to: Sequence[Copy], fresh: timedelta = acknowledgements.HOURLY) -> list[Parcel]:
    """The acknowledgements and keys for these peers. Take them before the changes, so that none runs ahead of those."""
    scopes = {scope for peer in to for scope in session.copy.scopes_shared_with(peer)}
    acknowledgements.refresh(session, scopes, fresh)
    keys = (parcel for peer in to for parcel in key_distribution.parcels(session, peer))
    # A copy needs its own acknowledgements back only to hear of its twin.
    is_for_one_file = len(to) == 1 and len(acknowledgement_store.files_of(session.database, to[0])) == 1
    return [*acknowledgements.parcels(session.database, scopes, but=to[0].id if is_for_one_file else ""), *keys]


def photographs_in(change: Change) -> list[str]:
    """The hashes of the photographs that a change adds."""
    return [entry.value for entry in change.entries if (entry.form, entry.field) == (PHOTOGRAPHS.name, "sha256")]
