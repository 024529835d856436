"""Backing up a study that is open."""

from datetime import timedelta
from functools import partial
from pathlib import Path

from storage.db.database import Database
from storage.errors import DamagedFileError
from storage.files import backup_folders
from storage.files.backup_folders import Backup, BackupContents, BackupOccasion
from storage.files.backup_writer import BackupResult, usual_folders, write_backup
from storage.files.study_file import StudyFile
from storage.integrity.checkpoints import verify_since_checkpoint
from storage.records.changes import Instant
from storage.session.user_session import Session

_DAY = timedelta(days=1)
_ONLY_IF_CHANGED = (BackupOccasion.CLOSING, BackupOccasion.IMPORT)


def back_up(session: Session, occasion: BackupOccasion) -> BackupResult:
    """Make a verified backup, and delete the spare ones. Call it outside a transaction.

    On closing and before an import, the newest backup is returned instead if nothing has changed since.
    """
    study = session.file.path
    if occasion in _ONLY_IF_CHANGED and (newest := _newest(study)):
        found = backup_folders.contents(newest, session.database.key)
        if found and found.state == BackupContents.of(session.database).state:
            return BackupResult(newest)
    made = write_backup(session.database, study, occasion, partial(_examine_what_is_new, session), usual_folders(study))
    backup_folders.delete_spare(study, made.backup, session.database.key)
    return made


def rescue(file: StudyFile) -> Backup:
    """Copy out a study whose file has gone from under it, while it is still open. Restoring verifies the copy."""
    folders = [folder for folder in (*usual_folders(file.path), backup_folders.rescue_folder()) if folder]
    return write_backup(file.database, file.path, BackupOccasion.RESCUE, None, folders).backup


def is_due(study: Path) -> bool:
    """Whether a day has passed without a backup. A clock that was wrong cannot put one off."""
    now = Instant.now().local
    return not any(abs(now - backup.at) < _DAY for backup in backup_folders.backups_of(study))


def _examine_what_is_new(session: Session, copy: Database) -> None:
    if (verdict := copy.file.quick_check(but=["photographs"])) != "ok":
        raise DamagedFileError.file(copy.name, verdict.splitlines()[-1])
    copy.read_every_page()
    verify_since_checkpoint(session, copy).require_sound(f"No backup was made: {session.file.path}")


def _newest(study: Path) -> Backup | None:
    """In the folder where the next would go."""
    folder = usual_folders(study)[0]
    verified = (each for each in backup_folders.backups_of(study) if each.occasion != BackupOccasion.RESCUE)
    return next((each for each in verified if each.path.parent == folder), None)
