"""Opening a study file. One that is foreign, damaged or too new is refused, and never written to."""

import os
from contextlib import closing, suppress
from pathlib import Path
from typing import Self
from weakref import WeakValueDictionary

from scoring.errors import UserError
from storage.db import schema
from storage.db.connection import Database
from storage.errors import DamagedFileError, InaccessibleFileError
from storage.file_names import is_backup
from storage.files.backup_writer import before_migration
from storage.files.upgrading import upgrade
from storage.ledger import change_store
from storage.policy.change_types import ChangeType
from storage.policy.study_state import StudyState
from storage.records.changes import STUDY

SUFFIX = ".trialscore"
_MOST_ROWS_CHECKED = 50_000
# By real path. Closing a file drops every POSIX lock that the process has on it, those of SQLite in another thread too.
# So once a study is open here, only SQLite may open it again.
_OPEN_HERE: "WeakValueDictionary[str, StudyFile]" = WeakValueDictionary()


class StudyFile:
    """An open study. Its protocol and account names can be read by anyone; its data needs a Session."""

    def __init__(self, path: Path, read_only: bool = False) -> None:
        self.path, self.real_path = path, os.path.realpath(path)
        first = _OPEN_HERE.get(self.real_path)
        already_open = bool(first and not first.vanished and not first.replaced)
        if not already_open:
            _check_header(path)
        self.read_only = "It was opened read-only." if read_only else _unwritable(path, already_open)
        """Why nothing can be written, or ""."""
        self.database = Database.open(path, "ro" if self.read_only else "rw")
        self._study_state: tuple[str, StudyState] | None = None
        self._study_state_read_at: tuple[int, int] | None = None
        try:
            self._inode = _inode(path)
            self._check_and_migrate()
        except BaseException:
            self.close()
            raise
        if not already_open:
            _OPEN_HERE[self.real_path] = self

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self.database.close()
        if _OPEN_HERE.get(self.real_path) is self:
            del _OPEN_HERE[self.real_path]

    @property
    def study_state(self) -> StudyState:
        """The protocol, accounts and locks as of now, whichever window or command made the last change."""
        if self._study_state and (moment := self.database.state_token) and moment == self._study_state_read_at:
            return self._study_state[1]
        # By id, not by seq: a change that was rolled back gives its seq to the next one.
        latest = self.database.value("SELECT id FROM changes WHERE scope = ? ORDER BY seq DESC LIMIT 1", STUDY)
        if self._study_state is None or self._study_state[0] != latest:
            try:
                self._study_state = latest, change_store.read_study_state(self.database)
            except ValueError as error:
                raise DamagedFileError.file(
                    self.path, f"a change to its protocol, accounts or lock fails: {error}"
                ) from error
        self._study_state_read_at = self.database.state_token
        return self._study_state[1]

    @property
    def revision(self) -> int:
        """A number that grows with every change."""
        return int(self.database.value("SELECT max(seq) FROM changes"))

    @property
    def others_writes(self) -> int:
        """A number that differs once another connection has committed."""
        return int(self.database.value("PRAGMA data_version"))

    @property
    def vanished(self) -> bool:
        """Whether it has been moved or deleted since it was opened, or its drive is away. It can then only be read."""
        return _inode(self.path) is None

    @property
    def replaced(self) -> bool:
        """Whether another file has taken its name. Close it then: SQLite would take that one's journal for its own."""
        return _inode(self.path) not in (None, self._inode)

    def _check_and_migrate(self) -> None:
        # Not the header's, as first read: SQLite may since have undone a migration that was cut short.
        version = self.database.value("PRAGMA user_version")
        _check_format(self.path, version)
        if altered := schema.alterations(self.database):
            raise DamagedFileError.file(self.path, f"another program has changed its {altered[0]}")
        if (verdict := self.database.quick_check(but=_too_long_to_check(self.database))) != "ok":
            raise DamagedFileError.file(self.path, verdict.splitlines()[-1])
        self.study_state.study_type  # noqa: B018  Refuses a forged history, or a study type of a later version.
        if version < schema.FORMAT:
            self._migrate()
        if set(_kinds(self.database)) - set(ChangeType):
            self.read_only = "It holds changes made by a newer Trialscore. Update to go on working in it."
        if not self.read_only:
            self._keep_rollback_journal()

    def _keep_rollback_journal(self) -> None:
        """Another SQLite tool may have left it in WAL mode, in which saved changes can lie outside the file."""
        if self.database.value("PRAGMA journal_mode") == "wal":
            with suppress(InaccessibleFileError):  # That tool still has it open.
                self.database.run("PRAGMA journal_mode = DELETE")

    def _migrate(self) -> None:
        try:
            if not self.read_only:
                before_migration(self.database, self.path)
        except UserError as refusal:
            self.read_only = f"It is in an older format, and is not converted without a backup. {refusal}"
        if self.read_only:
            on_disk, self.database = self.database, Database.in_memory(self.database.name)
            with closing(on_disk):
                on_disk.copy_to(self.database)
        upgrade(self.database)


def _check_header(path: Path) -> None:
    # Read by hand: SQLite may write to a database, or beside it, merely on opening it.
    try:
        with path.open("rb") as file:
            header = file.read(100)
    except FileNotFoundError:
        raise UserError(f"There is no file {path}.") from None
    except OSError as error:
        raise UserError(f"{path} cannot be read: {error.strerror}.") from None
    if not header.startswith(b"SQLite format 3\0") or int.from_bytes(header[68:72]) != schema.APPLICATION_ID:
        raise UserError(f"{path} is not a Trialscore study, or its beginning is damaged. It has been left as it is.")
    _check_format(path, int.from_bytes(header[60:64]))


def _check_format(path: Path, version: int) -> None:
    if version > schema.FORMAT:
        raise UserError(
            f"{path} was saved by a newer Trialscore, in format {version}; this one reads up to format "
            f"{schema.FORMAT}. It has been left as it is: update Trialscore to open it."
        )
    if version == 0:
        raise DamagedFileError.file(path, "it has no format version")


def _inode(path: Path) -> int | None:
    try:
        found = path.stat().st_ino
    except OSError:
        return None
    return 0 if os.name == "nt" else found  # Windows lets nobody replace an open study, and its numbers can change.


def _unwritable(path: Path, already_open: bool) -> str:
    if is_backup(path):
        return "It is a backup. To work in it, restore it."
    try:
        if not already_open or os.name == "nt":
            path.open("r+b").close()  # On Windows and on some network drives, only trying tells.
        writable = os.access(path, os.W_OK) and os.access(path.absolute().parent, os.W_OK)
    except OSError:
        writable = False
    return "" if writable else "The file or its folder is write-protected."


def _too_long_to_check(database: Database) -> list[str]:
    """Reading these through would delay every opening. A bad page of theirs shows when it is used, or verified."""
    growing = ("changes", "acts", "entries", "access_log")
    return [name for name in growing if (database.value(f"SELECT max(rowid) FROM {name}") or 0) > _MOST_ROWS_CHECKED]


def _kinds(database: Database) -> list[str]:
    return [kind for (kind,) in database.rows("SELECT DISTINCT kind FROM acts")]
