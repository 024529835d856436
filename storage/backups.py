"""Making backups. One gets its name only after the copy itself, not the study, has passed verification."""

from collections.abc import Callable
from contextlib import closing, suppress
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import NamedTuple

from scoring.refusal import Refusal
from storage import backup_folders, schema
from storage.backup_folders import Backup, Contents, Occasion
from storage.changes import Instant
from storage.checkpoints import examine_since_checkpoint
from storage.database import Damaged, Database, Inaccessible
from storage.placing import put_in_place, reserve_beside
from storage.session import Session
from storage.study_file import StudyFile
from storage.verification import Verification, examine

Check = Callable[[Database], Verification]
_DAY = timedelta(days=1)
_ONLY_IF_CHANGED = (Occasion.CLOSING, Occasion.IMPORT)


class Made(NamedTuple):
    backup: Backup
    caution: str = ""  # Why it is not in the chosen folder.


def back_up(session: Session, occasion: Occasion) -> Made:
    """Call it outside a transaction. On closing and before an import, the newest backup serves if nothing is new."""
    study = session.file.path
    if occasion in _ONLY_IF_CHANGED and (newest := _newest(study)):
        held = backup_folders.contents(newest)
        if held and held.state == Contents.of(session.database).state:
            return Made(newest)
    made = _make(session.file, occasion, partial(_examine_what_is_new, session), _folders(study))
    backup_folders.thin(study, made.backup)
    return made


def before_migration(file: StudyFile) -> Made:
    return _make(file, Occasion.MIGRATION, examine_any_format, _folders(file.path))


def rescue(file: StudyFile) -> Backup:
    """Copy out a study whose file has gone from under it, while it is still open. Restoring verifies the copy."""
    return _make(file, Occasion.RESCUE, None, [*_folders(file.path), backup_folders.last_resort()]).backup


def is_due(study: Path) -> bool:
    """Whether a day has passed without one. A clock that was wrong cannot put it off."""
    now = Instant.now().local
    return not any(abs(now - backup.at) < _DAY for backup in backup_folders.backups_of(study))


def examine_any_format(database: Database) -> Verification:
    """An older format is judged as it will be once migrated, which also rehearses the migration."""
    if database.value("PRAGMA user_version") == schema.format_version():
        return examine(database)
    with closing(database.snapshot()) as rehearsal:
        schema.migrate(rehearsal)
        return examine(rehearsal)


def _examine_what_is_new(session: Session, copy: Database) -> Verification:
    if (verdict := copy.quick_check()) != "ok":
        raise Damaged.file(copy.name, verdict.splitlines()[-1])
    return examine_since_checkpoint(session, copy)


def _folders(study: Path) -> list[Path]:
    return [folder for folder in (backup_folders.chosen_folder(), backup_folders.folder_beside(study)) if folder]


def _newest(study: Path) -> Backup | None:
    """In the folder where the next would go."""
    folder = _folders(study)[0]
    verified = (each for each in backup_folders.backups_of(study) if each.occasion != Occasion.RESCUE)
    return next((each for each in verified if each.path.parent == folder), None)


def _make(file: StudyFile, occasion: Occasion, check: Check | None, folders: list[Path]) -> Made:
    """In the first folder that will take it: a drive left unplugged must not leave a study with no backup."""
    troubles: list[str] = []
    for folder in folders:
        backup = backup_folders.next_backup(file.path, folder, occasion)
        try:
            _write(file, backup.path, check)
        except Inaccessible as trouble:
            troubles.append(f"{folder} {trouble.cause}.")
        else:
            return Made(backup, " ".join([f"The backup went to {folder} instead:", *troubles]) if troubles else "")
    raise Refusal(" ".join(["No backup could be made, and the study is as it was.", *troubles]))


def _write(file: StudyFile, path: Path, check: Check | None) -> None:
    try:
        if path.parent != backup_folders.chosen_folder():  # If that is missing, so is its drive.
            path.parent.mkdir(exist_ok=True)
        unfinished = reserve_beside(path)
    except (OSError, Refusal) as error:
        raise Inaccessible.because(path, "is not there, or cannot be written to") from error
    try:
        with suppress(OSError):
            unfinished.chmod(file.path.stat().st_mode | 0o600)  # As private as the study.
        file.database.copy_to_file(unfinished)
        if check:
            with closing(Database.open(unfinished, "ro", known_as=file.path)) as copy:
                check(copy).require_sound(f"No backup was made: {file.path}")
        put_in_place(unfinished, path)
    finally:
        unfinished.unlink(missing_ok=True)
