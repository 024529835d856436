"""Failed sign-ins. They are kept in the clear, since nobody has opened the file yet, until the access log has them."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from enum import StrEnum

from storage.db.database import Database
from storage.db.sqlite_file import SqliteFile
from storage.local import access_log
from storage.policy.key_history import KeyHistory
from storage.records.access_events import Event
from storage.records.changes import Instant, workstation

_ADD = "INSERT INTO failed_sign_ins VALUES (NULL, ?, ?, ?, ?, ?, ?)"


class SignInFault(StrEnum):
    """The values are those of the access log."""

    NO_ACCOUNT = "No such account"
    LOCKED_OUT = "Locked out"
    NO_KEY = "No key in this copy"
    WRONG_PASSWORD = "Wrong password"
    DEACTIVATED = "Deactivated account"
    SUSPENDED = "Suspended account"
    WRONG_RECOVERY_KEY = "Wrong recovery key"


def add(file: SqliteFile, public_key: str, fault: SignInFault) -> None:
    file.run(_ADD, public_key, fault, *Instant.now(), workstation(), False)


def wrong_passwords(file: SqliteFile, public_key: str) -> list[datetime]:
    """When each was tried since the key was last opened, the newest first."""
    sql = "SELECT utc, offset_minutes FROM failed_sign_ins WHERE public_key = ? AND cause = ? ORDER BY seq DESC"
    times = []
    for row in file.rows(sql, public_key, SignInFault.WRONG_PASSWORD):
        with suppress(ValueError, OverflowError):
            times.append(Instant(*row).local)
    return times


def move_to_access_log(database: Database, key_histories: Mapping[str, KeyHistory], opened: str = "") -> None:
    """Log those that are not yet. Wrong passwords go on counting towards a lock-out, but for the key just `opened`."""
    if not database.file.value("SELECT 1 FROM failed_sign_ins WHERE NOT logged OR public_key = ?", opened):
        return
    users = {key: user for user, history in key_histories.items() for key in history.keys}
    sql = """SELECT public_key, cause, workstation, utc, offset_minutes FROM failed_sign_ins
             WHERE NOT logged ORDER BY seq"""
    with database.transaction():
        for public, cause, computer, *at in database.file.rows(sql):
            with suppress(ValueError, OverflowError):  # Another program has written it.
                Instant(*at).local  # noqa: B018
                access_log.record_failure(
                    database, users.get(public, ""), public, SignInFault(cause), Instant(*at), computer
                )
        database.file.run("UPDATE failed_sign_ins SET logged = TRUE")
        sql = "DELETE FROM failed_sign_ins WHERE cause != ? OR public_key = ?"
        database.file.run(sql, SignInFault.WRONG_PASSWORD, opened)


def take_from_access_log(database: Database, public_key: str) -> None:
    """Format 1 counted wrong passwords in the access log, so a lock-out is carried over from there."""
    entered = access_log.latest(database, key=public_key, event=Event.SIGNED_IN)
    since, wrong = entered[0].seq if entered else 0, SignInFault.WRONG_PASSWORD
    for line in reversed(access_log.latest(database, -1, since, key=public_key, event=Event.FAILED, detail=wrong)):
        database.file.run(_ADD, public_key, wrong, line.at.isoformat(), 0, "", True)
