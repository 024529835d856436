"""The private keys that this copy holds, each wrapped by its owner's password."""

from datetime import datetime
from typing import NamedTuple

from storage.db.sqlite_file import SqliteFile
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


def save_key(file: SqliteFile, key: signing.PrivateKey, password: str, demo: bool) -> None:
    """Wrap the key with the password, in place of any earlier wrapping of it."""
    public, wrapped = (
        signing.public_key(key),
        signing.wrap(key, password, signing.TOKEN_COST if demo else signing.PASSWORD_COST),
    )
    before = wrapped_key(file, public)
    generation = next_generation(before.generation if before else 0)
    save_wrapped_key(file, WrappedKey(public, wrapped, generation, key.sign(_message(wrapped, generation))))


def wrapped_key(file: SqliteFile, public_key: str) -> WrappedKey | None:
    """None if this copy does not have that key."""
    return next(map(WrappedKey._make, file.rows("SELECT * FROM private_keys WHERE public_key = ?", public_key)), None)


def public_keys(file: SqliteFile) -> set[str]:
    """The public half of each key that this copy has."""
    return {key for (key,) in file.rows("SELECT public_key FROM private_keys")}


def generations(file: SqliteFile) -> list[tuple[str, int]]:
    """It differs once any password has."""
    return file.rows("SELECT public_key, generation FROM private_keys ORDER BY 1")


def save_wrapped_key(file: SqliteFile, new: WrappedKey) -> None:
    delete_key(file, new.public_key)
    with file.side_tables() as db:
        db.table("private_keys").insert(new._asdict())


def delete_key(file: SqliteFile, public_key: str) -> None:
    """Remove a key, so that its wrapping under an old password does not linger even in the file's free space."""
    file.run("PRAGMA secure_delete = ON")
    with file.side_tables() as db:
        db.table("private_keys").delete_where("public_key = ?", [public_key])


def next_generation(last: int) -> int:
    """A number over the last one and, by the clock, over any that a restored backup has forgotten."""
    return max(last + 1, round(1000 * datetime.fromisoformat(Instant.now().utc).timestamp()))


def _message(wrapped: str, generation: int) -> bytes:
    return _SIGNED_AS + canonical_json([wrapped, generation])
