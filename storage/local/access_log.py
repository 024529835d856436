"""This copy's chained log of sign-ins, failures, verifications and exports. It stays open after the lock."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

from scoring.errors import Problem
from storage.db.database import Database
from storage.errors import DamagedFileError
from storage.policy.key_history import KeyHistory
from storage.records.access_events import Access, Event
from storage.records.changes import Instant, canonical_json, digest, workstation
from storage.records.signing import PrivateKey, is_signed_by, public_key

_SIGNED_AS = b"trialscore access\n"
_CLOCK_SLACK = timedelta(minutes=1)  # A time server's corrections are smaller.


class Logged(NamedTuple):
    seq: int
    at: datetime
    detail: str
    revision: int  # The ledger's last change at the time.


def decode(database: Database, body: bytes) -> Access:
    try:
        line = json.loads(body)
        return Access(Instant(*line["at"]).local, line["user"], line["workstation"], line["event"], line["detail"])
    except (ValueError, KeyError, TypeError) as error:
        raise DamagedFileError.file(database.name, "a line of its access log cannot be read") from error


def record(database: Database, user: str, key: PrivateKey, event: Event, detail: str = "") -> None:
    """Add a line that the user signs, after one about the clock if that has gone back."""
    with database.transaction():
        watch_clock(database, user, key)
        _append(database, user, key, event, detail)


def record_failure(database: Database, user: str, public: str, cause: str, at: Instant, computer: str) -> None:
    """Add a failed sign-in. It is unsigned, as nobody has a key open; the next signed line vouches for it."""
    with database.transaction():
        body = _next_line(database, at, user, computer, Event.FAILED, cause, public)
        database.run("INSERT INTO access_log VALUES (NULL, ?, x'')", body)


def watch_clock(database: Database, user: str, key: PrivateKey) -> None:
    """Record it if this workstation's clock is behind the last thing signed here. Call it in a transaction."""
    lines = latest(database, workstation=workstation())
    sql = "SELECT at FROM acts WHERE change > ? AND workstation = ? ORDER BY change DESC LIMIT 1"
    act = database.value(sql, lines[0].revision if lines else 0, workstation())
    try:
        before = datetime.fromisoformat(act) if act else lines[0].at if lines else None
    except ValueError:  # Verification reports the damage; it must not keep people from signing in to verify.
        return
    if before and before - (now := Instant.now().local) > _CLOCK_SLACK:
        detail = f"From {before:%Y-%m-%d %H:%M %z} to {now:%Y-%m-%d %H:%M %z}"
        _append(database, user, key, Event.CLOCK_WENT_BACK, detail)


def latest(database: Database, limit: int = 1, after: int = 0, **members: str) -> list[Logged]:
    """The newest readable lines that have these members. Failures are among them only when asked for by name."""
    tests = "".join(" AND instr(body, ?)" for _ in members)
    sql = f"SELECT seq, body FROM access_log WHERE seq > ? AND (signature = x'') = ?{tests} ORDER BY seq DESC LIMIT ?"
    wanted = (canonical_json({name: value})[1:-1] for name, value in members.items())
    found = []
    for seq, body in database.rows(sql, after, members.get("event") == Event.FAILED, *wanted, limit):
        with suppress(ValueError, KeyError, TypeError):
            line = json.loads(body)
            found.append(Logged(seq, Instant(*line["at"]).local, line["detail"], line["revision"]))
    return found


def faults(database: Database, key_histories: Mapping[str, KeyHistory]) -> Iterator[Problem]:
    """Each line that was altered, or that follows a removed one.

    A line may be signed with any key that its user has had, but never with one older than an earlier line's.
    """
    previous, usable = "", {user: custody.keys for user, custody in key_histories.items()}
    for seq, body, signature in database.rows("SELECT seq, body, signature FROM access_log ORDER BY seq"):
        try:
            line = json.loads(body)
            follows, signed = line["after"] == previous, line["event"] == Event.FAILED
            if not signed and is_signed_by(line["key"], _SIGNED_AS + body, signature):
                keys = usable[line["user"]]
                signed, usable[line["user"]] = True, keys[keys.index(line["key"]) :]
        except (ValueError, KeyError, TypeError):
            follows, signed = True, False
        if not follows:
            yield Problem(f"Access log, line {seq}", "the line before it has been changed or removed")
        if not signed:
            yield Problem(f"Access log, line {seq}", "it is not what its user signed")
        previous = digest(body)


def _append(database: Database, user: str, key: PrivateKey, event: Event, detail: str) -> None:
    body = _next_line(database, Instant.now(), user, workstation(), event, detail, public_key(key))
    database.run("INSERT INTO access_log VALUES (NULL, ?, ?)", body, key.sign(_SIGNED_AS + body))


def _next_line(database: Database, at: Instant, user: str, computer: str, event: Event, detail: str, key: str) -> bytes:
    last = database.value("SELECT body FROM access_log ORDER BY seq DESC LIMIT 1")
    line = {"at": at, "user": user, "workstation": computer, "event": event, "detail": detail}
    state = {"key": key, "revision": database.value("SELECT max(seq) FROM changes")}
    return canonical_json({"after": digest(last) if last else "", **line, **state})
