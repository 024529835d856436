"""Putting a backup in a study's place. The file that was there is kept beside it, under another name."""

import os
from collections.abc import Sequence
from contextlib import closing, suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from scoring.errors import UserError
from scoring.wording import listed
from storage.db.database import Database
from storage.db.sqlite_file import SqliteFile
from storage.errors import DamagedFileError, InaccessibleFileError, ReasonNeeded
from storage.files import covers
from storage.files.study_file import StudyFile
from storage.integrity.restore_preview import compare, present_file, require_same_copy, require_two_files
from storage.ledger import change_store, history, lost_changes
from storage.ledger.replay import verify_ledger
from storage.local import access_log, acknowledgement_store, file_keys, key_store, local_settings
from storage.local.local_settings import SECRET
from storage.policy.copy_records import CENTRE
from storage.policy.roles import ENTER, Account, Role
from storage.records.access_events import Event
from storage.records.changes import Instant
from storage.records.free_text import clean_line
from storage.records.signing import PrivateKey
from storage.session.passwords import open_key
from storage.session.user_session import user_name
from system.atomic_files import flush_folder, put_in_place, rename, reserve_beside
from system.progress import Progress, ignore_progress

_MANAGERS = (Role.DATA_MANAGER, Role.ADMINISTRATOR)


class Restored(NamedTuple):
    kept: Path | None  # The file that was replaced.
    loss: str
    waits_for_copies: bool = False

    def __str__(self) -> str:
        sentences = [self.loss]
        if self.kept:
            sentences.append(f"The replaced file is kept as {self.kept}.")
        if self.waits_for_copies:
            sentences.append("Exchange with each copy next: until then, this file decides nothing for the whole study.")
        return " ".join(sentences)


def restore(
    study: Path,
    backup: Path,
    user: str,
    password: str,
    reason: str = "",
    progress: Progress = ignore_progress,
) -> Restored:
    """Put a verified backup in the study's place. Going back before a lock or an unblinding needs a reason.

    At the centre, those are carried into the restored file's history, with the restore itself. The study may be
    damaged or gone, so the password is the one that the user had when the backup was made.
    """
    require_two_files(study, backup)
    study, user = Path(os.path.realpath(study)), user_name(user)  # A link to the study stays a link.
    reason = clean_line("reason", reason)
    with StudyFile(backup, read_only=True) as older:
        key = open_key(older, user, password)
        roles = _restorers(older)
        _require(older.study_state.accounts[user], roles)
        unfinished = reserve_beside(study.with_name(f"{study.name}-restored"))
        try:
            progress("Copying the backup")
            _copy(older, unfinished, study)
            progress("Verifying it")
            with closing(Database(SqliteFile.open(unfinished, "rw", known_as=backup), older.database.key)) as copy:
                verify_ledger(copy).require_sound(backup)
                progress("Restoring")
                with present_file(study) as found:
                    present = _unlocked(study, found, older, key)
                    if present and (account := present.study_state.accounts.get(user)):
                        _require(account, roles)  # A role that has been taken away does not come back with a backup.
                    restored = _record(study, present, older, copy, _Restorer(user, key, reason))
            _swap(study, unfinished, restored.kept)
        finally:
            unfinished.unlink(missing_ok=True)
    return restored


class _Restorer(NamedTuple):
    user: str
    key: PrivateKey
    reason: str


def _record(study: Path, present: StudyFile | None, older: StudyFile, copy: Database, by: _Restorer) -> Restored:
    """Write the restore, and all that it must not shed, into the copy of the backup."""
    found, state, (user, key, reason) = compare(study, present, older), older.study_state, by
    if found.needs_reason and not reason:
        raise ReasonNeeded(f"Nothing was restored. {found} Going back before that needs a reason.")
    restored = Restored(_name_to_keep(study), str(found))
    may_lose_a_decision = found.may_lose_changes and (state.copies or (found.is_unseen and state.lock))
    if older.cover.copy == CENTRE and (found.milestones or found.needs_reason or may_lose_a_decision):
        doubts = found.is_unseen, found.is_of_lock_backup
        history.record_restore(copy, state, user, key, found.milestones, reason, found.loss, *doubts)
        lost_changes.keep(copy, _lost_changes(present, copy) if found.needs_reason else [])
        unheard = acknowledgement_store.unheard_since_restore(copy, change_store.read_study_state(copy))
        restored = restored._replace(waits_for_copies=bool(unheard))
    if present and not local_settings.get_setting(copy, SECRET):  # In format 1, a centre with no copies had none.
        local_settings.set_setting(copy, SECRET, local_settings.get_setting(present.database, SECRET))
    local_settings.provide_own_key(copy)
    access_log.record(copy, user, key, Event.RESTORED, f"{older.path.name}. {restored} {reason}".strip())
    covers.refresh(copy, change_store.read_study_state(copy))
    return restored


