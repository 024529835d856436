"""A SQLite connection whose failures are messages for people."""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from scoring.refusal import Refusal

_BUSY_SECONDS = 5
_CAUSES = {
    sqlite3.SQLITE_BUSY: "is being written by another window or command. Try again in a moment",
    sqlite3.SQLITE_FULL: "is on a disk that is full. Free some space and try again",
    sqlite3.SQLITE_READONLY: "cannot be written: it is read-only, or has been moved or deleted",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened or written: check that its folder is there, and is writable",
    sqlite3.SQLITE_IOERR: "could not be read or written: check the disk or the network drive",
}


class Damaged(Refusal):
    """The file does not hold what Trialscore wrote."""

    @classmethod
    def file(cls, name: object, cause: object) -> "Damaged":
        return cls(f"{name} is damaged ({cause}). It has been left as it is: restore it from a backup.")


class Database:
    def __init__(self, connection: sqlite3.Connection, name: str) -> None:
        self._connection = connection
        self.name = name

    @classmethod
    def open(cls, path: Path, mode: str) -> "Database":
        """Open in one of SQLite's modes: ro, rw or rwc."""
        with _translated(str(path)):
            uri = f"{path.absolute().as_uri()}?mode={mode}"
            database = cls(sqlite3.connect(uri, _BUSY_SECONDS, isolation_level=None, uri=True), str(path))
        try:
            for setting in ("synchronous = EXTRA", "foreign_keys = ON", "recursive_triggers = ON"):
                database.run(f"PRAGMA {setting}")
        except Refusal:
            database.close()
            raise
        return database

    @classmethod
    def in_memory(cls, name: str = "") -> "Database":
        return cls(sqlite3.connect(":memory:", isolation_level=None), name)

    def snapshot(self) -> "Database":
        """A private copy in memory, so that long reads hold up nobody's keystroke."""
        copy = Database.in_memory(self.name)
        self.copy_to(copy)
        return copy

    def copy_to(self, target: "Database") -> None:
        with _translated(self.name):
            self._connection.backup(target._connection)

    def close(self) -> None:
        self._connection.close()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All or nothing, holding the write lock from the start. Inside another, it is part of that one."""
        if self._connection.in_transaction:
            yield
            return
        self.run("BEGIN IMMEDIATE")
        try:
            yield
            self.run("COMMIT")
        finally:
            self._connection.rollback()

    def run(self, sql: str, *parameters: object) -> int:
        """Execute one statement, and return the id of the last row inserted."""
        with _translated(self.name):
            return self._connection.execute(sql, parameters).lastrowid or 0

    def run_many(self, sql: str, rows: Iterable[Sequence[object]]) -> None:
        with _translated(self.name):
            self._connection.executemany(sql, rows)

    def rows(self, sql: str, *parameters: object) -> list[Any]:
        with _translated(self.name):
            return self._connection.execute(sql, parameters).fetchall()

    def stream(self, sql: str, *parameters: object) -> Iterator[Any]:
        """Rows one by one. It holds a read lock until exhausted, so use it on a snapshot."""
        with _translated(self.name):
            yield from self._connection.execute(sql, parameters)

    def value(self, sql: str, *parameters: object) -> Any:
        """The first column of the first row, or None."""
        rows = self.rows(sql, *parameters)
        return rows[0][0] if rows else None


@contextmanager
def _translated(name: str) -> Iterator[None]:
    try:
        yield
    except (sqlite3.ProgrammingError, sqlite3.IntegrityError):
        raise
    except sqlite3.DatabaseError as error:
        if cause := _CAUSES.get(getattr(error, "sqlite_errorcode", 0) & 0xFF):
            raise Refusal(f"Nothing was saved, and what was saved before is safe. {name} {cause}.") from error
        raise Damaged.file(name, error) from error
