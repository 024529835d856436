"""Writing a backup. It gets its name only after the copy itself, not the study, has passed verification."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from scoring.errors import UserError
from storage.db.database import Database
from storage.db.sqlite_file import SqliteFile
from storage.errors import InaccessibleFileError
from storage.files import backup_folders
from storage.files.backup_folders import Backup, BackupOccasion
from system.atomic_files import put_in_place, reserve_beside
from system.permissions import make_folder

Check = Callable[[Database], None]
"""Raises UserError unless the copy is sound."""


class BackupResult(NamedTuple):
    backup: Backup
    caution: str = ""  # Why it is not in the chosen folder.


def usual_folders(study: Path) -> list[Path]:
    """The folders to try for a backup, in order: the chosen one, if any, and the one beside the study."""
    return [folder for folder in (backup_folders.chosen_folder(), backup_folders.folder_beside(study)) if folder]


def write_backup(
    database: Database, study: Path, occasion: BackupOccasion, check: Check | None, folders: list[Path]
) -> BackupResult:
    """Write a backup into the first folder that will take it, so that an unplugged drive still leaves one."""
    troubles: list[str] = []
    for folder in folders:
        backup = backup_folders.next_backup(study, folder, occasion)
        try:
            _write(database, study, backup.path, check)
        except InaccessibleFileError as trouble:
            troubles.append(f"{folder} {trouble.cause}.")
        else:
            return BackupResult(
                backup, " ".join([f"The backup went to {folder} instead:", *troubles]) if troubles else ""
            )
    raise UserError(" ".join(["No backup could be made, and the study is as it was.", *troubles]))


def _write(database: Database, study: Path, path: Path, check: Check | None) -> None:
    try:
        if path.parent != backup_folders.chosen_folder():  # If that is missing, so is its drive.
            make_folder(path.parent)
        unfinished = reserve_beside(path)
    except (OSError, UserError) as error:
        raise InaccessibleFileError.because(path, "is not there, or cannot be written to") from error
    try:
        database.file.copy_to_file(unfinished)
        if check:
            with closing(Database(SqliteFile.open(unfinished, "ro", known_as=study), database.key)) as copy:
                check(copy)
        try:
            put_in_place(unfinished, path)
        except UserError as error:  # A network drive may say that it is full only when the file is flushed.
            raise InaccessibleFileError.because(path, "is full, or cannot be written to") from error
    finally:
        unfinished.unlink(missing_ok=True)
