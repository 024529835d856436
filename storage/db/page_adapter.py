"""Lets SQLite keep a database in a PageStore instead of a file. The methods' names are those of SQLite's VFS."""

import secrets
from typing import Any

import apsw

from storage.db.page_store import PAGE_BYTES, PageStore

_SETTINGS = f"""
    PRAGMA locking_mode = EXCLUSIVE;  -- Locking and atomic commits are left to the file that holds the pages.
    PRAGMA page_size = {PAGE_BYTES};
    PRAGMA journal_mode = MEMORY;
    PRAGMA temp_store = MEMORY;       -- So that nothing decrypted is ever written to a disk.
    PRAGMA synchronous = OFF;
    PRAGMA foreign_keys = ON;
    PRAGMA recursive_triggers = ON;
    PRAGMA cache_size = -32768;
"""


def connect(pages: PageStore) -> apsw.Connection:
    """A connection that takes the pages to be its alone. Make another once someone else has changed them."""
    name = secrets.token_hex(8)
    _VFS.waiting[name] = pages
    connection = apsw.Connection(name, vfs=_VFS.NAME)
    connection.execute(_SETTINGS).fetchall()
    return connection


class _PageFile:
    def __init__(self, pages: PageStore) -> None:
        self._pages = pages

    def xRead(self, amount: int, offset: int) -> bytes:
        number, start = divmod(offset, PAGE_BYTES)
        return self._pages.read(number)[start : start + amount] if number < self._pages.count else b""

    def xWrite(self, page: bytes, offset: int) -> None:
        self._pages.write(offset // PAGE_BYTES, page)

    def xFileSize(self) -> int:
        return self._pages.count * PAGE_BYTES

    def xTruncate(self, size: int) -> None:
        self._pages.count = size // PAGE_BYTES

    def xSectorSize(self) -> int:
        return PAGE_BYTES

    def _say_no(self, *arguments: object) -> bool:
        return False

    xCheckReservedLock = xClose = xDeviceCharacteristics = xFileControl = xLock = xSync = xUnlock = _say_no


class _PageVfs(apsw.VFS):
    NAME = "trialscore pages"

    def __init__(self) -> None:
        super().__init__(self.NAME, base="")
        self.waiting: dict[str, PageStore] = {}

    def xOpen(self, name: str | apsw.URIFilename | None, flags: list[int]) -> Any:
        assert isinstance(name, apsw.URIFilename), "Only the main database is a file."
        return _PageFile(self.waiting.pop(name.filename()))

    def xFullPathname(self, name: str) -> str:
        return name

    def xAccess(self, pathname: str, flags: int) -> bool:
        return False

    def xDelete(self, filename: str, syncdir: bool) -> None:
        """There is no journal to delete."""


_VFS = _PageVfs()
