"""Parcels as the hub holds them. The column for the signature says how each is encrypted."""

import json
from contextlib import suppress
from functools import cache, partial

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESSIV

from storage.files import covers
from storage.local import local_settings
from storage.local.copy_key import seal_for_copy
from storage.policy.copy_records import CENTRE, Copy
from storage.records.changes import STUDY, canonical_json, digest, site_scope
from storage.session.user_session import Session
from storage.sync import outgoing, scope_keys
from storage.sync.parcels import Parcel, ParcelKind

UNDER_SCOPE_KEY = b"under its scope's key"
FOR_THE_CENTRE = b"for the centre"
"""Sealed by someone who has no key for the scope. The centre then sends it again, for the others."""
SENT_AS_THEY_ARE = (ParcelKind.KEY, ParcelKind.SCOPE_KEYS, ParcelKind.OUTLINE)
_LENGTH_BYTES = 4


class HubCipher:
    """AES-SIV gives the same bytes for the same parcel, by which the hub knows that it has one already."""

    def __init__(self, session: Session) -> None:
        self._session, self._key_of = session, cache(partial(scope_keys.key_of, session))

    @property
    def version(self) -> str:
        """It differs once the keys have, and all must be exchanged again."""
        return digest(self._key_of(STUDY) or b"")[:16]

    def encrypt(self, parcel: Parcel) -> Parcel:
        if parcel.kind in SENT_AS_THEY_ARE:
            return parcel
        if key := self._key_of(parcel.scope):
            return parcel._replace(body=AESSIV(key).encrypt(_joined(parcel), _place(parcel)), signature=UNDER_SCOPE_KEY)
        return seal_for_centre(self._session.study_state.copies[CENTRE].key, parcel)

    def decrypt(self, parcel: Parcel) -> Parcel | None:
        """None if it is not for this copy. One that was altered is left as it is, to be refused with the other junk."""
        with suppress(InvalidTag, ValueError):
            if parcel.signature == UNDER_SCOPE_KEY:
                key = self._key_of(parcel.scope)
                return _split(parcel, AESSIV(key).decrypt(parcel.body, _place(parcel))) if key else None
            if parcel.signature == FOR_THE_CENTRE and not self._session.copy.is_centre:
                return None
            if parcel.signature == FOR_THE_CENTRE:
                return _split(parcel, local_settings.own_key(self._session.database).open_from_anyone(parcel.body))
        return parcel


def seal_for_centre(centre_key: str, parcel: Parcel) -> Parcel:
    return parcel._replace(body=seal_for_copy(centre_key, _joined(parcel)), signature=FOR_THE_CENTRE)


def parcels_of_centre(session: Session) -> list[Parcel]:
    """What the centre alone sends: the study's outline, and each copy's keys."""
    if not session.copy.is_centre:
        return []
    outline = canonical_json(covers.outline_of(session.database, session.study_state))
    own = local_settings.own_key(session.database)
    parcels = [Parcel(ParcelKind.OUTLINE, STUDY, digest(outline), outline)]
    for copy in outgoing.peers(session):
        scope, id = place_of_keys(copy)
        sealed = own.seal(copy.key, canonical_json(scope_keys.for_copy(session, copy)), id.encode())
        parcels.append(Parcel(ParcelKind.SCOPE_KEYS, scope, id, sealed))
    return parcels


def place_of_keys(copy: Copy) -> tuple[str, str]:
    """The scope and the id of the parcel that has the copy's keys."""
    return site_scope(copy.sites[0]), digest(canonical_json([ParcelKind.SCOPE_KEYS, copy.id]))


def take_keys(session: Session, parcel: Parcel) -> None:
    """Keep the keys, if it was the centre that sealed them for this copy."""
    centre = session.study_state.copies[CENTRE]
    with suppress(ValueError), session.writing():
        keys = local_settings.own_key(session.database).unseal(centre.key, parcel.body, parcel.id.encode())
        scope_keys.keep(session.database, json.loads(keys))


def _place(parcel: Parcel) -> list[bytes]:
    return [canonical_json(parcel[:3])]


def _joined(parcel: Parcel) -> bytes:
    return len(parcel.signature).to_bytes(_LENGTH_BYTES) + parcel.signature + parcel.body


def _split(parcel: Parcel, content: bytes) -> Parcel:
    end = _LENGTH_BYTES + int.from_bytes(content[:_LENGTH_BYTES])
    return parcel._replace(signature=content[_LENGTH_BYTES:end], body=content[end:])
