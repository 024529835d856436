"""The backups that format 1 left readable by anyone: finding them, and encrypting them on request. None is deleted."""

import glob
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

from scoring.errors import UserError
from scoring.wording import counted, listed
from storage.db import schema
from storage.db.sqlite_file import SqliteFile
from storage.file_names import is_backup
from storage.files import backup_folders
from storage.files.conversion import Conversion
from storage.files.file_checks import check_header, check_tables
from storage.files.study_file import StudyFile
from storage.ledger.replay import verify_ledger
from storage.local import local_settings
from storage.policy.copy_records import CENTRE
from storage.session.user_session import Session
from system.atomic_files import staged_file
from system.progress import Progress, ignore_progress

_ADVICE = "Encrypt older backups under Setup, Backups, or with “trialscore encrypt-backups”."


class EncryptedBackups(NamedTuple):
    converted: int
    problems: Sequence[str]  # One for each that is still readable.

    def __str__(self) -> str:
        return "\n".join([f"Encrypted {counted(self.converted, 'backup')}.", *self.problems])


def find(file: StudyFile) -> list[Path]:
    """Those of this open study, with any from before it was moved or renamed, and any file that a restore replaced."""
    study = file.path.absolute()
    replaced = study.parent.glob(f"{glob.escape(study.stem)}.replaced-*{study.suffix}")
    named = {*(backup.path for backup in backup_folders.backups_of(study)), *replaced}
    others = filter(backup_folders.is_readable, backup_folders.backups_near(study) - named)
    return sorted([*filter(backup_folders.is_readable, named), *(path for path in others if _is_of(file, path))])


def _is_of(file: StudyFile, backup: Path) -> bool:
    """Whether a backup of format 1 is of this study, and of this copy of it."""
    with suppress(UserError), closing(SqliteFile.open(backup, "ro")) as older:
        copy = older.value("SELECT value FROM this_copy WHERE name = ?", local_settings.ID) or CENTRE
        is_of_study = older.value("SELECT 1 FROM changes WHERE id = ?", file.study_state.fingerprint)
        return bool(is_of_study) and copy == local_settings.this_copy(file.database, file.study_state).id
    return False


def warning(file: StudyFile, advice: str = _ADVICE) -> str:
    if not (paths := find(file)):
        return ""
    folders = listed(sorted({str(path.parent) for path in paths}))
    return f"Anyone can read {counted(len(paths), 'older backup')} in {folders}. {advice}".strip()


def encrypt(session: Session, paths: Sequence[Path] = (), progress: Progress = ignore_progress) -> EncryptedBackups:
    """Convert these files, or else all that `find` gives. Each then opens with the passwords that it had."""
    count, problems = 0, []
    for path in paths or find(session.file):
        progress(f"Encrypting {path.name}")
        try:
            count += _encrypt(session, path)
        except UserError as refusal:
            problems.append(f"{path} has been left as it is. {refusal}")
    return EncryptedBackups(count, problems)


def _encrypt(session: Session, path: Path) -> bool:
    """False if it was encrypted already."""
    if path.exists() and path.samefile(session.file.path):
        return False
    check_header(path)
    with closing(SqliteFile.open(path, "rw")) as file:
        check_tables(file, path)
        if schema.format_of(file) == schema.FORMAT:
            return False
        conversion = Conversion(file)
        with closing(conversion.database):
            found = verify_ledger(conversion.database)
            found.require_sound("It")
            if found.fingerprint != session.study_state.fingerprint:
                raise UserError("It is of another study.")
            if is_backup(path):
                # Not in place: a backup is opened read-only, so it could never undo a write that was cut short.
                file.close()
                with staged_file(path.resolve(), replacing=True) as unfinished:
                    conversion.database.file.copy_to_file(unfinished)
            else:
                conversion.overwrite_original()
    return True
