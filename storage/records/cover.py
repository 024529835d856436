"""The little that can be read from a study file without a password. It holds no value, name, reason or other text."""

from collections.abc import Mapping, Sequence
from typing import Annotated, NamedTuple

from pydantic import Field

from storage.records.changes import canonical_json, digest
from storage.records.milestones import Milestone

_ID_START = 8
"""The bytes of a change's id that are kept in the clear, so that two files can be compared."""


class StudyOutline(NamedTuple):
    """What the owner of a hub needs to know. The centre sends it there unencrypted."""

    fingerprint: str
    study: str  # The protocol's number.
    site_sets: Sequence[tuple[str, ...]]  # Each site, and then the sites of each copy.
    centre_key: str  # Public. Blank in a study of format 1 that has issued no copy.
    purged: Sequence[str]  # The hashes of photographs.


class Cover(NamedTuple):
    """Anyone could alter it, so it is made anew from the ledger at each sign-in, and nothing later relies on it."""

    outline: StudyOutline
    demo: bool
    copy: str  # Its id.
    has_copies: bool
    keys: Mapping[str, str]  # Each account's public key, by its `user_tag`.
    deactivated: Sequence[str]  # The public keys of such accounts.
    recovery_key: str  # Public.
    failures: Annotated[int, Field(ge=1)]
    lockout_minutes: Annotated[int, Field(ge=1, le=10_000)]
    milestones: Sequence[Milestone]  # Only their ids, kinds and times.
    amendments: Sequence[str]  # Ids.

    def key_of(self, user: str) -> str:
        """Blank if there is no such account."""
        return self.keys.get(user_tag(self.outline.fingerprint, user), "")


def user_tag(fingerprint: str, user: str) -> str:
    """Stands for a user name. It can be checked against a guess, but not read."""
    return digest(canonical_json([fingerprint, user]))[:16]


def id_start(id: str) -> bytes:
    return bytes.fromhex(id)[:_ID_START]
