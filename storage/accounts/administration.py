"""Adding and changing accounts."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import count

from scoring.errors import UserError
from scoring.wording import yes_no
from storage.ledger import projection
from storage.ledger.projection import CurrentValue
from storage.local.key_store import save_key
from storage.policy import roles
from storage.policy.change_types import ACCOUNT, ChangeType
from storage.policy.key_history import CHOSEN, TEMPORARY
from storage.policy.roles import Grant, Role, spell_grants
from storage.records import signing
from storage.records.changes import STUDY, Entry
from storage.records.free_text import clean_line
from storage.records.lock_records import ACCEPTED, Heads, accepted_heads
from storage.session.passwords import check_password
from storage.session.user_session import Session, user_name
from studies.protocol import Protocol


@dataclass(frozen=True)
class NewAccount:
    user: str
    password: str = field(repr=False)
    grants: Sequence[Grant]
    name: str = ""  # Else the user name.
    initials: str = ""  # Stamped as the evaluator of live scores; else taken from the name.
    temporary: bool = False  # Someone other than its owner chose the password, so it must be replaced at first use.


def add_account(session: Session, new: NewAccount) -> None:
    """Add an account with a new key, wrapped by its password. Refuses a user name, name or initials that are taken."""
    key = signing.PrivateKey.generate()
    with session.writing():
        entries = account_entries(replace(new, initials=_free_initials(session, new)), key, session.study_type.protocol)
        session.commit(ChangeType.ACCOUNT, {STUDY: entries})
        save_key(session.database.file, key, new.password, session.study_state.demo)


def change_account(
    session: Session, user: str, grants: Sequence[Grant], active: bool, reason: str, restating: bool = False
) -> None:
    """Change an account's roles, or deactivate it. The study always keeps an administrator.

    With `restating` they are written even if they are as they were, which settles a conflict about them.
    """
    with session.writing():
        accounts = dict(session.study_state.accounts)
        if user not in accounts:
            raise UserError(f"There is no account {user}.")
        _check_grants(grants, session.study_type.protocol.sites)
        was_suspended = accounts[user].suspended
        accounts[user] = replace(accounts[user], grants=tuple(grants), active=active, suspended=False)
        if not any(account.may(roles.ADMINISTER) for account in accounts.values()):
            raise UserError(
                "That would leave the study with no administrator. Give that role to another account first."
            )
        current = projection.current_values(session.database, "")
        entries = [
            Entry("", ACCOUNT, user, name, value, before.changes)
            for name, value in (("roles", spell_grants(grants)), ("active", yes_no(active)))
            if (before := current.get((ACCOUNT, user, name), CurrentValue())).value != value
            or restating
            or len(before.changes) > 1
            or was_suspended
        ]
        if not entries:
            return
        if not reason.strip():
            raise UserError("Changing an account needs a reason.")
        earlier = current.get((ACCOUNT, user, ACCEPTED), CurrentValue())
        heads: Heads = projection.site_heads(session.database)
        for doubt in session.study_state.doubtful_changes:
            if doubt.user == user and doubt.suspends:  # What it did meanwhile stays held, unless it keeps the right.
                heads = accepted_heads(doubt.dismissal.change)
        entries.append(Entry("", ACCOUNT, user, ACCEPTED, json.dumps(heads), earlier.changes))
        session.commit(ChangeType.ACCOUNT, {STUDY: entries}, reason)


def account_entries(new: NewAccount, key: signing.PrivateKey, protocol: Protocol) -> list[Entry]:
    """The ledger entries of a new account. Refuses a short password, or roles that the protocol cannot have."""
    user = user_name(clean_line("user name", new.user, 60))
    if not user:
        raise UserError("The account needs a user name.")
    check_password(new.password, protocol.accounts)
    _check_grants(new.grants, protocol.sites)
    name = clean_line("full name", new.name, 100) or user
    values = {"name": name, "initials": _initials(new), "roles": spell_grants(new.grants), "active": "Y"}
    values |= {"key": signing.public_key(key), "password": TEMPORARY if new.temporary else CHOSEN}
    return [Entry("", ACCOUNT, user, *each) for each in values.items()]


def _initials(new: NewAccount) -> str:
    words = (new.name.strip() or new.user).split()
    return clean_line("initials", new.initials, 20) or "".join(word[0] for word in words[:4]).upper()


def _free_initials(session: Session, new: NewAccount) -> str:
    """Refuses initials that were typed and are taken. Those that are taken from the name get a number.

    This is no rule of the ledger, which must go on accepting the accounts that earlier releases made.
    """
    others = (each for each in session.study_state.accounts.values() if each.user != user_name(new.user))
    holders, initials = {each.initials.casefold(): each.user for each in others}, _initials(new)
    if initials.casefold() not in holders:
        return initials
    free = next(f"{initials}{n}" for n in count(2) if f"{initials}{n}".casefold() not in holders)
    if new.initials.strip():
        raise UserError(
            f"The initials {initials} are those of {holders[initials.casefold()]}, and a score must show who took it. "
            f"Choose others, such as {free}."
        )
    return free


def _check_grants(grants: Sequence[Grant], sites: Sequence[str]) -> None:
    if not grants:
        raise UserError("An account needs at least one role.")
    for role, site in grants:
        if site and site not in sites:
            raise UserError(f"The protocol has no site {site}.")
        if site and role == Role.DATA_MANAGER:
            raise UserError("A data manager works for the whole study, not for one site.")
