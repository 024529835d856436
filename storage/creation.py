"""Creating a study file."""

from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from scoring.wording import yes_no
from storage import keys, ledger, schema
from storage.accounts import NewAccount, account_entries
from storage.acts import ORIGIN, PROTOCOL, Act
from storage.changes import STUDY, Entry
from storage.database import Database
from storage.governance import Governance
from storage.key_store import keep_key
from storage.placing import staged_file
from storage.roles import Grant, Role
from studies.registry import read_protocol

FOUNDER_GRANTS = (Grant(Role.ADMINISTRATOR), Grant(Role.DATA_MANAGER))


class Founding(NamedTuple):
    fingerprint: str
    recovery_key: str  # Shown once, and kept by the user: the file holds only its public half.


def create_study(path: Path, protocol_text: str, founder: NewAccount, demo: bool = False) -> Founding:
    """The file appears whole or not at all, and never replaces another."""
    protocol = read_protocol(protocol_text).protocol
    key, recovery = keys.PrivateKey.generate(), keys.PrivateKey.generate()
    account = account_entries(founder, key, protocol)
    entries = [
        Entry("", ORIGIN, "", "recovery_key", keys.public_key(recovery)),
        Entry("", ORIGIN, "", "demo", yes_no(demo)),
        Entry("", PROTOCOL, "", "text", protocol_text),
        *account,
    ]
    with (
        staged_file(path) as unfinished,
        closing(Database.open(unfinished, "rw", known_as=path)) as database,
        database.transaction(),
    ):
        schema.migrate(database)
        ledger.append(database, Governance([]), account[0].row, key, Act.CREATE, {STUDY: entries})
        keep_key(database, key, founder.password, demo)
        fingerprint = ledger.read_governance(database).fingerprint
    return Founding(fingerprint, keys.spelled(recovery))
