"""Which copy a file is, and the settings that it keeps for itself alone."""

from storage.db.database import Database
from storage.errors import DamagedFileError
from storage.local.copy_key import CopyKey
from storage.policy.copy_records import CENTRE, THE_CENTRE, Copy
from storage.policy.study_state import StudyState

ID, SECRET, CONFIRMED_BY = "id", "secret", "confirmed_by"


def this_copy(database: Database, study_state: StudyState) -> Copy:
    """The copy that this file is. A study that has issued none is the centre."""
    id = get_setting(database, ID) or CENTRE
    if id != CENTRE and id not in study_state.copies:
        raise DamagedFileError.file(database.name, "it is a copy that the study never issued")
    return study_state.copies.get(id, THE_CENTRE)


def own_key(database: Database) -> CopyKey:
    """This copy's key, for packets and the hub."""
    if not (secret := get_setting(database, SECRET)):
        raise DamagedFileError.file(database.name, "it has no key of its own")
    return CopyKey(secret)


def provide_own_key(database: Database) -> None:
    """Give the centre a key if it has none. Its backups then have the same one, and so can read what it sent."""
    set_setting(database, SECRET, CopyKey(get_setting(database, SECRET)).secret)


def get_setting(database: Database, name: str) -> str:
    """Blank if it is not set."""
    return str(database.value("SELECT value FROM this_copy WHERE name = ?", name) or "")


def set_setting(database: Database, name: str, value: str) -> None:
    """A blank value deletes the setting."""
    if value == get_setting(database, name):
        return
    if value:
        database.run("INSERT OR REPLACE INTO this_copy VALUES (?, ?)", name, value)
    else:
        database.run("DELETE FROM this_copy WHERE name = ?", name)
