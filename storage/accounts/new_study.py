"""Creating a study file."""

from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from scoring.wording import yes_no
from storage.accounts.administration import NewAccount, account_entries
from storage.db import migrations
from storage.db.sqlite_file import SqliteFile
from storage.files import covers
from storage.ledger import change_store
from storage.local import local_settings
from storage.local.key_store import save_key
from storage.policy.change_types import ORIGIN, PROTOCOL, ChangeType
from storage.policy.roles import Grant, Role
from storage.policy.study_state import StudyState
from storage.records import signing
from storage.records.changes import STUDY, Entry
from studies.registry import read_protocol, with_definition
from system.atomic_files import staged_file

FOUNDER_GRANTS = (Grant(Role.ADMINISTRATOR), Grant(Role.DATA_MANAGER))


class CreatedStudy(NamedTuple):
    fingerprint: str
    recovery_key: str  # Shown once, and kept by the user: the file holds only its public half.


def create_study(path: Path, protocol_text: str, founder: NewAccount, demo: bool = False) -> CreatedStudy:
    """Create a study file with its first account. The file appears whole or not at all, and never replaces another."""
    protocol = read_protocol(protocol_text).protocol
    key, recovery = signing.PrivateKey.generate(), signing.PrivateKey.generate()
    account = account_entries(founder, key, protocol)
    entries = [
        Entry("", ORIGIN, "", "recovery_key", signing.public_key(recovery)),
        Entry("", ORIGIN, "", "demo", yes_no(demo)),
        Entry("", PROTOCOL, "", "text", with_definition(protocol_text)),
        *account,
    ]
    with staged_file(path) as unfinished, closing(SqliteFile.open(unfinished, "rw", known_as=path)) as file:
        database = migrations.create(file)
        with database.transaction():
            change_store.append(database, StudyState([]), account[0].row, key, ChangeType.CREATE, {STUDY: entries})
            save_key(file, key, founder.password, demo)
            local_settings.provide_own_key(database)
            state = change_store.read_study_state(database)
            covers.refresh(database, state)
    return CreatedStudy(state.fingerprint, signing.recovery_key_text(recovery))
