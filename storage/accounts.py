"""Adding and changing accounts."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from scoring.refusal import Refusal
from scoring.wording import yes_no
from storage import keys, projection, roles
from storage.acts import ACCOUNT, Act
from storage.changes import STUDY, Entry
from storage.custody import CHOSEN, TEMPORARY
from storage.free_text import recordable
from storage.holds import ACCEPTED
from storage.key_store import keep_key
from storage.passwords import check_password
from storage.projection import Held
from storage.roles import Grant, Role, spell_grants
from storage.session import Session, user_name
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
    key = keys.PrivateKey.generate()
    entries = account_entries(new, key, session.study_type.protocol)
    with session.writing():
        session.commit(Act.ACCOUNT, {STUDY: entries})
        keep_key(session.database, key, new.password, session.governance.demo)


def change_account(
    session: Session, user: str, grants: Sequence[Grant], active: bool, reason: str, restating: bool = False
) -> None:
    """Change an account's roles, or deactivate it. The study always keeps an administrator.

    With `restating` they are written even if they are as they were, which settles a conflict about them.
    """
    with session.writing():
        accounts = dict(session.governance.accounts)
        if user not in accounts:
            raise Refusal(f"There is no account {user}.")
        _check_grants(grants, session.study_type.protocol.sites)
        accounts[user] = replace(accounts[user], grants=tuple(grants), active=active)
        if not any(account.may(roles.ADMINISTER) for account in accounts.values()):
            raise Refusal("That would leave the study with no administrator. Give that role to another account first.")
        held = projection.held(session.database, "")
        entries = [
            Entry("", ACCOUNT, user, name, value, before.changes)
            for name, value in (("roles", spell_grants(grants)), ("active", yes_no(active)))
            if (before := held.get((ACCOUNT, user, name), Held())).value != value
            or restating
            or len(before.changes) > 1
        ]
        if not entries:
            return
        if not reason.strip():
            raise Refusal("Changing an account needs a reason.")
        heads, earlier = projection.site_heads(session.database), held.get((ACCOUNT, user, ACCEPTED), Held())
        entries.append(Entry("", ACCOUNT, user, ACCEPTED, json.dumps(heads), earlier.changes))
        session.commit(Act.ACCOUNT, {STUDY: entries}, reason)


def account_entries(new: NewAccount, key: keys.PrivateKey, protocol: Protocol) -> list[Entry]:
    user = user_name(recordable("user name", new.user, 60))
    if not user:
        raise Refusal("The account needs a user name.")
    check_password(new.password, protocol.accounts)
    _check_grants(new.grants, protocol.sites)
    name = recordable("full name", new.name, 100) or user
    initials = recordable("initials", new.initials, 20) or "".join(word[0] for word in name.split()[:4]).upper()
    values = {"name": name, "initials": initials, "roles": spell_grants(new.grants), "active": "Y"}
    values |= {"key": keys.public_key(key), "password": TEMPORARY if new.temporary else CHOSEN}
    return [Entry("", ACCOUNT, user, *each) for each in values.items()]


def _check_grants(grants: Sequence[Grant], sites: Sequence[str]) -> None:
    if not grants:
        raise Refusal("An account needs at least one role.")
    for role, site in grants:
        if site and site not in sites:
            raise Refusal(f"The protocol has no site {site}.")
        if site and role == Role.DATA_MANAGER:
            raise Refusal("A data manager works for the whole study, not for one site.")
