"""Users' wrapped keys, sealed for each copy in which they work, so that one password opens all their workstations."""

import json

from storage import key_store
from storage.changes import canonical_json, digest, site_scope
from storage.copy_register import Copy
from storage.database import Database
from storage.exchange import identity
from storage.exchange.parcels import Kind, Parcel
from storage.governance import Governance
from storage.key_store import Wrapping
from storage.session import Session


def parcels(session: Session, peer: Copy) -> list[Parcel]:
    copy, key = session.copy, identity.own_key(session.database)
    label, scope = canonical_json([copy.id, peer.id]), site_scope((copy.sites or peer.sites)[0])
    accounts = (each for each in session.governance.accounts.values() if each.active and peer.keeps_key_of(each))
    found = []
    for public, wrapped, generation, signature in filter(
        None, (key_store.wrapping(session.database, each.key) for each in accounts)
    ):
        sealed = key.seal(peer.key, canonical_json([public, wrapped, generation, signature.hex()]), label)
        found.append(
            Parcel(Kind.KEY, scope, digest(canonical_json([peer.id, public, generation])), label + b"\n" + sealed)
        )
    return found


def take(database: Database, governance: Governance, parcel: Parcel) -> None:
    """Keep it if it is for this copy, and the latest of one of its users. Raises ValueError if it is forged."""
    label, _, sealed = parcel.body.partition(b"\n")
    (sender, recipient), copy = json.loads(label), identity.this_copy(database, governance)
    if recipient != copy.id or sender not in governance.copies:
        return
    *content, signature = json.loads(identity.own_key(database).unseal(governance.copies[sender].key, sealed, label))
    new = Wrapping._make((*content, bytes.fromhex(signature)))
    if not new.is_genuine:
        raise ValueError("its owner did not sign it")
    before = key_store.wrapping(database, new.public_key)
    if new.public_key in _kept(governance, copy) and (before is None or new.generation > before.generation):
        key_store.keep(database, new)


def forget_others(database: Database, governance: Governance) -> None:
    """Those that a reset has replaced, and those of users who no longer work in this copy."""
    kept = _kept(governance, identity.this_copy(database, governance))
    for (public_key,) in database.rows("SELECT public_key FROM private_keys"):
        if public_key not in kept:
            key_store.forget(database, public_key)


def _kept(governance: Governance, copy: Copy) -> set[str]:
    return {account.key for account in governance.accounts.values() if copy.keeps_key_of(account)}
