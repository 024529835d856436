"""The protocol's versions, the accounts and the study's other records, folded from its changes one at a time."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from storage import custody
from storage.acts import ACCOUNT, POWERS, PROTOCOL, Act
from storage.changes import Signed
from storage.custody import Custody
from storage.roles import Account, read_grants


class Version(NamedTuple):
    """Of the protocol. The first is the one that the study was created with."""

    number: int
    id: str
    by: str
    at: datetime
    reason: str
    text: str


class StudyState(NamedTuple):
    changes: int = 0
    versions: tuple[Version, ...] = ()
    records: Mapping[tuple[str, str], Mapping[str, str]] = {}  # By form and row.
    custodies: Mapping[str, Custody] = {}
    accounts: Mapping[str, Account] = {}

    def after(self, signed: Signed) -> "StudyState":
        change, versions, records = signed.change, self.versions, dict(self.records)
        if self.changes and change.kind not in POWERS:  # A later version's.
            return self
        for _, form, row, field, value, _ in change.entries:
            records[form, row] = {**records.get((form, row), {}), field: value}
            if (form, field) == (PROTOCOL, "text") and change.kind in (Act.CREATE, Act.AMEND):
                versions += (
                    Version(len(versions) + 1, signed.id, change.author, change.at.local, change.reason, value),
                )
        custodies = custody.after(self.custodies, self.changes, signed)
        users = {entry.row for entry in change.entries if entry.form == ACCOUNT}
        changed = {user: _account(user, records[ACCOUNT, user], bool(custodies[user].doubts)) for user in users}
        return StudyState(self.changes + 1, versions, records, custodies, {**self.accounts, **changed})


def _account(user: str, values: Mapping[str, str], unconfirmed: bool) -> Account:
    name, initials, key = (values.get(field, "") for field in ("name", "initials", "key"))
    grants, temporary = read_grants(values.get("roles", "")), values.get("password") == custody.TEMPORARY
    return Account(user, name, initials, grants, values.get("active") == "Y", key, temporary, unconfirmed)
