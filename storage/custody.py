"""Whose hands each account's key may be in, worked out from the ledger's order and never from a clock.

Whoever resets an account knows its temporary password, and could go on to choose its next one. So the account
cannot sign until a second person confirms that its owner holds it, and that person must not be the same one again
under another user name.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from scoring.wording import listed
from storage.changes import Instant, Signed
from storage.roles import Role, read_grants

ACCOUNT = "account"  # The form of the study's scope that holds the accounts.
RESET, CLAIM, CONFIRM, RECOVER = "reset", "claim", "confirm", "recover"  # Kinds of act.
TEMPORARY, CHOSEN = "Temporary", "Chosen by its owner"  # What an account's field “password” says of it.
_KEY_HOLDER = "The holder of the recovery key"  # No user name has a capital.


@dataclass
class Custody:
    """`made_at` and `trusted_at` are places in the study's scope."""

    maker: str  # Who gave it the password that it was first used with.
    made_at: int  # When it was first used. Until then it was its maker's to use.
    makers_doubts: frozenset[str]  # Those who may then have been acting under the maker's name.
    trusted_at: int  # When the key was last known to be its owner's.
    keyed: Instant  # What the clock said when it got its present key.
    keys: list[str] = field(default_factory=list)  # Oldest first.
    claimed: bool = False  # Someone has had a password of their own for it.
    has_administered: bool = False
    doubts: frozenset[str] = frozenset()  # Those who may have taken it, until a second person confirms otherwise.


def after(before: Mapping[str, Custody], at: int, signed: Signed) -> dict[str, Custody]:
    """With one more change, whose place is `at`. The earlier ones are left as they were."""
    custodies = dict(before)
    kind, author = signed.change.kind, signed.change.author
    for _, form, user, name, value, _ in signed.change.entries:
        if form != ACCOUNT:
            continue
        if user not in custodies:
            doubts = custodies[author].doubts if author in custodies else frozenset()
            custodies[user] = Custody(author, at, doubts, at, signed.change.at)
        held = custodies[user] = replace(custodies[user], keys=[*custodies[user].keys])
        if name == "key":
            held.keys.append(value)
            held.keyed = signed.change.at
            if kind == RESET and held.claimed:
                held.doubts |= {author} | custodies[author].doubts
            elif kind == RECOVER and len(custodies) > 1:  # Any administrator may have had the recovery key.
                keepers = {other for other, each in custodies.items() if each.has_administered and other != user}
                held.doubts |= {_KEY_HOLDER, *keepers}
            elif kind == RESET:
                held.maker, held.makers_doubts = author, custodies[author].doubts
            elif not held.doubts:
                held.trusted_at = at
        elif name == "password" and value == CHOSEN and not held.claimed:
            held.claimed, held.made_at = True, at
        elif name == "roles" and any(grant.role == Role.ADMINISTRATOR for grant in read_grants(value)):
            held.has_administered = True
        elif kind == CONFIRM:
            held.doubts, held.trusted_at = frozenset(), at
    return custodies


def not_a_second_person(custodies: Mapping[str, Custody], confirmer: str, user: str) -> str:
    """Why the confirmer may be the very person who gave this user's account its new key, or ""."""
    if confirmer == user:
        return "Nobody can confirm their own account: that takes a second person."
    if custodies[confirmer].doubts:
        return f"The account {confirmer} is itself waiting to be confirmed."
    if confirmer in custodies[user].doubts:
        return f"{confirmer} may have chosen the new password of {user}, so a second person must confirm it."
    takers = {each for doubted in custodies[user].doubts for each in _behind(custodies, doubted, user)}
    if shared := sorted(takers & _behind(custodies, confirmer, user)):
        return (
            f"{confirmer} cannot be the second person: {listed(shared)} could be behind both the new password and "
            f"this account. Ask someone who was using their account before {user} got the key that was lost."
        )
    return ""


def _behind(custodies: Mapping[str, Custody], actor: str, user: str) -> set[str]:
    """Everyone who could be acting as `actor`. An account in use before the user's lost key counts as a person."""
    found, waiting = set(), {actor}
    while waiting:
        found.add(name := waiting.pop())
        if held := custodies.get(name):
            newer = held.made_at > custodies[user].trusted_at
            waiting |= (held.doubts | ({held.maker, *held.makers_doubts} if newer else set())) - found - {user}
    return found
