"""Accounts that two copies changed at once. Until a person settles that, an account may do only what is undisputed."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from storage.policy import roles
from storage.policy.change_types import ACCOUNT_CHANGES, ChangeType
from storage.policy.roles import Account, read_grants
from storage.records.changes import SignedChange
from storage.records.lineage import Lineage
from storage.records.lock_records import ACCEPTED

AccountsAsOf = Callable[[Sequence[str]], Mapping[str, Account]]
"""The accounts as they were recorded at some heads of the study's scope."""


class DoubtfulChange(NamedTuple):
    """A change to an account by someone who had just lost that right in another copy, or by an account so made."""

    change: SignedChange
    dismissal: SignedChange  # What took the right away.
    suspends: bool  # Whether it gave the account anything: a key, a role, or its activity.

    @property
    def user(self) -> str:
        return account_of(self.change)


def account_of(signed: SignedChange) -> str:
    return signed.change.entries[0].row


def doubtful_changes(
    changes: Sequence[SignedChange], lineage: Lineage, accounts_as_of: AccountsAsOf
) -> list[DoubtfulChange]:
    """The doubtful changes that nobody has yet reviewed. `changes` is the study's scope, parents first."""
    to_accounts = [signed for signed in changes if signed.change.kind in ACCOUNT_CHANGES]
    dismissals = [signed for signed in to_accounts if any(entry.field == ACCEPTED for entry in signed.change.entries)]
    reviews: dict[str, list[str]] = defaultdict(list)  # By the id of a doubtful change.
    found: list[DoubtfulChange] = []

    def stands_for(doubt: DoubtfulChange, signed: SignedChange) -> bool:
        """Whether the doubt was still open in what that change's author had seen."""
        was_reviewed = any(lineage.saw(signed.id, review) for review in reviews[doubt.change.id])
        return lineage.saw(signed.id, doubt.change.id) and not was_reviewed

    for signed in changes:
        author, kind = signed.change.author, signed.change.kind
        if kind not in (*ACCOUNT_CHANGES, ChangeType.LOCK):
            continue
        if kind != ChangeType.LOCK and author != account_of(signed):
            causes = [each for each in dismissals if _forbids(each, signed, lineage, accounts_as_of)]
            causes += [
                each.dismissal for each in found if each.user == author and each.suspends and stands_for(each, signed)
            ]
            if causes:
                found.append(DoubtfulChange(signed, causes[0], _gives_anything(signed, accounts_as_of)))
                continue
        for doubt in found:
            saw_both = lineage.saw(signed.id, doubt.change.id) and lineage.saw(signed.id, doubt.dismissal.id)
            if saw_both and _reviews(signed, doubt.user):
                reviews[doubt.change.id].append(signed.id)
    return [doubt for doubt in found if not reviews[doubt.change.id]]


def undisputed_accounts(
    recorded: Mapping[str, Account], changes: Sequence[SignedChange], doubts: Sequence[DoubtfulChange]
) -> dict[str, Account]:
    """Each account with only the roles, and the activity, on which every side of a conflict agrees."""
    accounts = dict(recorded)
    for (user, field), values in _current_values(changes).items():
        if field == "active" and "N" in values:
            accounts[user] = replace(accounts[user], active=False)
        elif field == "roles":
            agreed = (grant for grant in accounts[user].grants if all(grant in read_grants(each) for each in values))
            accounts[user] = replace(accounts[user], grants=tuple(agreed))
    for doubt in doubts:
        if doubt.suspends:
            accounts[doubt.user] = replace(accounts[doubt.user], suspended=True)
    return accounts


def _forbids(dismissal: SignedChange, signed: SignedChange, lineage: Lineage, accounts_as_of: AccountsAsOf) -> bool:
    """Whether the two crossed, and the dismissal left the other's author unable to make that change."""
    if account_of(dismissal) != signed.change.author or not lineage.crossed(dismissal.id, signed.id):
        return False
    author = accounts_as_of([dismissal.id])[signed.change.author]
    grants = accounts_as_of([signed.id])[account_of(signed)].grants
    return author.key != signed.change.key or not all(author.may(roles.ADMINISTER, site) for _, site in grants)


def _gives_anything(signed: SignedChange, accounts_as_of: AccountsAsOf) -> bool:
    user = account_of(signed)
    before, after = accounts_as_of(signed.change.parents).get(user), accounts_as_of([signed.id])[user]
    if before is None or signed.change.kind != ChangeType.ACCOUNT:
        return True
    return after.active and (not before.active or not set(after.grants) <= set(before.grants))


def _reviews(signed: SignedChange, user: str) -> bool:
    """Whether it vouches for the account. A lock does, since it is refused while there is any conflict."""
    if signed.change.kind == ChangeType.LOCK:
        return True
    return account_of(signed) == user and (signed.change.author != user or signed.change.kind == ChangeType.RECOVER)


def _current_values(changes: Sequence[SignedChange]) -> dict[tuple[str, str], list[str]]:
    """By user and field, the values that no later change has replaced."""
    by_change: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for signed in changes:
        for entry in signed.change.entries if signed.change.kind in ACCOUNT_CHANGES else ():
            current = by_change[entry.row, entry.field]
            for replaced in entry.replaces:
                current.pop(replaced, None)
            current[signed.id] = entry.value
    return {place: list(current.values()) for place, current in by_change.items()}
