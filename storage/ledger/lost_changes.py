"""The sites' changes that a restore of the centre went back on. They are kept apart, only to be disclosed."""

from collections.abc import Sequence

from storage.db.database import Database
from storage.ledger import projection
from storage.records.changes import Change, Entry, digest, site_of


def find(replaced: Database, restored: Database) -> list[tuple[str, str, bytes]]:
    """The id, scope and signed bytes of each that the restored file lacks, with any that an earlier restore lost."""
    has = {id for (id,) in restored.stream("SELECT id FROM changes")}
    ids = [id for id, scope in replaced.rows("SELECT id, scope FROM changes") if site_of(scope) and id not in has]
    newly = [replaced.rows("SELECT id, scope, body FROM changes WHERE id = ?", id)[0] for id in ids]
    return [*replaced.rows("SELECT id, scope, body FROM lost_changes ORDER BY rowid"), *newly]


def keep(database: Database, changes: Sequence[tuple[str, str, bytes]]) -> None:
    database.run_many("INSERT OR IGNORE INTO lost_changes VALUES (?, ?, ?)", changes)


def entries_as_of(database: Database, scope: str, heads: Sequence[str]) -> list[Entry] | None:
    """The values that were current at these heads, and that only lost changes hold. None if one is not kept."""
    kept = dict(database.rows("SELECT id, body FROM lost_changes WHERE scope = ?", scope))
    changes: dict[str, Change] = {}
    waiting = list(heads)
    while waiting:
        if (id := waiting.pop()) not in changes and not projection.position_of(database, id):
            if id not in kept or digest(kept[id]) != id:
                return None
            changes[id] = Change.decode(kept[id])
            waiting += changes[id].parents
    entries = [(id, entry) for id, change in changes.items() for entry in change.entries if entry.form < "~"]
    replaced = {(old, *entry[:4]) for _, entry in entries for old in entry.replaces}
    return sorted(entry for id, entry in entries if (id, *entry[:4]) not in replaced)
