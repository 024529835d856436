"""Replacing a password: by its owner, by an administrator's reset, or with the recovery key."""

import json
import unicodedata
from collections.abc import Mapping

from scoring.errors import UserError
from storage.files.study_file import StudyFile
from storage.ledger import change_store, projection
from storage.ledger.entry_builder import replacement_entries
from storage.local.failed_sign_ins import SignInFault
from storage.local.key_store import delete_key, save_key
from storage.policy.change_types import ACCOUNT, ChangeType
from storage.policy.key_history import CHOSEN, TEMPORARY
from storage.policy.roles import Account
from storage.records import signing
from storage.records.access_events import Event
from storage.records.changes import STUDY, Entry
from storage.records.free_text import clean_line
from storage.records.lock_records import ACCEPTED
from storage.session.passwords import admit, check_password, failure, open_key
from storage.session.user_session import Session, confirm_identity, sign_in, user_name


def change_password(session: Session, current: str, new: str) -> None:
    """Wrap the user's key with a new password. The key, and so everything that it has signed, stays the same."""
    _check_replacement(session.file, current, new)
    open_key(session.file, session.user, current, "The current password is wrong.")
    with session.writing():
        save_key(session.database.file, session.key, new, session.study_state.demo)
        session.log(Event.PASSWORD_CHANGED)


def sign_in_with_new_password(file: StudyFile, user: str, current: str, new: str) -> Session:
    """Replace an expired or temporary password, and sign in.

    A temporary password's key is replaced too, since the administrator who chose it could have kept that key.
    """
    key = open_key(file, user_name(user), current)
    session = Session(file, user_name(user), key)
    if session.account.temporary:
        _check_replacement(file, current, new)
        with session.writing():
            session.commit(ChangeType.CLAIM, {STUDY: _new_key(session, session.account, new, {"password": CHOSEN})})
    else:
        change_password(session, current, new)
    return sign_in(file, user, new)


def reset_password(session: Session, user: str, temporary: str, reason: str) -> Account:
    """Give the account a new key. What its earlier keys signed stays valid."""
    with session.writing():
        values = {"password": TEMPORARY, ACCEPTED: json.dumps(projection.site_heads(session.database))}
        session.commit(
            ChangeType.RESET, {STUDY: _new_key(session, account_named(session, user), temporary, values)}, reason
        )
    return account_named(session, user)


def confirm_owner(session: Session, seen: Account, user: str, password: str) -> None:
    """As the second person, sign that the account's owner chose its present password."""
    if why_not := session.study_state.account_rules.why_not_confirm(session.account, seen):
        raise UserError(why_not)
    confirm_identity(session, user, password)
    with session.writing():
        entries = replacement_entries(session.database, "", ACCOUNT, seen.user, {"confirmed_key": seen.key})
        session.commit(ChangeType.CONFIRM, {STUDY: entries})


def recover(file: StudyFile, user: str, recovery_key: str, new: str, reason: str) -> Session:
    """Give an administrator's account a new key and password, in a change that the recovery key signs."""
    key = signing.parse_recovery_key(recovery_key)
    file.reload_if_stale()
    if key:
        file.unlock_with(key)
    if key is None or not file.is_unlocked or signing.public_key(key) != file.study_state.recovery_key:
        message = f"That is not the recovery key of {file.path.name}."
        raise failure(file, file.cover.key_of(user_name(user)), SignInFault.WRONG_RECOVERY_KEY, message)
    admit(file, signing.public_key(key))
    reason = clean_line("reason", reason)
    rescuer = Session(file, user_name(user), key)
    rescuer.require_possible_here(ChangeType.RECOVER)
    with rescuer.writing():
        values = {"password": CHOSEN, ACCEPTED: json.dumps(projection.site_heads(file.database))}
        entries = _new_key(rescuer, account_named(rescuer, user), new, values)
        change_store.append(
            file.database, file.study_state, rescuer.user, key, ChangeType.RECOVER, {STUDY: entries}, reason
        )
        session = sign_in(file, user, new)
        session.log(Event.RECOVERED, reason)
    return session


def _check_replacement(file: StudyFile, current: str, new: str) -> None:
    check_password(new, file.study_state.study_type.protocol.accounts)
    if unicodedata.normalize("NFKC", new) == unicodedata.normalize("NFKC", current):
        raise UserError("The new password must differ from the present one.")


def account_named(session: Session, user: str) -> Account:
    """Refuses a user name that the study does not have."""
    if (account := session.study_state.accounts.get(user_name(user))) is None:
        raise UserError(f"There is no account {user}.")
    return account


def _new_key(session: Session, account: Account, password: str, values: Mapping[str, str]) -> list[Entry]:
    """Swap the account's private key, and give the entries that say so. Commit them in the same transaction."""
    check_password(password, session.study_type.protocol.accounts)
    key = signing.PrivateKey.generate()
    save_key(session.database.file, key, password, session.study_state.demo)
    delete_key(session.database.file, account.key)
    return replacement_entries(session.database, "", ACCOUNT, account.user, {"key": signing.public_key(key), **values})
