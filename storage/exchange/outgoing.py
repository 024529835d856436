"""What another copy lacks. Finding it takes time in proportion to that, whatever the size of the study."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import timedelta

from scoring.refusal import Refusal
from storage import ancestry, photograph_store, projection
from storage.acts import Act
from storage.changes import Change, digest
from storage.copy_register import Copy
from storage.database import Database
from storage.exchange import reports, travelling_keys
from storage.exchange.parcels import Kind, Parcel
from storage.photograph_form import PHOTOGRAPHS
from storage.session import Session


def peers(session: Session) -> list[Copy]:
    """The copies with which this one exchanges: at a site, the centre and the site's other workstations."""
    copy = session.copy
    return [each for each in session.governance.copies.values() if copy.exchanges_with(each) and not each.retired]


def peer_named(session: Session, name: str) -> Copy:
    for peer in (known := peers(session)):
        if name.strip().casefold() in (peer.name.casefold(), peer.id):
            return peer
    names = ", ".join(f"“{peer.name}”" for peer in known) or "none yet: the data manager issues them"
    raise Refusal(f"“{name}” is not a copy that this one exchanges with. There are: {names}.")


def lacked_by(session: Session, peer: Copy, everything: bool = False) -> list[int]:
    """The changes, by seq, that the peer has not reported holding. So one that was lost on the way goes again.

    `everything` is for a peer that has lost what it reported, and cannot say so.
    """
    ours, theirs = projection.heads(session.database), {} if everything else reports.held_by(session, peer)
    scopes = session.copy.scopes_shared_with(peer)
    return sorted(
        seq for scope in scopes for seq in ancestry.beyond(session.database, ours.get(scope, ()), theirs.get(scope, ()))
    )


def of_scopes(database: Database, scopes: Collection[str]) -> list[int]:
    """All their changes, by seq."""
    rows = database.rows("SELECT change, scope FROM acts ORDER BY change")
    return [change for change, scope in rows if scope in scopes]


def changes(database: Database, seqs: Iterable[int]) -> Iterator[Parcel]:
    """Each with the bytes of the photographs that it adds, unless they have been purged."""
    sql = "SELECT kind, changes.scope, id, body, signature FROM changes JOIN acts ON change = seq WHERE seq = ?"
    for seq in seqs:
        ((kind, scope, id, body, signature),) = database.rows(sql, seq)
        yield Parcel(Kind.CHANGE, scope, id, body, signature)
        for sha256 in photographs_in(Change.decode(body)) if kind == Act.PHOTOGRAPH else ():
            if content := photograph_store.unchecked(database, sha256):
                yield Parcel(Kind.PHOTOGRAPH, scope, digest(content), content)


def notes(session: Session, to: Sequence[Copy], fresh: timedelta = reports.HOURLY) -> list[Parcel]:
    """The reports and keys for these peers. Take them before the changes, so that no report runs ahead of those."""
    scopes = {scope for peer in to for scope in session.copy.scopes_shared_with(peer)}
    reports.renew(session, scopes, fresh)
    keys = (parcel for peer in to for parcel in travelling_keys.parcels(session, peer))
    return [*reports.parcels(session.database, scopes, but=to[0].id if len(to) == 1 else ""), *keys]


def photographs_in(change: Change) -> list[str]:
    return [entry.value for entry in change.entries if (entry.form, entry.field) == (PHOTOGRAPHS.name, "sha256")]
