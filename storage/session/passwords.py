"""Checking a password: its length and age, and the lock-out after wrong ones.

These go by the workstation's clock, so they count the distance from a moment in either direction: a clock that was
wrong then, or is wrong now, cannot make a lock-out or a password last for ever.
"""

from datetime import datetime, timedelta
from math import ceil

from scoring.errors import UserError
from scoring.wording import counted
from storage.files.study_file import StudyFile
from storage.local import access_log, key_store
from storage.policy.roles import Account
from storage.records import signing
from storage.records.access_events import Event
from storage.records.changes import Instant
from studies.protocol import AccountPolicy

_WRONG = "Wrong password"


class NewPasswordNeeded(UserError):
    """The password was right, and must be replaced before the account can be used."""


def check_password(password: str, policy: AccountPolicy) -> None:
    """Refuse a new password that is too short for the protocol."""
    if len(password) < policy.shortest_password:
        raise UserError(
            f"A password needs at least {policy.shortest_password} characters. A few words make a good one."
        )


def open_key(file: StudyFile, account: Account | None, password: str, if_wrong: str = "") -> signing.PrivateKey:
    """Unwrap the key of an active account with its password. Every refusal goes in the access log."""
    wrong = if_wrong or f"The user name or the password is wrong for {file.path.name}."
    if account is None:
        # The name is left out: it is too often a password typed in the wrong box.
        raise failure(file, None, "No such account", wrong)
    if lockout := _lockout(file, account):
        raise failure(file, account, "Locked out", lockout)
    if (stored_key := key_store.wrapped_key(file.database, account.key)) is None:
        message = f"{account.user} cannot sign in to {file.path.name}: this copy of the study does not hold their key."
        raise failure(file, account, "No key in this copy", message)
    key = signing.unwrap(stored_key.wrapped, password)
    if key is None or signing.public_key(key) != account.key:
        refusal = failure(file, account, _WRONG, wrong)
        raise UserError(f"{wrong} {lockout}") if (lockout := _lockout(file, account)) else refusal
    if not account.active:
        raise failure(file, account, "Deactivated account", f"{account.why_unusable} Ask the study's administrator.")
    if account.suspended:
        raise failure(file, account, "Suspended account", account.why_unusable)
    return key


def failure(file: StudyFile, account: Account | None, detail: str, message: str) -> UserError:
    """Log a failed sign-in, and give the refusal to raise."""
    if not file.read_only:
        access_log.record_failure(file.database, account, detail)
    return UserError(message)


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


def _lockout(file: StudyFile, account: Account) -> str:
    """Tries made during a lock-out do not count, so they cannot prolong it. A new key starts afresh."""
    policy, database = file.study_state.study_type.protocol.accounts, file.database
    entered = access_log.latest(database, key=account.key, event=Event.SIGNED_IN)
    since = entered[0].seq if entered else 0
    wrong = access_log.latest(database, -1, since, key=account.key, event=Event.FAILED, detail=_WRONG)
    if not wrong or len(wrong) % policy.failures:
        return ""
    length = timedelta(minutes=policy.lockout_minutes)
    if _distance(wrong[0].at) >= length:
        return ""
    minutes = ceil((wrong[0].at + length - Instant.now().local) / timedelta(minutes=1))
    return (
        f"The account {account.user} is locked out after {policy.failures} wrong passwords. "
        f"It opens by itself in {counted(minutes, 'minute')}."
    )


def _distance(moment: datetime) -> timedelta:
    return abs(Instant.now().local - moment)
