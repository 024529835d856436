"""Checking a password: its length and age, and the lock-out after wrong ones.

These go by the workstation's clock, so they count the distance from a moment in either direction: a clock that was
wrong then, or is wrong now, cannot make a lock-out or a password last for ever.
"""

from datetime import datetime, timedelta
from math import ceil

from scoring.errors import UserError
from scoring.wording import counted
from storage.errors import DamagedFileError
from storage.files.study_file import StudyFile
from storage.local import access_log, failed_sign_ins, key_store, local_settings
from storage.local.failed_sign_ins import SignInFault
from storage.policy.roles import Account
from storage.records import signing
from storage.records.access_events import Event
from storage.records.changes import Instant
from studies.protocol import AccountPolicy


class NewPasswordNeeded(UserError):
    """The password was right, and must be replaced before the account can be used."""


def check_password(password: str, policy: AccountPolicy) -> None:
    """Refuse a new password that is too short for the protocol."""
    if len(password) < policy.shortest_password:
        raise UserError(
            f"A password needs at least {policy.shortest_password} characters. A few words make a good one."
        )


def open_key(file: StudyFile, user: str, password: str, if_wrong: str = "") -> signing.PrivateKey:
    """Unwrap the key of an active account with its password, and unlock the file. Every refusal is put on record."""
    wrong = if_wrong or f"The user name or the password is wrong for {file.path.name}."
    file.reload_if_stale()
    if not (public := file.cover.key_of(user)):
        # The name is left out: it is too often a password typed in the wrong box.
        raise failure(file, "", SignInFault.NO_ACCOUNT, wrong)
    require_no_lockout(file, user, public)
    if (stored_key := key_store.wrapped_key(file.in_the_clear, public)) is None:
        message = f"{user} cannot sign in to {file.path.name}: this copy of the study does not hold their key."
        raise failure(file, public, SignInFault.NO_KEY, message)
    key = signing.unwrap(stored_key.wrapped, password)
    if key is None or signing.public_key(key) != public:
        raise wrong_password(file, user, public, wrong)
    file.unlock_with(key)
    if not file.is_unlocked and public not in file.cover.deactivated:
        raise DamagedFileError.file(file.path, f"its key for {user} is not what Trialscore wrote")
    account = file.study_state.accounts.get(user) if file.is_unlocked else None
    if account is None or not account.active or account.key != public:
        message = f"The account {user} has been deactivated. Ask the study's administrator."
        raise failure(file, public, SignInFault.DEACTIVATED, message)
    if account.suspended:
        raise failure(file, public, SignInFault.SUSPENDED, account.why_unusable)
    admit(file, public)
    return key


def admit(file: StudyFile, public: str) -> None:
    """What follows the right password or recovery key: converting an older file, and logging earlier failures."""
    if not file.database.in_transaction:  # Else whoever began that converts the file, after it.
        file.finish_conversion()
    if not file.read_only:
        if not file.study_state.copies:  # A backup of format 1 that was put in place by hand can lack the key.
            local_settings.provide_own_key(file.database)
        failed_sign_ins.move_to_access_log(file.database, file.study_state.key_histories, opened=public)


def failure(file: StudyFile, public: str, fault: SignInFault, message: str) -> UserError:
    """Record a failed sign-in with this public key's account, and give the refusal to raise."""
    if not file.read_only:
        failed_sign_ins.add(file.in_the_clear, public, fault)
        if file.is_unlocked:
            failed_sign_ins.move_to_access_log(file.database, file.study_state.key_histories)
        if file.conversion and not file.database.in_transaction:
            file.conversion.copy_failures_to_original()
    return UserError(message)


def wrong_password(file: StudyFile, user: str, public: str, message: str) -> UserError:
    """As `failure`, adding to the message if this one locks the account out."""
    refusal = failure(file, public, SignInFault.WRONG_PASSWORD, message)
    return UserError(f"{message} {lockout}") if (lockout := _lockout(file, user, public)) else refusal


def require_no_lockout(file: StudyFile, user: str, public: str) -> None:
    if lockout := _lockout(file, user, public):
        raise failure(file, public, SignInFault.LOCKED_OUT, lockout)


def why_replace(file: StudyFile, account: Account, password: str) -> str:
    """Why this password, which is right, can no longer be used; or ""."""
    if account.temporary:
        return f"The password of {account.user} is a temporary one, and must be replaced."
    if file.read_only:  # It could not be replaced here.
        return ""
    policy = file.study_state.study_type.protocol.accounts
    if len(password) < policy.shortest_password:
        return f"The protocol now asks for a password of at least {policy.shortest_password} characters."
    if policy.password_days:
        changed = access_log.latest(file.database, key=account.key, event=Event.PASSWORD_CHANGED)
        chosen = changed[0].at if changed else file.study_state.key_histories[account.user].keyed.local
        if _distance(chosen) >= timedelta(days=policy.password_days):
            return f"The password of {account.user} has expired: each lasts {counted(policy.password_days, 'day')}."
    return ""


def _lockout(file: StudyFile, user: str, public: str) -> str:
    """Tries made during a lock-out do not count, so they cannot prolong it. A new key starts afresh."""
    if not (wrong := failed_sign_ins.wrong_passwords(file.in_the_clear, public)):
        return ""
    cover = file.cover
    length = timedelta(minutes=cover.lockout_minutes)
    if len(wrong) % cover.failures or _distance(wrong[0]) >= length:
        return ""
    minutes = ceil((wrong[0] + length - Instant.now().local) / timedelta(minutes=1))
    return (
        f"The account {user} is locked out after {cover.failures} wrong passwords. "
        f"It opens by itself in {counted(minutes, 'minute')}."
    )


def _distance(moment: datetime) -> timedelta:
    return abs(Instant.now().local - moment)
