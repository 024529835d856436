"""This copy's chained log of sign-ins, failures, verifications and exports. It stays open after the lock."""

import json
from collections.abc import Iterator, Mapping
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

from scoring.refusal import Problem
from storage.changes import Instant, canonical_json, digest, workstation
from storage.database import Damaged, Database
from storage.keys import PrivateKey, is_signed_by
from storage.roles import Account

_SIGNED_AS = b"trialscore access\n"


class Event(StrEnum):
    SIGNED_IN = "Signed in"
    FAILED = "Sign-in failed"
    PASSWORD_CHANGED = "Changed password"
    VERIFIED = "Verified the file"
    EXPORTED = "Exported"


class Access(NamedTuple):
    at: datetime
    user: str
    workstation: str
    event: str
    detail: str


def record(database: Database, user: str, key: PrivateKey | None, event: Event, detail: str = "") -> None:
    """Only a failure goes unsigned, as nobody has a key open; the next signed line vouches for it."""
    with database.transaction():
        last = database.value("SELECT body FROM access_log ORDER BY seq DESC LIMIT 1")
        line = {"at": Instant.now(), "user": user, "workstation": workstation(), "event": event, "detail": detail}
        body = canonical_json({"after": digest(last) if last else "", **line})
        database.run("INSERT INTO access_log VALUES (NULL, ?, ?)", body, key.sign(_SIGNED_AS + body) if key else b"")


def newest_first(database: Database) -> list[Access]:
    lines = (json.loads(body) for (body,) in database.rows("SELECT body FROM access_log ORDER BY seq DESC"))
    try:
        return [Access(Instant(*each["at"]).local, *(each[name] for name in Access._fields[1:])) for each in lines]
    except (ValueError, KeyError, TypeError) as error:
        raise Damaged.file(database.name, "a line of its access log cannot be read") from error


def faults(database: Database, accounts: Mapping[str, Account]) -> Iterator[Problem]:
    previous = ""
    for seq, body, signature in database.rows("SELECT seq, body, signature FROM access_log ORDER BY seq"):
        try:
            line = json.loads(body)
            follows = line["after"] == previous
            signed = line["event"] == Event.FAILED or is_signed_by(
                accounts[line["user"]].key, _SIGNED_AS + body, signature
            )
        except (ValueError, KeyError, TypeError):
            follows, signed = True, False
        if not follows:
            yield Problem(f"Access log, line {seq}", "the line before it has been changed or removed")
        if not signed:
            yield Problem(f"Access log, line {seq}", "it is not what its user signed")
        previous = digest(body)
