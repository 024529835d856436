"""Putting a backup in a study's place. The file that was there is kept beside it, under another name."""

import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from scoring.errors import UserError
from scoring.wording import counted, listed
from storage.db.connection import Database
from storage.errors import InaccessibleFileError
from storage.file_names import is_backup
from storage.files.backup_writer import verify_any_format
from storage.files.study_file import StudyFile
from storage.ledger import access_log, key_store
from storage.ledger.local_settings import this_copy
from storage.policy.access_events import Event
from storage.policy.change_types import ChangeType
from storage.policy.changes import Instant
from storage.policy.copy_records import Copy
from storage.policy.roles import ENTER, Account, Role
from storage.session.passwords import open_key
from storage.session.user_session import user_name
from system.atomic_files import flush_folder, put_in_place, reserve_beside

_MANAGERS = (Role.DATA_MANAGER, Role.ADMINISTRATOR)
_MILESTONES = {ChangeType.AMEND: "an amendment", ChangeType.LOCK: "the lock", ChangeType.UNBLIND: "the unblinding"}


class Restored(NamedTuple):
    kept: Path | None  # The file that was replaced.
    loss: str

    def __str__(self) -> str:
        return f"{self.loss} The replaced file is kept as {self.kept}." if self.kept else self.loss


def preview(study: Path, backup: Path) -> str:
    """What restoring would leave behind, in a sentence."""
    _require_two_files(study, backup)
    with StudyFile(backup, read_only=True) as older, _present(study) as present:
        return _loss(study, present, older)


def restore(
    study: Path, backup: Path, user: str, password: str, progress: Callable[[str], None] = lambda step: None
) -> Restored:
    """The study may be damaged or gone, so the password is the one that the user had when the backup was made."""
    _require_two_files(study, backup)
    study, user = Path(os.path.realpath(study)), user_name(user)  # A link to the study stays a link.
    with StudyFile(backup, read_only=True) as older:
        key = open_key(older, older.study_state.accounts.get(user), password)
        roles = _restorers(older)
        _require(older.study_state.accounts[user], roles)
    unfinished = reserve_beside(study.with_name(f"{study.name}-restored"))
    try:
        progress("Copying the backup")
        _copy(backup, unfinished, study)
        progress("Verifying it")
        with closing(Database.open(unfinished, "rw", known_as=backup)) as copy:
            verify_any_format(copy).require_sound(backup)
            progress("Restoring")
            with StudyFile(backup, read_only=True) as older, _present(study) as present:
                restored = Restored(_name_to_keep(study), _loss(study, present, older))
                if present and (account := present.study_state.accounts.get(user)):
                    _require(account, roles)  # A role that has been taken away does not come back with a backup.
            access_log.record(copy, user, key, Event.RESTORED, f"{backup.name}. {restored}")
        _swap(study, unfinished, restored.kept)
    finally:
        unfinished.unlink(missing_ok=True)
    return restored


def _require_two_files(study: Path, backup: Path) -> None:
    if is_backup(study) or study.is_dir() or not study.name:
        raise UserError(f"{study} is not a study file's name. Name the study to replace, or a new file.")
    if study.exists() and backup.exists() and study.samefile(backup):
        raise UserError(f"{backup} is the study itself. Name one of its backups.")


def _restorers(backup: StudyFile) -> Sequence[Role]:
    """A site's copy may hold the key of no data manager or administrator. Then those who work in it restore it."""
    keys = key_store.public_keys(backup.database)
    managed = any(each.key in keys and _holds(each, _MANAGERS) for each in backup.study_state.accounts.values())
    return _MANAGERS if managed else (*_MANAGERS, *ENTER.roles)


def _holds(account: Account, roles: Sequence[Role]) -> bool:
    return account.active and not account.temporary and any(role in roles for role, _ in account.grants)


def _require(account: Account, roles: Sequence[Role]) -> None:
    if not _holds(account, roles):
        needed = listed([role.lower() for role in roles], "or")
        raise UserError(f"{account.user} may not restore a backup: that takes the role of {needed}.")


@contextmanager
def _present(study: Path) -> Iterator[StudyFile | None]:
    """None if it is gone or damaged. One that is only busy is not to be replaced."""
    with ExitStack() as stack:
        try:
            file: StudyFile | None = stack.enter_context(StudyFile(study))
            if file and not file.read_only:
                stack.enter_context(file.database.transaction())
        except UserError as refusal:
            if isinstance(refusal, InaccessibleFileError) and refusal.busy:
                raise
            file = None
        yield file


def _loss(study: Path, present: StudyFile | None, older: StudyFile) -> str:
    holds = f"The backup holds {counted(older.revision, 'change')} of {older.study_state.study_type.protocol.study}"
    if present and present.study_state.fingerprint != older.study_state.fingerprint:
        raise UserError(f"{older.path} is a backup of another study than {study}. Restore it under a new name.")
    if present and (source := _which_copy(older)).id != _which_copy(present).id:
        raise UserError(f"{older.path} is a backup of another copy, {source.name}. Only its own can replace {study}.")
    if present:
        in_backup = {id for (id,) in older.database.stream("SELECT id FROM changes")}
        with suppress(UserError):  # Damage in a long table shows only now.
            rows = present.database.rows("SELECT id, kind FROM changes JOIN acts ON change = seq")
            if not (lacking := [kind for id, kind in rows if id not in in_backup]):
                return f"{holds}: all that {study.name} has."
            milestones = [words for act, words in _MILESTONES.items() if act in lacking]
            among = f", among them {listed(milestones)}" if milestones else ""
            return f"{holds}, and lacks {len(lacking)} that {study.name} has{among}."
    unknown = f" {study.name} cannot be read, so what the backup lacks is not known." if study.exists() else ""
    return f"{holds}.{unknown}"


def _which_copy(file: StudyFile) -> Copy:
    return this_copy(file.database, file.study_state)


def _copy(backup: Path, unfinished: Path, study: Path) -> None:
    try:
        unfinished.chmod(backup.stat().st_mode | 0o600)
        shutil.copyfile(backup, unfinished)
    except OSError as error:
        raise UserError(f"Nothing was restored: {backup} cannot be copied to {study} ({error.strerror}).") from error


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
                source.rename(target)
                moved.append((source, target))
        flush_folder(study.parent)
        put_in_place(unfinished, study)
    except (OSError, UserError) as error:
        for source, target in moved:
            target.rename(source)
        raise UserError(f"Nothing was restored: {study} cannot be replaced. Close it in every other window.") from error


def _journal(study: Path) -> Path:
    return study.with_name(f"{study.name}-journal")
