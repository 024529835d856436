"""The keys under which the hub holds each scope. The centre works them out, and a copy is given only its own."""

import json
from collections.abc import Mapping

from storage.db.database import Database
from storage.local import local_settings
from storage.policy.copy_records import THE_CENTRE, Copy
from storage.records.signing import derived_key
from storage.session.user_session import Session

_SETTING = "scope_keys"
_BYTES = 64  # As AES-256-SIV takes.


def key_of(session: Session, scope: str) -> bytes | None:
    """None in a copy that was issued in format 1, until the centre has sent it its keys."""
    if session.copy.is_centre:
        secret = bytes.fromhex(local_settings.get_setting(session.database, local_settings.SECRET))
        return derived_key(secret, f"hub {scope}".encode(), length=_BYTES)
    kept = json.loads(local_settings.get_setting(session.database, _SETTING) or "{}")
    return bytes.fromhex(kept[scope]) if scope in kept else None


def for_copy(centre: Session, copy: Copy) -> dict[str, str]:
    """The keys of the copy's scopes, in hexadecimal."""
    return {scope: key.hex() for scope in copy.scopes_shared_with(THE_CENTRE) if (key := key_of(centre, scope))}


def keep(database: Database, keys: Mapping[str, str]) -> None:
    local_settings.set_setting(database, _SETTING, json.dumps(keys))
