"""Users' wrapped keys, sealed for each copy in which they work, so that one password opens all their workstations."""

import json

from storage.db.database import Database
from storage.local import key_store, letterboxes, local_settings
from storage.local.key_store import WrappedKey
from storage.policy.copy_records import Copy
from storage.policy.study_state import StudyState
from storage.records.changes import canonical_json, digest, site_scope
from storage.records.cover import user_tag
from storage.session.user_session import Session
from storage.sync.parcels import Parcel, ParcelKind


def parcels(session: Session, peer: Copy) -> list[Parcel]:
    """The wrapped keys of the users who work in the peer, each sealed for it alone."""
    copy, key = session.copy, local_settings.own_key(session.database)
    label, scope = canonical_json([copy.id, peer.id]), site_scope((copy.sites or peer.sites)[0])
    found = []
    for public, wrapped, generation, signature in _keys_for(session, peer).values():
        sealed = key.seal(peer.key, canonical_json([public, wrapped, generation, signature.hex()]), label)
        found.append(
            Parcel(ParcelKind.KEY, scope, digest(canonical_json([peer.id, public, generation])), label + b"\n" + sealed)
        )
    return found


def letter(session: Session, peer: Copy) -> bytes:
    """The same keys, for the peer's letterbox."""
    fingerprint = session.study_state.fingerprint
    keys = {user_tag(fingerprint, user): key for user, key in _keys_for(session, peer).items()}
    return letterboxes.write_letter(local_settings.own_key(session.database), peer, keys)


def receive(database: Database, study_state: StudyState, parcel: Parcel) -> None:
    """Store a key if it is for this copy, and the latest of one of its users. Raises ValueError if it is forged."""
    label, _, sealed = parcel.body.partition(b"\n")
    (sender, recipient), copy = json.loads(label), local_settings.this_copy(database, study_state)
    if recipient != copy.id or sender not in study_state.copies:
        return
    *content, signature = json.loads(
        local_settings.own_key(database).unseal(study_state.copies[sender].key, sealed, label)
    )
    new = WrappedKey._make((*content, bytes.fromhex(signature)))
    if not new.is_genuine:
        raise ValueError("its owner did not sign it")
    before = key_store.wrapped_key(database.file, new.public_key)
    if new.public_key in _kept(study_state, copy) and (before is None or new.generation > before.generation):
        key_store.save_wrapped_key(database.file, new)


def delete_unused_keys(database: Database, study_state: StudyState) -> None:
    """Delete the keys that a reset has replaced, and those of users who no longer work in this copy."""
    kept = _kept(study_state, local_settings.this_copy(database, study_state))
    for public_key in key_store.public_keys(database.file) - kept:
        key_store.delete_key(database.file, public_key)


def _keys_for(session: Session, peer: Copy) -> dict[str, WrappedKey]:
    accounts = session.study_state.recorded_accounts.values()
    working = (each for each in accounts if each.active and peer.keeps_key_of(each))
    return {each.user: key for each in working if (key := key_store.wrapped_key(session.database.file, each.key))}


def _kept(study_state: StudyState, copy: Copy) -> set[str]:
    return {account.key for account in study_state.recorded_accounts.values() if copy.keeps_key_of(account)}
