"""The protocol's versions, the accounts and the study's other records, folded from its changes one at a time."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from storage.policy import key_history
from storage.policy.change_types import ACCOUNT, CHANGE_RULES, EFFECTIVE, PROTOCOL, ChangeType
from storage.policy.key_history import KeyHistory
from storage.policy.roles import Account, read_grants
from storage.records.changes import SignedChange
from studies.amendments.effective_dates import FROM_THE_START, EffectiveDates, stored_dates


class ProtocolVersion(NamedTuple):
    """Version 1 is the protocol that the study was created with, and each amendment adds one."""

    number: int
    id: str
    by: str
    at: datetime
    reason: str
    text: str
    dates: EffectiveDates = FROM_THE_START


class Dating(NamedTuple):
    """A change that gave a version its dates, or changed them."""

    id: str
    version: str  # Its id.
    dates: EffectiveDates


class StudyRecords(NamedTuple):
    changes: int = 0
    versions: tuple[ProtocolVersion, ...] = ()
    by_row: Mapping[tuple[str, str], Mapping[str, str]] = {}  # Each record's values, by form and row.
    key_histories: Mapping[str, KeyHistory] = {}
    accounts: Mapping[str, Account] = {}
    datings: tuple[Dating, ...] = ()

    def after(self, signed: SignedChange) -> "StudyRecords":
        """These records with one more change applied."""
        change, versions, records = signed.change, self.versions, dict(self.by_row)
        if self.changes and change.kind not in CHANGE_RULES:  # A later version's.
            return self
        for _, form, row, field, value, _ in change.entries:
            records[form, row] = {**records.get((form, row), {}), field: value}
            if (form, field) == (PROTOCOL, "text") and change.kind in (ChangeType.CREATE, ChangeType.AMEND):
                versions += (
                    ProtocolVersion(len(versions) + 1, signed.id, change.author, change.at.local, change.reason, value),
                )
        key_histories = key_history.with_change(self.key_histories, self.changes, signed)
        users = {entry.row for entry in change.entries if entry.form == ACCOUNT}
        changed = {
            user: _account(user, records[ACCOUNT, user], bool(key_histories[user].possible_holders)) for user in users
        }
        accounts, datings = {**self.accounts, **changed}, (*self.datings, *_datings(signed))
        return StudyRecords(self.changes + 1, versions, records, key_histories, accounts, datings)


def _datings(signed: SignedChange) -> list[Dating]:
    entries = signed.change.entries if signed.change.kind == ChangeType.AMEND else ()
    return [
        Dating(signed.id, each.row or signed.id, stored_dates(each.value))
        for each in entries
        if each.field == EFFECTIVE
    ]


def _account(user: str, values: Mapping[str, str], unconfirmed: bool) -> Account:
    name, initials, key = (values.get(field, "") for field in ("name", "initials", "key"))
    grants, temporary = read_grants(values.get("roles", "")), values.get("password") == key_history.TEMPORARY
    return Account(user, name, initials, grants, values.get("active") == "Y", key, temporary, unconfirmed)
