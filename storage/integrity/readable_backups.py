"""The backups that format 1 left readable by anyone: finding them, and encrypting them on request. None is deleted."""

import glob
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from scoring.errors import UserError
from scoring.wording import counted, listed
from storage.db import schema
from storage.db.sqlite_file import SqliteFile
from storage.files import backup_folders
from storage.files.conversion import Conversion
from storage.files.file_checks import check_header, check_tables
from storage.ledger.replay import verify_ledger
from storage.session.user_session import Session

_ADVICE = "Encrypt older backups under Setup, Backups, or with “trialscore encrypt-backups”."


class EncryptedBackups(NamedTuple):
    converted: int
    problems: Sequence[str]  # One for each that is still readable.

    def __str__(self) -> str:
        return "\n".join([f"Encrypted {counted(self.converted, 'backup')}.", *self.problems])


def find(study: Path) -> list[Path]:
    """In the usual folders, with any file that a restore replaced and kept."""
    replaced = study.absolute().parent.glob(f"{glob.escape(study.stem)}.replaced-*{study.suffix}")
    paths = [*(backup.path for backup in backup_folders.backups_of(study)), *sorted(replaced)]
    return list(filter(backup_folders.is_readable, paths))


def warning(study: Path, advice: str = _ADVICE) -> str:
    if not (paths := find(study)):
        return ""
    folders = listed(sorted({str(path.parent) for path in paths}))
    return f"Anyone can read {counted(len(paths), 'older backup')} in {folders}. {advice}".strip()


def encrypt(
    session: Session, paths: Sequence[Path] = (), progress: Callable[[str], None] = lambda step: None
) -> EncryptedBackups:
    """Convert these files, or else all that `find` gives. Each then opens with the passwords that it had."""
    count, problems = 0, []
    for path in paths or find(session.file.path):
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
            conversion.overwrite_original()
    return True
