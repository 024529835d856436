"""A person who was enrolled twice. The queries, photographs and code breaks of both belong to the one who is kept.

They stay in the ledger where they were made, in their authors' names, and are found through a link.
"""

from collections.abc import Collection

from storage.db.database import Database
from storage.policy.change_types import MERGED, ChangeType

_LINKS = "FROM entries JOIN subjects AS merged ON merged.id = row WHERE form = ? AND current AND merged.withdrawn"


def with_merged(database: Database, subject: str) -> list[str]:
    """The subject's id, and that of each who has been merged into them and not restored."""
    found = [subject]
    for kept in found:  # It grows, since one who was merged may have had others merged into them.
        links = database.rows(f"SELECT row {_LINKS} AND subject = ?", MERGED, kept)
        found += [merged for (merged,) in links if merged not in found]
    return found


def all_merged(database: Database) -> set[str]:
    """The ids of the withdrawn subjects who live on in an enrolled one."""
    return {merged for kept in _keepers(database) for merged in with_merged(database, kept)[1:]}


def mark_changed(database: Database, changed: Collection[str]) -> None:
    """Raise the revision of each subject into whom a changed one has been merged, so that no cache of them is stale."""
    for kept in _keepers(database):
        if any(merged in changed for merged in with_merged(database, kept)[1:]):
            database.run("UPDATE subjects SET revision = (SELECT max(seq) FROM changes) WHERE id = ?", kept)


def _keepers(database: Database) -> list[str]:
    if not database.value("SELECT 1 FROM acts WHERE kind = ?", ChangeType.MERGE):
        return []
    sql = """SELECT id FROM subjects
             WHERE NOT withdrawn AND EXISTS (SELECT 1 FROM entries WHERE subject = subjects.id AND form = ?)"""
    return [id for (id,) in database.rows(sql, MERGED)]