def _restorers(backup: StudyFile) -> Sequence[Role]:
    """A site's copy may hold the key of no data manager or administrator. Then those who work in it restore it."""
    keys = key_store.public_keys(backup.database.file)
    managed = any(each.key in keys and _has_role(each, _MANAGERS) for each in backup.study_state.accounts.values())
    return _MANAGERS if managed else (*_MANAGERS, *ENTER.roles)


def _has_role(account: Account, roles: Sequence[Role]) -> bool:
    return account.usable and not account.temporary and any(role in roles for role, _ in account.grants)


def _require(account: Account, roles: Sequence[Role]) -> None:
    if not _has_role(account, roles):
        needed = listed([role.lower() for role in roles], "or")
        raise UserError(f"{account.user} may not restore a backup: that takes the role of {needed}.")


def _unlocked(study: Path, present: StudyFile | None, older: StudyFile, key: PrivateKey) -> StudyFile | None:
    """None if it is gone or damaged. Refuses a sound one that this user cannot open, whose history would be shed."""
    if present is None or present.is_unlocked:
        return present
    require_same_copy(study, present, older)
    own_key = file_keys.open_with(present.on_disk, key)
    with suppress(DamagedFileError):
        present.unlock(own_key or older.database.key)
        return present
    if own_key or not key_store.public_keys(present.on_disk) or _is_sealed_alike(present, older):
        return None
    raise UserError(
        f"Nothing was restored: your account has been reset or deactivated since that backup, so it cannot open "
        f"{study.name} to compare the two. Ask someone else to restore it, or restore it under a new name."
    )


def _is_sealed_alike(present: StudyFile, older: StudyFile) -> bool:
    """Whether the two have one key: a sealing is random, so they share one only if one file came from the other."""
    sql = "SELECT sealed FROM file_keys"
    return not set(present.in_the_clear.rows(sql)).isdisjoint(older.in_the_clear.rows(sql))


def _lost_changes(present: StudyFile | None, restored: Database) -> list[tuple[str, str, bytes]]:
    with suppress(UserError):  # A damaged file must still be replaced.
        return lost_changes.find(present.database, restored) if present else []
    return []


def _copy(older: StudyFile, unfinished: Path, study: Path) -> None:
    try:
        older.database.file.copy_to_file(unfinished)
    except InaccessibleFileError as error:
        raise UserError(f"Nothing was restored: the folder of {study} {error.cause}.") from error


def _name_to_keep(study: Path) -> Path | None:
    if not study.exists() and not _journal(study).exists():
        return None
    stem = f"{study.stem}.replaced-{Instant.now().local:%Y-%m-%d}"
    names = (study.with_stem(f"{stem}-{number}" if number > 1 else stem) for number in count(1))
    return next(name for name in names if not name.exists() and not _journal(name).exists())


def _swap(study: Path, unfinished: Path, kept: Path | None) -> None:
    """A journal goes with its own file: SQLite would play it back into the restored one."""
    moves = [(study, kept), (_journal(study), _journal(kept))] if kept else []
    moved = []
    try:
        for source, target in moves:
            if source.exists():
                rename(source, target)
                moved.append((source, target))
        flush_folder(study.parent)
        put_in_place(unfinished, study)
    except (OSError, UserError) as error:
        for source, target in moved:
            rename(target, source)
        raise UserError(f"Nothing was restored: {study} cannot be replaced. Close it in every other window.") from error


def _journal(study: Path) -> Path:
    return study.with_name(f"{study.name}-journal")
