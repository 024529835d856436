"""Backing up a study that is open."""

from datetime import timedelta
from functools import partial
from pathlib import Path

from storage import backup_folders
from storage.backup_folders import Backup, Contents, Occasion
from storage.backup_writing import Made, make, usual_folders
from storage.changes import Instant
from storage.checkpoints import examine_since_checkpoint
from storage.database import Damaged, Database
from storage.examining import Verification
from storage.session import Session
from storage.study_file import StudyFile

_DAY = timedelta(days=1)
_ONLY_IF_CHANGED = (Occasion.CLOSING, Occasion.IMPORT)


def back_up(session: Session, occasion: Occasion) -> Made:
    """Call it outside a transaction. On closing and before an import, the newest backup serves if nothing is new."""
    study = session.file.path
    if occasion in _ONLY_IF_CHANGED and (newest := _newest(study)):
        held = backup_folders.contents(newest)
        if held and held.state == Contents.of(session.database).state:
            return Made(newest)
    made = make(session.database, study, occasion, partial(_examine_what_is_new, session), usual_folders(study))
    backup_folders.thin(study, made.backup)
    return made


def rescue(file: StudyFile) -> Backup:
    """Copy out a study whose file has gone from under it, while it is still open. Restoring verifies the copy."""
    folders = [folder for folder in (*usual_folders(file.path), backup_folders.last_resort()) if folder]
    return make(file.database, file.path, Occasion.RESCUE, None, folders).backup


def is_due(study: Path) -> bool:
    """Whether a day has passed without one. A clock that was wrong cannot put it off."""
    now = Instant.now().local
    return not any(abs(now - backup.at) < _DAY for backup in backup_folders.backups_of(study))


def _examine_what_is_new(session: Session, copy: Database) -> Verification:
    if (verdict := copy.quick_check()) != "ok":
        raise Damaged.file(copy.name, verdict.splitlines()[-1])
    return examine_since_checkpoint(session, copy)


def _newest(study: Path) -> Backup | None:
    """In the folder where the next would go."""
    folder = usual_folders(study)[0]
    verified = (each for each in backup_folders.backups_of(study) if each.occasion != Occasion.RESCUE)
    return next((each for each in verified if each.path.parent == folder), None)
