"""A change: what one act did in one scope, as the bytes that its author signs."""

import hashlib
import json
import platform
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import UTC, datetime, timedelta, timezone
from functools import cache
from importlib import metadata
from typing import NamedTuple

from storage.records.signing import PrivateKey, is_signed_by

STUDY, CODE = "study", "code"
_SITE = "site:"
_ENCODING = 1
_SIGNED_AS = b"trialscore change\n"  # So that no other signature can pass for a change's.


def site_scope(site: str) -> str:
    return _SITE + site


def site_of(scope: str) -> str | None:
    """The site whose scope this is, or None for the study's scope and the treatment code's."""
    return scope.removeprefix(_SITE) if scope.startswith(_SITE) else None


@cache
def software_version() -> str:
    return metadata.version("trialscore")


def workstation() -> str:
    return platform.node()


class Instant(NamedTuple):
    """What the workstation's clock said. It is a record only: no rule depends on it."""

    utc: str
    offset_minutes: int

    @classmethod
    def now(cls) -> "Instant":
        local = datetime.now().astimezone()
        offset = (local.utcoffset() or timedelta()) // timedelta(minutes=1)
        return cls(local.astimezone(UTC).isoformat(timespec="milliseconds"), offset)

    @property
    def local(self) -> datetime:
        return datetime.fromisoformat(self.utc).astimezone(timezone(timedelta(minutes=self.offset_minutes)))


class Source(NamedTuple):
    """A file that values were imported from."""

    name: str
    sha256: str


class Entry(NamedTuple):
    """A value written to a field. Outside a site's scope there is no subject."""

    subject: str
    form: str
    row: str
    field: str
    value: str
    replaces: Sequence[str] = ()  # The changes whose entries in this field it supersedes.


@dataclass(frozen=True)
class Change:
    kind: str
    act: str  # Shared by the changes that one act made in several scopes.
    scope: str
    parents: Sequence[str]  # The scope's heads that the author saw.
    study_heads: Sequence[str]  # What the change is validated against.
    author: str
    key: str
    at: Instant
    workstation: str
    software: str
    reason: str
    sources: Sequence[Source]
    entries: Sequence[Entry]

    def encode(self) -> bytes:
        """The bytes that are signed. The same change always gives the same bytes."""
        records: dict[tuple[str, str, str], dict[str, object]] = {}
        for subject, form, row, field, value, replaces in self.entries:
            records.setdefault((subject, form, row), {})[field] = [value, *replaces]
        content = {each.name: getattr(self, each.name) for each in fields(self)}
        content["entries"] = [[*place, values] for place, values in records.items()]
        return canonical_json({"encoding": _ENCODING, **content})

    @classmethod
    def decode(cls, body: bytes) -> "Change":
        """Raises ValueError for bytes that are no change in an encoding that this version knows."""
        try:
            content = json.loads(body)
            if content.pop("encoding") != _ENCODING:
                raise ValueError("it is in an encoding that this version does not know")
            content["at"] = Instant(*content["at"])
            content["sources"] = [Source(*source) for source in content["sources"]]
            content["entries"] = list(_entries(content["entries"]))
            return cls(**content)
        except (AttributeError, KeyError, TypeError) as error:
            raise ValueError("it cannot be read") from error


class SignedChange(NamedTuple):
    id: str
    change: Change
    body: bytes
    signature: bytes

    @classmethod
    def by(cls, key: PrivateKey, change: Change) -> "SignedChange":
        body = change.encode()
        return cls(digest(body), change, body, key.sign(_SIGNED_AS + body))

    @classmethod
    def checked(cls, id: str, body: bytes, signature: bytes) -> "SignedChange":
        """Raises ValueError unless the bytes are the ones named by the id, and signed by the key that they name."""
        if digest(body) != id:
            raise ValueError("its content does not match its hash")
        change = Change.decode(body)
        if not is_signed_by(change.key, _SIGNED_AS + body, signature):
            raise ValueError(f"its content is not what {change.author} signed")
        return cls(id, change, body, signature)


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def canonical_json(content: object) -> bytes:
    """Compact ASCII JSON. Hashes and signatures rest on its exact bytes."""
    return json.dumps(content, separators=(",", ":"), check_circular=False).encode()


def _entries(records: Sequence[tuple[str, str, str, Mapping[str, Sequence[str]]]]) -> Iterator[Entry]:
    for subject, form, row, values in records:
        for field, (value, *replaces) in values.items():
            yield Entry(subject, form, row, field, value, replaces)
