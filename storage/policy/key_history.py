"""Who may hold each account's key, worked out from the ledger's order and never from a clock.

Whoever resets an account knows its temporary password, and could go on to choose its next one. So the account
cannot sign until a second person confirms that its owner has it, and that person must not be the same one again
under another user name.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from scoring.wording import listed
from storage.policy.roles import Role, read_grants
from storage.records.changes import Instant, SignedChange

ACCOUNT = "account"  # The form of the study's scope that holds the accounts.
RESET, CLAIM, CONFIRM, RECOVER = "reset", "claim", "confirm", "recover"  # Kinds of act.
TEMPORARY, CHOSEN = "Temporary", "Chosen by its owner"  # What an account's field “password” says of it.
_KEY_HOLDER = "The holder of the recovery key"  # No user name has a capital.


@dataclass
class KeyHistory:
    """The history of one account's keys. `made_at` and `trusted_at` count changes in the study's scope."""

    maker: str  # Who gave it the password that it was first used with.
    made_at: int  # When it was first used. Until then it was its maker's to use.
    makers_possible_holders: frozenset[str]  # Those who may then have been acting under the maker's name.
    trusted_at: int  # When the key was last known to be its owner's.
    keyed: Instant  # What the clock said when it got its present key.
    keys: list[str] = field(default_factory=list)  # Oldest first.
    claimed: bool = False  # Someone has had a password of their own for it.
    has_administered: bool = False
    possible_holders: frozenset[str] = (
        frozenset()
    )  # Those who may have taken it, until a second person confirms otherwise.


def with_change(before: Mapping[str, KeyHistory], at: int, signed: SignedChange) -> dict[str, KeyHistory]:
    """The histories after one more change, which is number `at` in the study's scope. `before` is not altered."""
    key_histories = dict(before)
    kind, author = signed.change.kind, signed.change.author
    for _, form, user, name, value, _ in signed.change.entries:
        if form != ACCOUNT:
            continue
        if user not in key_histories:
            possible_holders = key_histories[author].possible_holders if author in key_histories else frozenset()
            key_histories[user] = KeyHistory(author, at, possible_holders, at, signed.change.at)
        history = key_histories[user] = replace(key_histories[user], keys=[*key_histories[user].keys])
        if name == "key":
            history.keys.append(value)
            history.keyed = signed.change.at
            if kind == RESET and history.claimed:
                history.possible_holders |= {author} | key_histories[author].possible_holders
            elif kind == RECOVER and len(key_histories) > 1:  # Any administrator may have had the recovery key.
                keepers = {other for other, each in key_histories.items() if each.has_administered and other != user}
                history.possible_holders |= {_KEY_HOLDER, *keepers}
            elif kind == RESET:
                history.maker, history.makers_possible_holders = author, key_histories[author].possible_holders
            elif not history.possible_holders:
                history.trusted_at = at
        elif name == "password" and value == CHOSEN and not history.claimed:
            history.claimed, history.made_at = True, at
        elif name == "roles" and any(grant.role == Role.ADMINISTRATOR for grant in read_grants(value)):
            history.has_administered = True
        elif kind == CONFIRM:
            history.possible_holders, history.trusted_at = frozenset(), at
    return key_histories


def why_not_second_person(key_histories: Mapping[str, KeyHistory], confirmer: str, user: str) -> str:
    """Why the confirmer may be the very person who gave this user's account its new key, or ""."""
    if confirmer == user:
        return "Nobody can confirm their own account: that takes a second person."
    if key_histories[confirmer].possible_holders:
        return f"The account {confirmer} is itself waiting to be confirmed."
    if confirmer in key_histories[user].possible_holders:
        return f"{confirmer} may have chosen the new password of {user}, so a second person must confirm it."
    takers = {
        each
        for doubted in key_histories[user].possible_holders
        for each in _possible_controllers(key_histories, doubted, user)
    }
    if shared := sorted(takers & _possible_controllers(key_histories, confirmer, user)):
        return (
            f"{confirmer} cannot be the second person: {listed(shared)} could be behind both the new password and "
            f"this account. Ask someone who was using their account before {user} got the key that was lost."
        )
    return ""


def _possible_controllers(key_histories: Mapping[str, KeyHistory], actor: str, user: str) -> set[str]:
    """Everyone who could be acting as `actor`. An account in use before the user's lost key counts as a person."""
    found, waiting = set(), {actor}
    while waiting:
        found.add(name := waiting.pop())
        if history := key_histories.get(name):
            newer = history.made_at > key_histories[user].trusted_at
            waiting |= (
                (history.possible_holders | ({history.maker, *history.makers_possible_holders} if newer else set()))
                - found
                - {user}
            )
    return found
