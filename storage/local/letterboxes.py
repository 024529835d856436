"""Lets a packet open the file that it is for, when nobody can sign in there until it is received.

Two copies share two keys. The recipient's file holds the first in the clear, and its own file key under the second.
A packet carries a letter under the first, in which the second is sealed for each account. So the file, the packet and
an account's password are all needed.
"""

import json
from collections.abc import Sequence
from typing import NamedTuple

from storage.db.database import Database
from storage.db.file_key import FileKey
from storage.db.sqlite_file import SqliteFile
from storage.local.copy_key import CopyKey
from storage.local.key_store import WrappedKey
from storage.policy.copy_records import Copy
from storage.records import signing
from storage.records.changes import canonical_json


class Invitation(NamedTuple):
    """One account's part of a letter."""

    public_key: str
    wrapped: str  # Its private key, under its password.
    sealed: str  # The second key, in hexadecimal.


def keep_for_only(database: Database, own: CopyKey, senders: Sequence[Copy]) -> None:
    """Make a letterbox for each of these copies that lacks one, and remove all others."""
    file, wanted = database.file, {sender.id: sender for sender in senders}
    present = {sender for (sender,) in file.rows("SELECT sender FROM letterboxes")}
    for id in present - wanted.keys():
        file.run("PRAGMA secure_delete = ON")
        file.run("DELETE FROM letterboxes WHERE sender = ?", id)
    for id in sorted(wanted.keys() - present):
        first, second = _keys(own, wanted[id].key, recipient=own.public)
        encrypted = second.encrypt(database.key.secret, "letterbox")
        file.run("INSERT INTO letterboxes VALUES (?, ?, ?)", id, first.secret, encrypted)


def write_letter(own: CopyKey, recipient: Copy, keys_by_tag: dict[str, WrappedKey]) -> bytes:
    first, second = _keys(own, recipient.key, recipient=recipient.key)
    invitations = {
        tag: Invitation(key.public_key, key.wrapped, signing.seal_for(key.public_key, second.secret).hex())
        for tag, key in keys_by_tag.items()
    }
    return first.encrypt(canonical_json(invitations), "letter")


def invitation_in(file: SqliteFile, sender: str, letter: bytes, tag: str) -> Invitation | None:
    """None if the letter is not for this file, or has nothing for that user."""
    if not (first := file.value("SELECT key FROM letterboxes WHERE sender = ?", sender)):
        return None
    try:
        return Invitation(*json.loads(FileKey(first).decrypt(letter, "letter"))[tag])
    except (ValueError, KeyError, TypeError):
        return None


def file_key(file: SqliteFile, sender: str, invitation: Invitation, password: str) -> FileKey | None:
    """None if the password is wrong."""
    encrypted = file.value("SELECT encrypted FROM letterboxes WHERE sender = ?", sender)
    try:
        key = signing.unwrap(invitation.wrapped, password)
        second = key and signing.unseal(key, bytes.fromhex(invitation.sealed))
        return FileKey(FileKey(second).decrypt(encrypted, "letterbox")) if second else None
    except (ValueError, TypeError):
        return None


def _keys(own: CopyKey, other: str, recipient: str) -> tuple[FileKey, FileKey]:
    first, second = (FileKey(own.key_shared_with(other, f"{part} of {recipient}")) for part in ("letterbox", "lock"))
    return first, second
