"""Where a study's backups lie, what they are called, and which of them are kept."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from scoring.casebook import new_id
from scoring.errors import UserError
from storage.db import schema
from storage.db.database import Database
from storage.db.file_key import FileKey
from storage.db.sqlite_file import SqliteFile
from storage.file_names import BACKUP_SUFFIX
from storage.ledger import projection
from storage.records.changes import Instant, digest, workstation
from system.app_folders import FOLDERS, app_folder
from system.permissions import make_folder

HEADINGS = ("Made", "Occasion", "Changes", "Encrypted")
_STAMP = "%Y-%m-%dT%H%M%SZ"
_LONGEST_STEM = 45  # Even in four-byte letters, the whole name then fits every file system.


class BackupOccasion(StrEnum):
    CLOSING = "closing"
    DAILY = "daily"
    IMPORT = "before-import"
    LOCK = "before-lock"
    MIGRATION = "before-migration"
    REQUEST = "on-request"
    RESCUE = "rescued"

    @property
    def words(self) -> str:
        return self.replace("-", " ").capitalize()


_NAME = re.compile(
    rf"(.*)_(\d{{4}}-\d\d-\d\dT\d{{6}}Z)_({'|'.join(BackupOccasion)})_(\w{{6}}){re.escape(BACKUP_SUFFIX)}"
)
_KEPT_FOR_GOOD = (BackupOccasion.LOCK, BackupOccasion.MIGRATION, BackupOccasion.RESCUE)
# The newest backup is kept of each of so many periods that have one. Counting those, and not the days gone by, means
# that neither a pause in the study nor a wrong clock can thin the backups away.
_PERIODS: tuple[tuple[Callable[[datetime], object], int | None], ...] = (
    (lambda at: at, 5),
    (lambda at: at.date(), 7),
    (lambda at: at.isocalendar()[:2], 5),
    (lambda at: (at.year, at.month), None),
)


class Backup(NamedTuple):
    path: Path
    at: datetime
    occasion: BackupOccasion
    series: str  # Stands for the computer and path of its study: two sites' copies may share a name, and a folder.


class BackupContents(NamedTuple):
    changes: int
    log_lines: int
    heads: list[str]
    state: object  # Equal in two files only if their ledgers and passwords are.

    @classmethod
    def of(cls, database: Database) -> "BackupContents":
        last = database.rows("SELECT seq, id FROM changes ORDER BY seq DESC LIMIT 1")
        return cls(
            changes=last[0][0] if last else 0,
            log_lines=database.value("SELECT max(seq) FROM access_log") or 0,
            heads=[id for (id,) in database.rows("SELECT id FROM heads")],
            state=(last, database.file.rows("SELECT * FROM private_keys ORDER BY 1")),
        )


def contents(backup: Backup, key: FileKey) -> BackupContents | None:
    """What the backup holds, or None if it cannot be read with this key."""
    with suppress(UserError), closing(Database(SqliteFile.open(backup.path, "ro"), key)) as database:
        return BackupContents.of(database)
    return None


def is_readable(path: Path) -> bool:
    """Whether it is a study file of format 1, which is not encrypted."""
    with suppress(UserError), closing(SqliteFile.open(path, "ro")) as file:
        return schema.format_of(file) == 1 and file.value("PRAGMA application_id") == schema.APPLICATION_ID
    return False


def occasion_of(backup: Path) -> BackupOccasion | None:
    """As its name gives it."""
    named = _NAME.fullmatch(backup.name)
    return BackupOccasion(named[3]) if named else None


def backup_row(backup: Backup) -> tuple[str, str, str, str]:
    """The backup's cells under HEADINGS, in this computer's time. It takes no password."""
    changes, encrypted = "Damaged", ""
    with suppress(UserError), closing(SqliteFile.open(backup.path, "ro")) as file:
        table, encrypted = ("changes", "No") if schema.format_of(file) == 1 else ("change_ids", "Yes")
        changes = f"{file.value(f'SELECT ifnull(max(seq), 0) FROM {table}'):,}"
    return f"{backup.at.astimezone():%Y-%m-%d %H:%M:%S}", backup.occasion.words, changes, encrypted


def chosen_folder() -> Path | None:
    """Where the backups of every study on this computer go, if not beside each."""
    with suppress(OSError, ValueError):
        text = _choice().read_text(encoding="utf-8-sig").strip('\0\r\n "')  # A power cut can leave a file of zeros.
        return Path(text) if text else None
    return None


def choose_folder(folder: Path | None) -> None:
    """Send this computer's backups to the folder, once it has proved writable; None sends them beside each study."""
    try:
        if folder:
            make_folder(folder)
            # Not tempfile's: on Windows it takes a refusal for a name in use, and tries other names without end.
            (trial := folder / f".{new_id()}.unfinished").touch(exist_ok=False)
            with suppress(OSError):  # A folder may take files and let none be deleted.
                trial.unlink()
        _choice().write_text(str(folder.absolute()) if folder else "", encoding="utf-8")
    except OSError as error:
        raise UserError(f"Backups cannot go to {folder or 'the usual folder'}: {error.strerror}.") from None


