"""The file's key, sealed for each account that works in this copy, and for the recovery key."""

from collections.abc import Collection
from contextlib import suppress

from storage.db.database import Database
from storage.db.file_key import FileKey
from storage.db.sqlite_file import SqliteFile
from storage.records import signing


def open_with(file: SqliteFile, key: signing.PrivateKey) -> FileKey | None:
    """None unless the file's key is sealed for this one."""
    sealed = file.value("SELECT sealed FROM file_keys WHERE public_key = ?", signing.public_key(key))
    secret = sealed and signing.unseal(key, sealed)
    return FileKey(secret) if secret else None


def seal_for_only(database: Database, public_keys: Collection[str]) -> None:
    """Seal the file's key for each of these that lacks it, and take it from all others, leaving no trace."""
    file = database.file
    present = {public for (public,) in file.rows("SELECT public_key FROM file_keys")}
    for public in present.difference(public_keys):
        file.run("PRAGMA secure_delete = ON")
        file.run("DELETE FROM file_keys WHERE public_key = ?", public)
    for public in sorted(set(public_keys) - present):
        with suppress(ValueError):  # An account whose key is none could never sign in anyway.
            file.run("INSERT INTO file_keys VALUES (?, ?)", public, signing.seal_for(public, database.key.secret))
