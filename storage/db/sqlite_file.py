"""The SQLite file as any program sees it, with failures turned into messages for people."""

import math
import re
import sqlite3
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path, PurePath
from typing import TYPE_CHECKING, Any, NoReturn

from scoring.errors import UserError
from storage.errors import DamagedFileError, InaccessibleFileError

if TYPE_CHECKING:
    import sqlite_utils

_BUSY_SECONDS = 5
_MOST_BYTES_IN_MEMORY = 30_000_000
_PAGES_A_STEP, _PATIENCE_SECONDS = 256, 60
_LOCKED = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)
_CAUSES = {
    sqlite3.SQLITE_READONLY_ROLLBACK: "was interrupted while saving, and mends itself once opened where it is writable",
    sqlite3.SQLITE_READONLY_DBMOVED: "has been moved, deleted or replaced since it was opened. Put it back to go on",
    sqlite3.SQLITE_BUSY: "is being written by another window or command. Try again in a moment",
    sqlite3.SQLITE_FULL: "is on a disk that is full. Free some space and try again",
    sqlite3.SQLITE_READONLY: "cannot be written: it or its folder is read-only",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened or written: check that its folder is there, and is writable",
    sqlite3.SQLITE_IOERR: "could not be read or written: check the disk or the network drive",
}


class _NeverEndingCopyError(Exception):
    """The file is written so often that a copy made in steps would never end."""


