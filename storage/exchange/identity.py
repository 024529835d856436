"""Which copy a file is, and what else it remembers for itself alone."""

from scoring.refusal import Refusal
from storage.copy_register import CENTRE, THE_CENTRE, Copy
from storage.database import Damaged, Database
from storage.exchange.sealing import CopyKey
from storage.governance import Governance

ID, SECRET, CONFIRMED_BY = "id", "secret", "confirmed_by"


def this_copy(database: Database, governance: Governance) -> Copy:
    id = recall(database, ID) or CENTRE
    if id != CENTRE and id not in governance.copies:
        raise Damaged.file(database.name, "it is a copy that the study never issued")
    return governance.copies.get(id, THE_CENTRE)


def own_key(database: Database) -> CopyKey:
    if not (secret := recall(database, SECRET)):
        raise Refusal("This study has no other copy to exchange with. The data manager issues one for each site.")
    return CopyKey(secret)


def recall(database: Database, name: str) -> str:
    return str(database.value("SELECT value FROM this_copy WHERE name = ?", name) or "")


def remember(database: Database, name: str, value: str) -> None:
    """A blank forgets."""
    if value:
        database.run("INSERT OR REPLACE INTO this_copy VALUES (?, ?)", name, value)
    else:
        database.run("DELETE FROM this_copy WHERE name = ?", name)
