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
from storage.errors import InaccessibleFileError, ReasonNeeded
from storage.file_names import is_backup
from storage.files import computer_memory
from storage.files.backup_folders import BackupOccasion, occasion_of
from storage.files.study_file import StudyFile
from storage.files.upgrading import upgrade
from storage.ledger import change_store, history, lost_changes
from storage.ledger.replay import verify_ledger
from storage.local import access_log, acknowledgement_store, key_store
from storage.local.local_settings import this_copy
from storage.policy.change_types import ChangeType
from storage.policy.copy_records import Copy
from storage.policy.roles import ENTER, Account, Role
from storage.records.access_events import Event
from storage.records.changes import Instant
from storage.records.free_text import clean_line
from storage.records.milestones import Milestone, MilestoneKind, decisive_in_words
from storage.session.passwords import open_key
from storage.session.user_session import user_name
from system.atomic_files import flush_folder, put_in_place, reserve_beside

_MANAGERS = (Role.DATA_MANAGER, Role.ADMINISTRATOR)


class RestorePreview(NamedTuple):
    loss: str  # How much the backup lacks, in words.
    milestones: Sequence[Milestone]  # Those that it lacks.
    may_lose_changes: bool
    is_unseen: bool = False  # Neither the centre's present file nor this computer can tell what has happened since.
    is_of_lock_backup: bool = False

    @property
    def needs_reason(self) -> bool:
        return bool(decisive_in_words(self.milestones)) or (self.is_unseen and self.is_of_lock_backup)

    def __str__(self) -> str:
        sentences = [self.loss]
        if decisive := decisive_in_words(self.milestones):
            sentences.append(f"It is from before {listed(decisive)}.")
        elif self.needs_reason:
            sentences.append("It was made just before a lock.")
        if breaks := sum(each.kind == MilestoneKind.CODE_BREAK for each in self.milestones):
            sentences.append(f"It lacks {counted(breaks, 'code break')}, which must be recorded again.")
        return " ".join(sentences)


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


def preview(study: Path, backup: Path) -> RestorePreview:
    """What restoring would leave behind."""
    _require_two_files(study, backup)
    with StudyFile(backup, read_only=True) as older, _present(study) as present:
        return _compare(study, present, older)


def restore(
    study: Path,
    backup: Path,
    user: str,
    password: str,
    reason: str = "",
    progress: Callable[[str], None] = lambda step: None,
) -> Restored:
    """Put a verified backup in the study's place. Going back before a lock or an unblinding needs a reason.

    At the centre, those are carried into the restored file's history, with the restore itself. The study may be
    damaged or gone, so the password is the one that the user had when the backup was made.
    """
    _require_two_files(study, backup)
    study, user = Path(os.path.realpath(study)), user_name(user)  # A link to the study stays a link.
    reason = clean_line("reason", reason)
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
            upgrade(copy)
            verify_ledger(copy).require_sound(backup)
            progress("Restoring")
            with StudyFile(backup, read_only=True) as older, _present(study) as present:
                found = _compare(study, present, older)
                lost = _lost_changes(present, copy) if found.needs_reason else []
                if present and (account := present.study_state.accounts.get(user)):
                    _require(account, roles)  # A role that has been taken away does not come back with a backup.
            if found.needs_reason and not reason:
                raise ReasonNeeded(f"Nothing was restored. {found} Going back before that needs a reason.")
            restored, state = Restored(_name_to_keep(study), str(found)), change_store.read_study_state(copy)
            may_lose_a_decision = found.may_lose_changes and (state.copies or (found.is_unseen and state.lock))
            if this_copy(copy, state).is_centre and (found.milestones or found.needs_reason or may_lose_a_decision):
                doubts = found.is_unseen, found.is_of_lock_backup
                history.record_restore(copy, state, user, key, found.milestones, reason, found.loss, *doubts)
                lost_changes.keep(copy, lost)
                unheard = acknowledgement_store.unheard_since_restore(copy, change_store.read_study_state(copy))
                restored = restored._replace(waits_for_copies=bool(unheard))
            access_log.record(copy, user, key, Event.RESTORED, f"{backup.name}. {restored} {reason}".strip())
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
    managed = any(each.key in keys and _has_role(each, _MANAGERS) for each in backup.study_state.accounts.values())
    return _MANAGERS if managed else (*_MANAGERS, *ENTER.roles)


def _has_role(account: Account, roles: Sequence[Role]) -> bool:
    return account.usable and not account.temporary and any(role in roles for role, _ in account.grants)


def _require(account: Account, roles: Sequence[Role]) -> None:
    if not _has_role(account, roles):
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


def _compare(study: Path, present: StudyFile | None, older: StudyFile) -> RestorePreview:
    state = older.study_state
    if present and present.study_state.fingerprint != state.fingerprint:
        raise UserError(f"{older.path} is a backup of another study than {study}. Restore it under a new name.")
    if present and (source := _which_copy(older)).id != _which_copy(present).id:
        raise UserError(f"{older.path} is a backup of another copy, {source.name}. Only its own can replace {study}.")
    # The computer's memory serves where the study is gone or damaged, or is restored under a new name.
    known = computer_memory.recall(state.fingerprint) if _which_copy(older).is_centre else []
    lacking = None
    if present:
        in_backup = {id for (id,) in older.database.stream("SELECT id FROM changes")}
        with suppress(UserError, ValueError):  # Damage in a long table shows only now.
            known += history.milestones(present.database, present.study_state)
            rows = present.database.rows("SELECT id, kind FROM changes JOIN acts ON change = seq")
            lacking = [kind for id, kind in rows if id not in in_backup]
    holds = f"The backup holds {counted(older.revision, 'change')} of {state.study_type.protocol.study}"
    if lacking is None:
        unknown = f" {study.name} cannot be read, so what the backup lacks is not known." if study.exists() else ""
        loss = f"{holds}.{unknown}"
    elif lacking:
        among = ", among them an amendment" if ChangeType.AMEND in lacking else ""
        loss = f"{holds}, and lacks {len(lacking)} that {study.name} has{among}."
    else:
        loss = f"{holds}: all that {study.name} has."
    return RestorePreview(
        loss=loss,
        milestones=history.lacking(known, history.milestones(older.database, state)),
        may_lose_changes=lacking != [],
        is_unseen=lacking is None and not known and _which_copy(older).is_centre,
        is_of_lock_backup=occasion_of(older.path) == BackupOccasion.LOCK,
    )


def _lost_changes(present: StudyFile | None, restored: Database) -> list[tuple[str, str, bytes]]:
    with suppress(UserError):  # A damaged file must still be replaced.
        return lost_changes.find(present.database, restored) if present else []
    return []


def _which_copy(file: StudyFile) -> Copy:
    return this_copy(file.database, file.study_state)


def _copy(backup: Path, unfinished: Path, study: Path) -> None:
    try:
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
