"""The rules for changes to accounts and their keys."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cache

from anyascii import anyascii

from storage.policy import roles
from storage.policy.key_history import (
    CHOSEN,
    CLAIM,
    CONFIRM,
    RECOVER,
    RESET,
    TEMPORARY,
    KeyHistory,
    why_not_second_person,
)
from storage.policy.roles import Account, read_grants
from storage.records.changes import Change
from storage.records.lock_records import ACCEPTED

_FIELDS = {
    RESET: {"key", "password", ACCEPTED},
    RECOVER: {"key", "password", ACCEPTED},
    CLAIM: {"key", "password"},
    CONFIRM: {"confirmed_key"},
}
_FIELDS_OF_A_NEW_ACCOUNT = {"name", "initials", "roles", "active", "key", "password"}


@dataclass(frozen=True)
class AccountRules:
    accounts: Mapping[str, Account]
    key_histories: Mapping[str, KeyHistory]
    sites: Collection[str]

    def why_not_allowed(self, author: Account, change: Change) -> str:
        """Why a change to accounts, signed with the right key, is not allowed; or ""."""
        records: dict[str, dict[str, str]] = {}
        for entry in change.entries:
            records.setdefault(entry.row, {})[entry.field] = entry.value
        if len(records) != 1:
            return "A change to accounts is about exactly one."
        if not author.active or (author.suspended and change.kind != RECOVER):
            return author.why_unusable
        ((user, values),) = records.items()
        if change.kind not in _FIELDS:
            return self._beyond_reach(author, user, values) or self._unfit(user, values)
        if user not in self.accounts:
            return f"There is no account {user}."
        password = {RESET: TEMPORARY, CONFIRM: None}.get(change.kind, CHOSEN)
        if values.keys() != _FIELDS[change.kind] or values.get("password") != password:
            return f"A change of the kind “{change.kind}” cannot write there."
        if any(values.get("key") in each.keys for each in self.key_histories.values()):
            return "A key is never used twice."
        return self._key_objection(author, self.accounts[user], change, values)

    def _key_objection(self, author: Account, account: Account, change: Change, values: Mapping[str, str]) -> str:
        if change.kind == CLAIM:
            return "" if account == author and account.temporary else "Only its owner replaces a temporary password."
        if change.kind == RECOVER:
            if account != author or not replace(account, suspended=False).may(roles.ADMINISTER):
                return "The recovery key opens only the account of an administrator of the whole study."
            return "" if change.reason else "Using the recovery key needs a reason."
        if change.kind == CONFIRM:
            same_key = values["confirmed_key"] == account.key
            return self.why_not_confirm(author, account) or ("" if same_key else f"{account.user} has a newer key.")
        if account == author:
            return "You cannot reset your own password. Change it instead."
        return self._beyond_reach(author, account.user, values) or ("" if change.reason else "A reset needs a reason.")

    def why_not_confirm(self, confirmer: Account, account: Account) -> str:
        """Why this user cannot be the second person who confirms the account's owner, or ""."""
        if not account.unconfirmed:
            return f"The account {account.user} is not waiting to be confirmed."
        if account.temporary:
            return f"{account.user} must first sign in, and choose a password of their own."
        return why_not_second_person(self.key_histories, confirmer.user, account.user)

    def _beyond_reach(self, author: Account, user: str, values: Mapping[str, str]) -> str:
        """A site's administrator keeps to accounts whose roles, before and after, are all at that site."""
        before = self.accounts[user].grants if user in self.accounts else ()
        for site in sorted({grant.site for grant in (*before, *read_grants(values.get("roles", "")))}):
            if why_not := author.why_not(roles.ADMINISTER, site):
                return why_not
        return "" if author.sites(roles.ADMINISTER, self.sites) else author.why_not(roles.ADMINISTER)

    def _unfit(self, user: str, values: Mapping[str, str]) -> str:
        if user in self.accounts:
            if values.keys() - {"roles", "active", ACCEPTED}:
                return f"There is already an account {user}, and a user name is never given twice."
            return ""
        if values.keys() != _FIELDS_OF_A_NEW_ACCOUNT or values["password"] not in (TEMPORARY, CHOSEN):
            return f"The account {user} is incomplete."
        for other in self.accounts.values():
            if _as_read(other.user) == _as_read(user):
                return f"The user name {user} could be taken for {other.user}, and a user name is never given twice."
            if _as_read(other.name) == _as_read(values["name"]):
                return (
                    f"The account {other.user} already has the name {other.name}, and a signature must name one "
                    "account. If its password is lost, reset it; for another person, add something to tell them apart."
                )
        return ""


@cache
def _as_read(name: str) -> tuple[str, ...]:
    """A name's words, whatever their order, case, accents and punctuation."""
    return tuple(sorted(re.findall(r"[a-z0-9]+", anyascii(name).lower()))) or (name,)
