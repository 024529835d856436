"""A study file that is open: locked at first, and unlocked by signing in."""

import copy
import os
from contextlib import suppress
from pathlib import Path
from typing import Self
from weakref import WeakValueDictionary

from scoring.errors import UserError
from storage.db import schema
from storage.db.database import Database
from storage.db.file_key import FileKey
from storage.db.sqlite_file import SqliteFile
from storage.errors import DamagedFileError, InaccessibleFileError
from storage.file_names import is_backup
from storage.files import covers
from storage.files.backup_folders import BackupOccasion
from storage.files.backup_writer import usual_folders, write_backup
from storage.files.conversion import Conversion
from storage.files.file_checks import check_header, check_tables
from storage.ledger import change_store
from storage.ledger.replay import verify_ledger
from storage.local import file_keys, local_settings
from storage.policy.change_types import ChangeType
from storage.policy.study_state import StudyState
from storage.records.changes import STUDY
from storage.records.cover import Cover
from storage.records.signing import PrivateKey

SUFFIX = ".trialscore"
# By real path. Closing a file drops every POSIX lock that the process has on it, those of SQLite in another thread too.
# So once a study is open here, only SQLite may open it again.
_OPEN_HERE: "WeakValueDictionary[str, StudyFile]" = WeakValueDictionary()


class StudyFile:
    """An open study. Until it is unlocked with its key, as signing in does, only its cover can be read.

    One in an older format is read from a converted copy, which takes its place when someone has signed in.
    """

    def __init__(self, path: Path, read_only: bool = False) -> None:
        self.path, self.real_path = path, os.path.realpath(path)
        first = _OPEN_HERE.get(self.real_path)
        already_open = bool(first and not first.vanished and not first.replaced)
        if not already_open:
            check_header(path)
        self.read_only = "It was opened read-only." if read_only else _unwritable(path, already_open)
        """Why nothing can be written, or ""."""
        self.on_disk = SqliteFile.open(path, "ro" if self.read_only else "rw")
        self.conversion: Conversion | None = None  # Until `finish_conversion`.
        self._database: Database | None = None
        self._study_state: tuple[str, StudyState] | None = None
        self._study_state_read_at: tuple[int, int] | None = None
        try:
            self._inode = _inode(path)
            self._load()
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
        self._use(None)
        self.on_disk.close()
        if _OPEN_HERE.get(self.real_path) is self:
            del _OPEN_HERE[self.real_path]

    @property
    def is_unlocked(self) -> bool:
        return self._database is not None

    @property
    def database(self) -> Database:
        assert self._database, "Nobody has signed in."
        return self._database

    @property
    def in_the_clear(self) -> SqliteFile:
        """The tables that can be read before signing in."""
        return self._database.file if self._database else self.on_disk

    @property
    def cover(self) -> Cover:
        return covers.describe(self.database, self.study_state) if self._database else covers.read(self.on_disk)

    def unlock(self, key: FileKey) -> None:
        """Open the study's tables, unless they are open. Refuses if they are damaged."""
        if self._database:
            return
        self._use(Database(self.on_disk, key))
        try:
            if altered := schema.alterations(self.database):
                raise DamagedFileError.file(self.path, f"another program has changed its {altered[0]}")
            self.study_state.study_type  # noqa: B018  Refuses a forged history, or a study type of a later version.
            if set(_kinds(self.database)) - set(ChangeType):
                self.read_only = "It holds changes made by a newer Trialscore. Update to go on working in it."
        except BaseException:
            self._use(None)
            raise

    def unlock_with(self, key: PrivateKey) -> None:
        """Unlock it, if its key is sealed for this one: that of an account that works here, or the recovery key."""
        if file_key := file_keys.open_with(self.in_the_clear, key):
            self.unlock(file_key)

    def reload_if_stale(self) -> None:
        """Before signing in: a file in an older format may have been changed or converted since it was opened."""
        if self.conversion and not self.database.in_transaction and self.conversion.is_stale:
            self._load()

    def finish_conversion(self) -> None:
        """Verify a file in an older format, back it up and convert it. With no backup, it becomes read-only."""
        conversion, database = self.conversion, self.database
        if not conversion:
            return
        verify_ledger(database).require_sound(self.path)
        if not self.read_only:
            local_settings.provide_own_key(database)
            covers.refresh(database, self.study_state)
            try:
                write_backup(
                    database, self.path, BackupOccasion.MIGRATION, Database.read_every_page, usual_folders(self.path)
                )
            except UserError as refusal:
                self.read_only = f"It is in an older format, and is not converted without a backup. {refusal}"
            else:
                conversion.overwrite_original()
                self._use(Database(self.on_disk, database.key))
                self.is_in_older_format = False
        self.conversion = None

    def snapshot(self) -> "StudyFile":
        """A private copy, which no one's work changes and which holds up no one."""
        file = copy.copy(self)
        file._database, file.read_only = self.database.snapshot(), "It is a copy, made for reading."
        file.on_disk, file._study_state_read_at = file.database.file, None
        return file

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
        return self.in_the_clear.others_writes

    @property
    def vanished(self) -> bool:
        """Whether it has been moved or deleted since it was opened, or its drive is away. It can then only be read."""
        return _inode(self.path) is None

    @property
    def replaced(self) -> bool:
        """Whether another file has taken its name. Close it then: SQLite would take that one's journal for its own."""
        return _inode(self.path) not in (None, self._inode)

    def _load(self) -> None:
        check_tables(self.on_disk, self.path)
        if not self.read_only:
            self._keep_rollback_journal()
            self._cut_off_tail()
        self.is_in_older_format = schema.format_of(self.on_disk) < schema.FORMAT
        self.conversion = Conversion(self.on_disk) if self.is_in_older_format else None
        self._use(self.conversion.database if self.conversion else None)
        self.cover  # noqa: B018  Refuses one that cannot be read.

    def _use(self, database: Database | None) -> None:
        if self._database and self._database.file is not self.on_disk:
            self._database.close()
        self._database, self._study_state_read_at = database, None

    def _cut_off_tail(self) -> None:
        """SQLite shortens a file only after the commit, so a conversion killed just then leaves readable pages."""
        with suppress(InaccessibleFileError, OSError):  # The next opening tries again.
            with self.on_disk.reading():
                has_tail = self.on_disk.size < self.path.stat().st_size
            if has_tail:
                self.on_disk.run("VACUUM")

    def _keep_rollback_journal(self) -> None:
        """Another SQLite tool may have left it in WAL mode, in which saved changes can lie outside the file."""
        if self.on_disk.value("PRAGMA journal_mode") == "wal":
            with suppress(InaccessibleFileError):  # That tool still has it open.
                self.on_disk.run("PRAGMA journal_mode = DELETE")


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


def _kinds(database: Database) -> list[str]:
    return [kind for (kind,) in database.rows("SELECT DISTINCT kind FROM acts")]
