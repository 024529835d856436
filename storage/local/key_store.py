"""The private keys that this copy holds, each wrapped by its owner's password."""

from datetime import datetime
from typing import NamedTuple

from storage.db.connection import Database
from storage.records import signing
from storage.records.changes import Instant, canonical_json

_SIGNED_AS = b"trialscore wrapping\n"


class WrappedKey(NamedTuple):
    """A private key under its owner's password. The key signs it, so only its owner can make a later one."""

    public_key: str
    wrapped: str
    generation: int
    signature: bytes

    @property
    def is_genuine(self) -> bool:
        return signing.is_signed_by(self.public_key, _message(self.wrapped, self.generation), self.signature)


def save_key(database: Database, key: signing.PrivateKey, password: str, demo: bool) -> None:
    """Wrap the key with the password, in place of any earlier wrapping of it."""
    public, wrapped = (
        signing.public_key(key),
        signing.wrap(key, password, signing.TOKEN_COST if demo else signing.PASSWORD_COST),
    )
    before = wrapped_key(database, public)
    generation = next_generation(before.generation if before else 0)
    save_wrapped_key(database, WrappedKey(public, wrapped, generation, key.sign(_message(wrapped, generation))))


def wrapped_key(database: Database, public_key: str) -> WrappedKey | None:
    """None if this copy does not have that key."""
    return next(
        map(WrappedKey._make, database.rows("SELECT * FROM private_keys WHERE public_key = ?", public_key)), None
    )


def public_keys(database: Database) -> set[str]:
    """The public half of each key that this copy has."""
    return {key for (key,) in database.rows("SELECT public_key FROM private_keys")}


def save_wrapped_key(database: Database, new: WrappedKey) -> None:
    delete_key(database, new.public_key)
    with database.side_tables() as db:
        db.table("private_keys").insert(new._asdict())


def delete_key(database: Database, public_key: str) -> None:
    # The wrapping under an old password must not linger in the file's free space.
    """Remove a key, leaving no trace of it in the file."""
    database.run("PRAGMA secure_delete = ON")
    with database.side_tables() as db:
        db.table("private_keys").delete_where("public_key = ?", [public_key])


def next_generation(last: int) -> int:
    """A number over the last one and, by the clock, over any that a restored backup has forgotten."""
    return max(last + 1, round(1000 * datetime.fromisoformat(Instant.now().utc).timestamp()))


def _message(wrapped: str, generation: int) -> bytes:
    return _SIGNED_AS + canonical_json([wrapped, generation])
