"""Replacing a password: by its owner, by an administrator's reset, or with the recovery key."""

import json
import unicodedata
from collections.abc import Mapping

from scoring.refusal import Refusal
from storage import keys, ledger, projection
from storage.access_log import Event
from storage.acts import ACCOUNT, Act
from storage.changes import STUDY, Entry
from storage.custody import CHOSEN, TEMPORARY
from storage.free_text import recordable
from storage.holds import ACCEPTED
from storage.key_store import forget, keep_key
from storage.passwords import check_password, failure, open_key
from storage.replacing import replacing
from storage.roles import Account
from storage.session import Session, confirm_identity, sign_in, user_name
from storage.study_file import StudyFile


def change_password(session: Session, current: str, new: str) -> None:
    """The key stays the same."""
    _check_replacement(session.file, current, new)
    open_key(session.file, session.account, current, "The current password is wrong.")
    with session.writing():
        keep_key(session.database, session.key, new, session.governance.demo)
        session.log(Event.PASSWORD_CHANGED)


def sign_in_with_new_password(file: StudyFile, user: str, current: str, new: str) -> Session:
    """A temporary password goes together with its key, which the administrator could have kept."""
    key = open_key(file, file.governance.accounts.get(user_name(user)), current)
    session = Session(file, user_name(user), key)
    if session.account.temporary:
        _check_replacement(file, current, new)
        with session.writing():
            session.commit(Act.CLAIM, {STUDY: _new_key(session, session.account, new, {"password": CHOSEN})})
    else:
        change_password(session, current, new)
    return sign_in(file, user, new)


def reset_password(session: Session, user: str, temporary: str, reason: str) -> Account:
    """Give the account a new key. What its earlier keys signed stays valid."""
    with session.writing():
        values = {"password": TEMPORARY, ACCEPTED: json.dumps(projection.site_heads(session.database))}
        session.commit(Act.RESET, {STUDY: _new_key(session, account_named(session, user), temporary, values)}, reason)
    return account_named(session, user)


def confirm_owner(session: Session, seen: Account, user: str, password: str) -> None:
    """As the second person, sign that the account's owner chose its present password."""
    if objection := session.governance.account_rules.cannot_confirm(session.account, seen):
        raise Refusal(objection)
    confirm_identity(session, user, password)
    with session.writing():
        entries = replacing(session.database, "", ACCOUNT, seen.user, {"confirmed_key": seen.key})
        session.commit(Act.CONFIRM, {STUDY: entries})


def recover(file: StudyFile, user: str, recovery_key: str, new: str, reason: str) -> Session:
    """Give an administrator's account a new key and password, in a change that the recovery key signs."""
    key = keys.from_spelling(recovery_key)
    if key is None or keys.public_key(key) != file.governance.recovery_key:
        account = file.governance.accounts.get(user_name(user))
        raise failure(file, account, "Wrong recovery key", f"That is not the recovery key of {file.path.name}.")
    reason = recordable("reason", reason)
    rescuer = Session(file, user_name(user), key)
    rescuer.require_possible_here(Act.RECOVER)
    with rescuer.writing():
        values = {"password": CHOSEN, ACCEPTED: json.dumps(projection.site_heads(file.database))}
        entries = _new_key(rescuer, account_named(rescuer, user), new, values)
        ledger.append(file.database, file.governance, rescuer.user, key, Act.RECOVER, {STUDY: entries}, reason)
        session = sign_in(file, user, new)
        session.log(Event.RECOVERED, reason)
    return session


def _check_replacement(file: StudyFile, current: str, new: str) -> None:
    check_password(new, file.governance.study_type.protocol.accounts)
    if unicodedata.normalize("NFKC", new) == unicodedata.normalize("NFKC", current):
        raise Refusal("The new password must differ from the present one.")


def account_named(session: Session, user: str) -> Account:
    if (account := session.governance.accounts.get(user_name(user))) is None:
        raise Refusal(f"There is no account {user}.")
    return account


def _new_key(session: Session, account: Account, password: str, values: Mapping[str, str]) -> list[Entry]:
    """Swap the account's private key, and give the entries that say so. Commit them in the same transaction."""
    check_password(password, session.study_type.protocol.accounts)
    key = keys.PrivateKey.generate()
    keep_key(session.database, key, password, session.governance.demo)
    forget(session.database, account.key)
    return replacing(session.database, "", ACCOUNT, account.user, {"key": keys.public_key(key), **values})