def folder_beside(study: Path) -> Path:
    return study.absolute().with_name(f"{_stem(study)}-backups")


def rescue_folder() -> Path | None:
    """Where a study is saved when nowhere else will take it. None for a user who has no folder of their own."""
    with suppress(OSError):
        return app_folder(FOLDERS.user_data_path) / "rescued"
    return None


def backups_of(study: Path) -> list[Backup]:
    """The study's backups in every place where they can be, newest first. The study itself need not be there."""
    shared = (folder for folder in (chosen_folder(), rescue_folder()) if folder)
    found = {backup for folder in shared for backup in _own(study, folder)} | set(_named(study, folder_beside(study)))
    return sorted(found, key=lambda backup: (backup.at, backup.path), reverse=True)


def backups_near(study: Path) -> set[Path]:
    """The backups of any study, in the places where this one's went even under an earlier name."""
    folders = [chosen_folder(), rescue_folder(), *study.absolute().parent.glob("*-backups")]
    found: set[Path] = set()
    for folder in filter(None, folders):
        with suppress(OSError):
            found.update(folder.glob(f"*{BACKUP_SUFFIX}"))
    return found


def next_backup(study: Path, folder: Path, occasion: BackupOccasion) -> Backup:
    """The name for a new backup. Two in one second are named a second apart, so that they stay in order."""
    now = Instant.now().local.astimezone(UTC).replace(microsecond=0)
    recent = (each.at for each in backups_of(study) if each.at - now < timedelta(minutes=1))
    at = max([now, *(each + timedelta(seconds=1) for each in recent)])
    series = _series(study)
    return Backup(folder / f"{_stem(study)}_{at:{_STAMP}}_{occasion}_{series}{BACKUP_SUFFIX}", at, occasion, series)


def delete_spare(study: Path, made: Backup, key: FileKey) -> None:
    """Delete the backups that the new one makes spare. One that holds any change which it lacks is never spare,
    and nor is one that has another key, or none.

    Which are the latest goes by what they hold, since a clock that was set back gives a new backup an old date.
    """
    found = {backup: contents(backup, key) for backup in _own(study, made.path.parent)}
    with suppress(UserError), closing(Database(SqliteFile.open(made.path, "ro"), key)) as newest:
        contained = [
            (each.changes, each.log_lines, backup.at, backup)
            for backup, each in found.items()
            if each and all(projection.position_of(newest, head) for head in each.heads)
        ]
        for backup in spare_backups([backup for *_, backup in sorted(contained)]) - {made}:
            with suppress(OSError):
                backup.path.unlink()


def spare_backups(backups: Sequence[Backup]) -> set[Backup]:
    """Of backups given oldest first, those that no period keeps."""
    oldest_first = [each for each in backups if each.occasion not in _KEPT_FOR_GOOD]
    kept: set[Backup] = set()
    for period, count in _PERIODS:
        newest_of_each: dict[object, Backup] = {}
        for backup in reversed(oldest_first):
            newest_of_each.setdefault(period(backup.at), backup)
        kept.update(list(newest_of_each.values())[:count])
    return set(oldest_first) - kept


def _own(study: Path, folder: Path) -> list[Backup]:
    series = _series(study)
    return [backup for backup in _named(study, folder) if backup.series == series]


def _named(study: Path, folder: Path) -> Iterator[Backup]:
    with suppress(OSError):
        for path in folder.iterdir():
            if (match := _NAME.fullmatch(path.name)) and match[1] == _stem(study):
                with suppress(ValueError):
                    at = datetime.strptime(match[2], _STAMP).replace(tzinfo=UTC)
                    yield Backup(path, at, BackupOccasion(match[3]), match[4])


def _stem(study: Path) -> str:
    return study.stem[:_LONGEST_STEM]


def _series(study: Path) -> str:
    return digest(os.fsencode(f"{workstation()} {os.path.normcase(os.path.realpath(study))}"))[:6]


def _choice() -> Path:
    return app_folder(FOLDERS.user_config_path) / "backup-folder.txt"