class SqliteFile:
    def __init__(self, connection: sqlite3.Connection, name: str, uri: str = "") -> None:
        self._connection, self._uri = connection, uri
        self.name = name
        self._origin: SqliteFile | None = None
        self._only_reading = False

    @classmethod
    def open(cls, path: Path, mode: str, known_as: Path | None = None) -> "SqliteFile":
        """Open in one of SQLite's modes: ro, rw or rwc."""
        name = str(known_as or path)
        with _translated(name):
            uri = f"{file_uri(path.absolute())}?mode={mode}"
            database = cls(sqlite3.connect(uri, _BUSY_SECONDS, isolation_level=None, uri=True), name, uri)
        try:
            database.run("PRAGMA synchronous = EXTRA")
            database.run("PRAGMA fullfsync = ON")  # Without it, macOS leaves a commit in the drive's cache.
        except UserError:
            database.close()
            raise
        return database

    @classmethod
    def nameless(cls, name: str = "", in_memory: bool = False) -> "SqliteFile":
        """An empty database that is gone once closed, even if the process is killed. `name` is for messages."""
        connection = sqlite3.connect(":memory:" if in_memory else "", _BUSY_SECONDS, isolation_level=None, uri=True)
        database = cls(connection, name)
        database.run(f"PRAGMA cache_size = -{_MOST_BYTES_IN_MEMORY // 1024}")
        return database

    def snapshot(self) -> "SqliteFile":
        """A private copy, so that long reads hold up nobody's keystroke. A large one spills into a nameless file.

        The bytes of photographs can be gigabytes, so they stay behind: read them from its `origin`.
        """
        large = self.size > _MOST_BYTES_IN_MEMORY
        copy = SqliteFile.nameless(self.name, in_memory=not large)
        try:
            if self._uri and self._holds_photographs():
                copy._copy_tables(self._uri)
                copy._origin = self
            else:
                self.copy_to(copy)
        except InaccessibleFileError as trouble:
            copy.close()
            if trouble.sqlite_code != sqlite3.SQLITE_FULL:
                raise
            raise InaccessibleFileError.because("The temporary folder", trouble.cause) from trouble
        return copy

    @property
    def size(self) -> int:
        """In bytes."""
        return int(self.value("PRAGMA page_count") * self.value("PRAGMA page_size"))

    @property
    def origin(self) -> "SqliteFile":
        """The database that has the bytes of the photographs: for a snapshot, the file that it was taken from."""
        return self._origin or self

    def quick_check(self, but: Sequence[str]) -> str:
        """SQLite's first complaint about any table but these, or "ok"."""
        sql = f"""SELECT quick_check FROM sqlite_schema, pragma_quick_check(name)
                  WHERE type = 'table' AND name NOT IN ({", ".join("?" * len(but))}) AND quick_check != 'ok'"""
        return str(self.value(sql, *but) or "ok")

    def copy_to(self, target: "SqliteFile") -> None:
        """Copy the database a little at a time, so that a key press elsewhere waits for one step at most.

        SQLite starts again after each write by another. If the writing never pauses, it is made to wait after all.
        """
        began = last_moved = time.monotonic()
        left = math.inf

        def stepped(status: int, remaining: int, total: int) -> None:
            nonlocal left, last_moved
            if status == sqlite3.SQLITE_OK:
                started_again, left, last_moved = remaining >= left, remaining, time.monotonic()
                if started_again and last_moved - began >= _PATIENCE_SECONDS:
                    raise _NeverEndingCopyError
            elif status in _LOCKED and time.monotonic() - last_moved >= _BUSY_SECONDS:
                raise _inaccessible(self.name, sqlite3.SQLITE_BUSY)  # Python would try for ever.

        with _translated(self.name):
            try:
                self._connection.backup(target._connection, pages=_PAGES_A_STEP, progress=stepped, sleep=0.01)
            except _NeverEndingCopyError:
                self._connection.backup(target._connection, progress=stepped, sleep=0.01)

    def copy_to_file(self, path: Path) -> None:
        """Copy the database into an empty file. The caller flushes that to the disk."""
        with closing(SqliteFile.open(path, "rw", known_as=Path(self.name))) as target:
            target.run("PRAGMA journal_mode = MEMORY")  # Not OFF: a try that is outrun must be undone.
            target.run("PRAGMA synchronous = OFF")
            self.copy_to(target)

    @contextmanager
    def side_tables(self) -> Iterator["sqlite_utils.Database"]:
        """sqlite-utils on this connection, for tables that are seldom written. Its writes join an open transaction."""
        import sqlite_utils  # It imports pandas, which most commands need not wait for.

        with _translated(self.name):
            yield sqlite_utils.Database(self._connection, execute_plugins=False)

    def close(self) -> None:
        self._connection.close()

    @property
    def others_writes(self) -> int:
        """A number that differs once another connection has committed."""
        return int(self.value("PRAGMA data_version"))

    @contextmanager
    def transaction_keeping_lock(self) -> Iterator[None]:
        """A transaction whose lock outlasts it, until the next use of the file ends. Copying into a file needs that."""
        self.run("PRAGMA locking_mode = EXCLUSIVE")
        try:
            with self.transaction():
                yield
        except BaseException:
            self.run("PRAGMA locking_mode = NORMAL")
            self.run("PRAGMA user_version")  # Any read lets the lock go.
            raise
        self.run("PRAGMA locking_mode = NORMAL")

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All or nothing, holding the write lock from the start. Inside another, it is part of that one."""
        assert not self._only_reading, "It would never be committed."
        if self._connection.in_transaction:
            yield
            return
        self.run("BEGIN IMMEDIATE")
        try:
            yield
            self.run("COMMIT")
        finally:
            with _translated(self.name):
                self._connection.rollback()

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Several reads of one state, under one lock. Keep it short: another's commit waits for it."""
        if self._connection.in_transaction:
            yield
            return
        self.run("BEGIN")
        self._only_reading = True
        try:
            yield
        finally:
            self._only_reading = False
            with _translated(self.name):
                self._connection.rollback()

    def run(self, sql: str, *parameters: object) -> None:
        try:  # Here and in `rows`, entering a context manager would take as long as the statement.
            self._connection.execute(sql, parameters)
        except sqlite3.DatabaseError as error:
            _refuse(self.name, error)

    def run_many(self, sql: str, rows: Iterable[Sequence[object]]) -> None:
        with _translated(self.name):
            self._connection.executemany(sql, rows)

    def rows(self, sql: str, *parameters: object) -> list[Any]:
        try:
            return self._connection.execute(sql, parameters).fetchall()
        except sqlite3.DatabaseError as error:
            _refuse(self.name, error)

    def stream(self, sql: str, *parameters: object) -> Iterator[Any]:
        """Rows one by one. It holds a read lock until exhausted."""
        with _translated(self.name):
            yield from self._connection.execute(sql, parameters)

    def value(self, sql: str, *parameters: object) -> Any:
        """The first column of the first row, or None."""
        rows = self.rows(sql, *parameters)
        return rows[0][0] if rows else None

    def _holds_photographs(self) -> bool:
        has_table = self.value("SELECT 1 FROM sqlite_schema WHERE name = 'photographs'")
        return bool(has_table and self.value("SELECT 1 FROM photographs LIMIT 1"))

    def _copy_tables(self, uri: str) -> None:
        self.run("ATTACH ? AS file", uri)
        self.run("BEGIN")  # Deferred: it only reads the file.
        self.run(f"PRAGMA user_version = {self.value('PRAGMA file.user_version')}")
        parts = self.rows("SELECT type, name, sql FROM file.sqlite_schema WHERE name NOT LIKE 'sqlite_%'")
        for _, _, sql in parts:
            self.run(sql)
        for table in (name.replace('"', '""') for kind, name, _ in parts if kind == "table" and name != "photographs"):
            self.run(f'INSERT INTO main."{table}" SELECT * FROM file."{table}"')
        self.run("COMMIT")
        self.run("DETACH file")


def file_uri(path: PurePath) -> str:
    """The path as a URI. SQLite refuses one that names a host, so a Windows share goes in its path."""
    return re.sub(r"^file://(?!/)", "file:////", path.as_uri())


@contextmanager
def _translated(name: str) -> Iterator[None]:
    try:
        yield
    except sqlite3.DatabaseError as error:
        _refuse(name, error)


def _refuse(name: str, error: sqlite3.DatabaseError) -> NoReturn:
    if isinstance(error, sqlite3.ProgrammingError | sqlite3.IntegrityError):
        raise error
    code = getattr(error, "sqlite_errorcode", 0)
    for known in (code, code & 0xFF):  # An extended code, and then the primary one in its low byte.
        if known in _CAUSES:
            raise _inaccessible(name, known) from error
    raise DamagedFileError.file(name, error) from error


def _inaccessible(name: str, code: int) -> InaccessibleFileError:
    return InaccessibleFileError.because(name, _CAUSES[code], code)
