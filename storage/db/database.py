"""A study's tables. They form a SQLite database of their own, which exists decrypted only in memory."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import apsw

from storage.db import page_adapter
from storage.db.file_key import FileKey
from storage.db.page_store import PageStore
from storage.db.sqlite_file import SqliteFile


class Database:
    """Its transactions are those of its file, so they cover the file's own tables too."""

    def __init__(self, file: SqliteFile, key: FileKey) -> None:
        self.file, self.key, self.name = file, key, file.name
        self._pages = PageStore(file, key)
        self._connection = apsw.Connection(":memory:")  # Until the first transaction finds the pages.
        self._transactions, self._is_reading, self._is_writing = 0, False, False

    @classmethod
    def create(cls, file: SqliteFile) -> "Database":
        """An empty database with a new key, in a file that has the tables for pages and no page yet."""
        key = FileKey()
        with file.transaction():
            PageStore(file, key).save()
        return cls(file, key)

    def snapshot(self) -> "Database":
        """A private copy, encrypted alike, so that long reads hold up nobody's keystroke."""
        return Database(self.file.snapshot(), self.key)

    def close(self) -> None:
        self._connection.close()
        self.file.close()

    @property
    def in_transaction(self) -> bool:
        return self._is_reading or self._is_writing

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All or nothing, holding the write lock from the start. Inside another, it is part of that one."""
        assert not self._is_reading, "It would never be committed."
        if self._is_writing:
            yield
            return
        was_saving = False
        try:
            with self.file.transaction():
                self._begin()
                self._is_writing = True
                try:
                    self._connection.execute("BEGIN")
                    yield
                    self._connection.execute("COMMIT")
                finally:
                    self._is_writing = False
                    if self._connection.in_transaction:
                        self._connection.execute("ROLLBACK")
                was_saving = True
                self._pages.save()
        except BaseException:
            if was_saving or self._pages.has_unsaved:
                self._pages.discard()
            raise

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Several reads of one state, under one lock. Keep it short: another's commit waits for it."""
        if self.in_transaction:
            yield
            return
        with self.file.reading():
            self._begin()
            self._is_reading = True
            try:
                yield
            finally:
                self._is_reading = False

    @property
    def state_token(self) -> tuple[int, int] | None:
        """A value that stays the same for as long as what has been read does. None outside a transaction."""
        return (self._transactions, self._connection.total_changes()) if self.in_transaction else None

    def run(self, sql: str, *parameters: Any) -> int:
        """Execute a statement that writes, and return the id of the last row inserted."""
        if not self._is_writing:
            with self.transaction():
                return self.run(sql, *parameters)
        self._connection.execute(sql, parameters)
        return self._connection.last_insert_rowid()

    def run_many(self, sql: str, rows: Iterable[Sequence[Any]]) -> None:
        with self.transaction():
            self._connection.executemany(sql, rows)

    def rows(self, sql: str, *parameters: Any) -> list[Any]:
        if not (self._is_reading or self._is_writing):
            with self.reading():
                return self.rows(sql, *parameters)
        return self._connection.execute(sql, parameters).fetchall()

    def stream(self, sql: str, *parameters: Any) -> Iterator[Any]:
        """Rows one by one. It holds a read lock until exhausted, so use it on a snapshot."""
        with self.reading():
            yield from self._connection.execute(sql, parameters)

    def value(self, sql: str, *parameters: Any) -> Any:
        """The first column of the first row, or None."""
        rows = self.rows(sql, *parameters)
        return rows[0][0] if rows else None

    def read_every_page(self) -> None:
        """Raises DamagedFileError unless each is as Trialscore last wrote it."""
        with self.reading():
            for number in range(self._pages.count):
                self._pages.read(number)

    def _begin(self) -> None:
        self._transactions += 1
        if self._pages.catch_up():
            self._connection.close()
            try:
                self._connection = page_adapter.connect(self._pages)
            except BaseException:
                self._pages.discard()  # So that the next transaction tries again.
                raise
