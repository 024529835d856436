"""Opening a study file. One that is foreign, damaged or too new is refused, and never written to."""

import os
from contextlib import closing
from itertools import count
from pathlib import Path
from typing import Self

from scoring.refusal import Refusal
from storage import ledger, schema
from storage.changes import STUDY
from storage.database import Damaged, Database
from storage.governance import Act, Governance

SUFFIX = ".trialscore"
_MOST_ROWS_CHECKED = 50_000


class StudyFile:
    """An open study. Its protocol and account names can be read by anyone; its data needs a Session."""

    def __init__(self, path: Path, read_only: bool = False) -> None:
        self.path = path
        version = _format_version(path)
        self.read_only = "It was opened read-only." if read_only else _unwritable(path)
        """Why nothing can be written, or ""."""
        self.database = Database.open(path, "ro" if self.read_only else "rw")
        self._governance: tuple[str, Governance] | None = None
        try:
            self._check_and_migrate(version)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self.database.close()

    @property
    def governance(self) -> Governance:
        """As of now, whichever window or command made the last change."""
        # By id, not by seq: a change that was rolled back gives its seq to the next one.
        latest = self.database.value("SELECT id FROM changes WHERE scope = ? ORDER BY seq DESC LIMIT 1", STUDY)
        if self._governance is None or self._governance[0] != latest:
            try:
                self._governance = latest, ledger.read_governance(self.database)
            except ValueError as error:
                raise Damaged.file(self.path, f"a change to its protocol, accounts or lock fails: {error}") from error
        return self._governance[1]

    @property
    def revision(self) -> int:
        """A number that grows with every change."""
        return int(self.database.value("SELECT max(seq) FROM changes"))

    def _check_and_migrate(self, version: int) -> None:
        if altered := schema.alterations(self.database):
            raise Damaged.file(self.path, f"another program has changed its {altered[0]}")
        if (verdict := self.database.quick_check(but=_too_long_to_check(self.database))) != "ok":
            raise Damaged.file(self.path, verdict.splitlines()[-1])
        self.governance.study_type  # noqa: B018  Refuses a forged history, or a study type of a later version.
        if version < schema.format_version():
            self._migrate(version)
        if set(_kinds(self.database)) - set(Act):
            self.read_only = "It holds changes made by a newer Trialscore. Update to go on working in it."

    def _migrate(self, version: int) -> None:
        if self.read_only:
            on_disk, self.database = self.database, Database.in_memory(self.database.name)
            on_disk.copy_to(self.database)
            on_disk.close()
        else:
            with closing(Database.open(_backup_path(self.path, version), "rwc")) as backup:
                self.database.copy_to(backup)
        schema.migrate(self.database)


def _format_version(path: Path) -> int:
    # Read by hand: SQLite may write to a database, or beside it, merely on opening it.
    try:
        with path.open("rb") as file:
            header = file.read(100)
    except FileNotFoundError:
        raise Refusal(f"There is no file {path}.") from None
    except OSError as error:
        raise Refusal(f"{path} cannot be read: {error.strerror}.") from None
    if not header.startswith(b"SQLite format 3\0") or int.from_bytes(header[68:72]) != schema.APPLICATION_ID:
        raise Refusal(f"{path} is not a Trialscore study, or its beginning is damaged. It has been left as it is.")
    version = int.from_bytes(header[60:64])
    if version > schema.format_version():
        raise Refusal(
            f"{path} was saved by a newer Trialscore, in format {version}; this one reads up to format "
            f"{schema.format_version()}. It has been left as it is: update Trialscore to open it."
        )
    if version == 0:
        raise Damaged.file(path, "it has no format version")
    return version


def _backup_path(path: Path, version: int) -> Path:
    names = (f"{path.stem}.format-{version}{f'-{copy}' if copy > 1 else ''}{SUFFIX}" for copy in count(1))
    return next(backup for backup in map(path.with_name, names) if not backup.exists())


def _unwritable(path: Path) -> str:
    writable = os.access(path, os.W_OK) and os.access(path.absolute().parent, os.W_OK)
    return "" if writable else "The file or its folder is write-protected."


def _too_long_to_check(database: Database) -> list[str]:
    """Reading these through would delay every opening. A bad page of theirs shows when it is used, or verified."""
    growing = ("changes", "acts", "entries", "access_log")
    return [name for name in growing if (database.value(f"SELECT max(rowid) FROM {name}") or 0) > _MOST_ROWS_CHECKED]


def _kinds(database: Database) -> list[str]:
    return [kind for (kind,) in database.rows("SELECT DISTINCT kind FROM acts")]
