"""Checkpoints: a user's signed word that the ledger was sound up to some change, with a hash of what was checked.

Hashing those rows again takes a fraction of the time that their signatures do, and still shows any edit to them.
"""

import hashlib
import json
from contextlib import suppress

from scoring.errors import UserError
from storage.db.database import Database
from storage.ledger import change_store
from storage.ledger.replay import ENTRY_COLUMNS, Checkpoint, verify_ledger
from storage.policy import roles
from storage.records import signing
from storage.records.changes import CODE, STUDY, canonical_json
from storage.records.verification_result import Verification
from storage.session.user_session import Session

_SIGNED_AS = b"trialscore checkpoint\n"
_ROWS = (
    # Entries are read through their index, as casebooks are, so that a doctored index shows too.
    f"""SELECT CAST(json_group_array(json_array({ENTRY_COLUMNS})) AS BLOB) FROM entries INDEXED BY entries_by_place
        WHERE id <= ?2 GROUP BY subject""",
    """SELECT CAST(json_array(seq, id, changes.scope, length(body), length(signature), acts.scope, kind, author, at,
                              workstation, reason, sources, parents, cited, depth) || signature || body AS BLOB)
       FROM changes LEFT JOIN acts ON change = seq WHERE seq <= ?1 AND ?2 ORDER BY seq""",
)


def verify_since_checkpoint(session: Session, snapshot: Database) -> Verification:
    """As `verify_ledger`, but checking only the signatures since the last checkpoint, and not SQLite's pages.

    The snapshot is only read. A data manager relies on no checkpoint but a data manager's.
    """
    checked = _latest(session, snapshot)
    found = verify_ledger(snapshot, checked=checked)
    sql = "SELECT 1 FROM acts WHERE change > ? AND scope NOT IN (?, ?) LIMIT 1"
    if not checked or snapshot.value(sql, checked.seq, STUDY, CODE):
        save_checkpoint(session, snapshot, found)
    return found


def save_checkpoint(session: Session, snapshot: Database, found: Verification) -> None:
    """Sign a checkpoint of a sound snapshot, if the file can be written: without one, the next check is only slower."""
    if found.problems or session.file.read_only:
        return
    last = snapshot.value("SELECT max(seq) FROM changes"), snapshot.value("SELECT max(id) FROM entries")
    checked = Checkpoint(*last, found.heads)
    content = {"checked": checked, "digest": _digest(snapshot, checked), "by_data_manager": _is_data_manager(session)}
    body = canonical_json(content)
    row = signing.public_key(session.key), body, session.key.sign(_SIGNED_AS + body)
    with suppress(UserError), session.writing():
        session.database.run("INSERT OR REPLACE INTO checkpoints VALUES (?, ?, ?)", *row)


def _latest(session: Session, snapshot: Database) -> Checkpoint | None:
    """The latest checkpoint that this user relies on, if the rows that it covers are unchanged."""
    strict = _is_data_manager(session)
    with suppress(ValueError, KeyError, TypeError, UserError):
        accounts = change_store.read_study_state(snapshot).accounts.values()
        trusted = {each.key for each in accounts if each.may(roles.EXPORT) or (each.active and not strict)}
        signed = [
            json.loads(body)
            for key, body, signature in snapshot.rows("SELECT key, body, signature FROM checkpoints")
            if key in trusted and signing.is_signed_by(key, _SIGNED_AS + body, signature)
        ]
        latest = max(
            (each for each in signed if each["by_data_manager"] or not strict), key=lambda each: each["checked"][0]
        )
        checked = Checkpoint(*latest["checked"])
        return checked if _digest(snapshot, checked) == latest["digest"] else None
    return None


def _is_data_manager(session: Session) -> bool:
    return session.account.may(roles.EXPORT)


def _digest(snapshot: Database, checked: Checkpoint) -> str:
    hashed = hashlib.sha256()
    for sql in _ROWS:
        for (rows,) in snapshot.stream(sql, checked.seq, checked.entries):
            hashed.update(rows)
    return hashed.hexdigest()
