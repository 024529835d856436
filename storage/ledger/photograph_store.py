"""Photographs as the file holds them: a signed record of each, and the bytes in a table outside the ledger."""

from collections.abc import Iterator, Mapping
from datetime import datetime

from scoring.errors import Problem, UserError
from scoring.forms import WITHDRAWN
from storage.db.database import Database
from storage.ledger import change_store, projection
from storage.ledger.merged_subjects import with_merged
from storage.records.changes import digest
from storage.records.photograph_records import PHOTOGRAPHS, Photograph, Purge

_ALTERED, _MISSING = "its bytes do not match its hash", "its bytes are missing, and no purge is recorded"


def of_subject(database: Database, subject: str, purges: Mapping[str, Purge]) -> list[Photograph]:
    """The photographs of a subject, and of any merged into them, in an order on which every copy agrees."""
    subjects = with_merged(database, subject)
    sql = f"""SELECT subject, row, field, value, author, at
              FROM entries CROSS JOIN acts USING (change) CROSS JOIN changes ON seq = change
              WHERE subject IN ({", ".join("?" * len(subjects))}) AND form = ? AND current
              {projection.IN_AGREED_ORDER}"""
    records: dict[tuple[str, str], dict[str, str]] = {}
    disputed = set()
    for owner, row, field, value, author, at in database.rows(sql, *subjects, PHOTOGRAPHS.name):
        record = records.setdefault((owner, row), {"by": author, "at": at})
        if record.setdefault(field, value) != value:
            disputed.add((owner, row, field))
    for owner, row, field in disputed:  # As in a casebook: no value, and what may be withdrawn counts for nothing.
        records[owner, row][field] = "Y" if field == WITHDRAWN else ""
    return [
        _photograph(owner, number, row, values, purges)
        for number, ((owner, row), values) in enumerate(records.items(), 1)
    ]


def save_bytes(database: Database, sha256: str, picture: bytes) -> None:
    with database.file.side_tables() as db:
        row = {"sha256": sha256, "encrypted": database.key.encrypt(picture, f"photograph {sha256}")}
        db.table("photographs").insert(row, replace=True)


def erase(database: Database, sha256: str) -> None:
    """Remove a photograph's bytes, leaving no trace of them in the file."""
    database.file.run("PRAGMA secure_delete = ON")  # Else the bytes would linger in the file's free space.
    with database.file.side_tables() as db:
        db.table("photographs").delete_where("sha256 = ?", [sha256])


def has_bytes(database: Database, sha256: str) -> bool:
    return bool(database.file.origin.value("SELECT 1 FROM photographs WHERE sha256 = ?", sha256))


def unchecked_bytes(database: Database, sha256: str) -> bytes | None:
    """The bytes that are filed under this hash, if any are. They are empty if another program has altered them."""
    encrypted = database.file.origin.value("SELECT encrypted FROM photographs WHERE sha256 = ?", sha256)
    try:
        return None if encrypted is None else database.key.decrypt(encrypted, f"photograph {sha256}")
    except ValueError:
        return b""


def checked_bytes(database: Database, sha256: str) -> bytes:
    """The bytes that were signed for, or a refusal."""
    stored = unchecked_bytes(database, sha256)
    if stored is None or digest(stored) != sha256:
        state = "missing" if stored is None else "not the ones that were added"
        raise UserError(f"The bytes of photograph {sha256[:12]} are {state}. Verify the study.")
    return stored


def faults(snapshot: Database) -> Iterator[Problem]:
    """Each photograph whose bytes are altered, or missing without a purge. One is read at a time, so no save waits."""
    sql = """SELECT value, number FROM entries JOIN subjects ON subjects.id = subject
             WHERE form = ? AND field = 'sha256' ORDER BY entries.id"""
    subjects = dict(snapshot.rows(sql, PHOTOGRAPHS.name))
    stored = [sha256 for (sha256,) in snapshot.file.origin.rows("SELECT sha256 FROM photographs")]
    missing = []
    for sha256 in dict.fromkeys([*subjects, *stored]):
        found = unchecked_bytes(snapshot, sha256)
        if found is None:
            missing.append(sha256)
        elif digest(found) != sha256:
            yield Problem(_place(sha256, subjects), _ALTERED)
    if missing:
        # As of now: one may have been purged while the others were read.
        purges = change_store.read_study_state(Database(snapshot.file.origin, snapshot.key)).purges
        yield from (Problem(_place(sha256, subjects), _MISSING) for sha256 in missing if sha256 not in purges)


def _place(sha256: str, subjects: Mapping[str, str]) -> str:
    return (
        f"Subject {subjects[sha256]}, photograph {sha256[:12]}" if sha256 in subjects else f"Photograph {sha256[:12]}"
    )


def _photograph(
    subject: str, number: int, id: str, values: Mapping[str, str], purges: Mapping[str, Purge]
) -> Photograph:
    sha256, format, name, caption, form, row = (values.get(field.name, "") for field in PHOTOGRAPHS.fields)
    added = values["by"], datetime.fromisoformat(values["at"])
    record, withdrawn = (form, row) if form else None, bool(values.get(WITHDRAWN))
    return Photograph(subject, id, number, sha256, format, name, caption, record, *added, withdrawn, purges.get(sha256))
