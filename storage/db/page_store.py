"""The pages of a study's database, each compressed and encrypted as one row of the file.

A page's nonce is kept in a list, and each list's nonce in the root. A page can therefore be decrypted only in its own
place and at its latest version: one that was altered, moved, removed or put back from a backup is refused.
"""

import zstandard

from storage.db.file_key import NONCE_BYTES, FileKey
from storage.db.sqlite_file import SqliteFile
from storage.errors import DamagedFileError

PAGE_BYTES = 4096
_PAGES_A_LIST = 128
_COUNT_BYTES = 8


class PageStore:
    """Use it only inside a transaction of the file, and call `catch_up` first. Pages are numbered from 0."""

    def __init__(self, file: SqliteFile, key: FileKey) -> None:
        self._file, self._key = file, key
        self._compressor, self._decompressor = zstandard.ZstdCompressor(1), zstandard.ZstdDecompressor()
        self.count = 0
        self._version: bytes | None = None  # The root's nonce, as last read or saved.
        self._list_nonces = bytearray()
        self._lists: dict[int, bytearray] = {}
        self._unsaved: dict[int, bytes] = {}

    def catch_up(self) -> bool:
        """Whether the file's pages differ from those last seen here, so that any that were cached are stale."""
        version = self._file.value("SELECT nonce FROM page_root") or b""
        if version == self._version:
            return False
        self.discard()
        root = self._decrypt("page root", version, self._file.value("SELECT encrypted FROM page_root"))
        self.count, self._list_nonces = int.from_bytes(root[:_COUNT_BYTES]), bytearray(root[_COUNT_BYTES:])
        self._version = version
        return True

    def read(self, number: int) -> bytes:
        nonce = self._list(number // _PAGES_A_LIST)[_slot(number % _PAGES_A_LIST)]
        if not any(nonce):  # SQLite never writes some of its free pages.
            return bytes(PAGE_BYTES)
        sql = "SELECT encrypted FROM pages WHERE number = ?"
        encrypted = self._unsaved.get(number) or self._file.value(sql, number)
        return self._decompressor.decompress(self._decrypt(f"page {number}", nonce, encrypted))

    def write(self, number: int, page: bytes) -> None:
        """The page reaches the file with `save`."""
        encrypted = self._key.encrypt(self._compressor.compress(page), f"page {number}")
        self._list(number // _PAGES_A_LIST)[_slot(number % _PAGES_A_LIST)] = encrypted[:NONCE_BYTES]
        self._unsaved[number] = encrypted[NONCE_BYTES:]
        self.count = max(self.count, number + 1)

    def save(self) -> None:
        """Write the changed pages, their lists and a new root. Call `discard` if the file's commit then fails."""
        if not self._unsaved and self._version:
            return
        self._file.run_many("INSERT OR REPLACE INTO pages VALUES (?, ?)", sorted(self._unsaved.items()))
        for number in sorted({page // _PAGES_A_LIST for page in self._unsaved}):
            encrypted = self._key.encrypt(bytes(self._lists[number]), f"page list {number}")
            self._list_nonces = self._list_nonces.ljust(_slot(number).stop, b"\0")
            self._list_nonces[_slot(number)] = encrypted[:NONCE_BYTES]
            self._file.run("INSERT OR REPLACE INTO page_lists VALUES (?, ?)", number, encrypted[NONCE_BYTES:])
        root = self._key.encrypt(self.count.to_bytes(_COUNT_BYTES) + self._list_nonces, "page root")
        self._version, self._unsaved = root[:NONCE_BYTES], {}
        self._file.run("INSERT OR REPLACE INTO page_root VALUES (1, ?, ?)", self._version, root[NONCE_BYTES:])

    @property
    def has_unsaved(self) -> bool:
        return bool(self._unsaved)

    def discard(self) -> None:
        """Forget all that is not in the file."""
        self._version, self._lists, self._unsaved = None, {}, {}

    def _list(self, number: int) -> bytearray:
        if number not in self._lists:
            if any(nonce := self._list_nonces[_slot(number)]):
                encrypted = self._file.value("SELECT encrypted FROM page_lists WHERE number = ?", number)
                self._lists[number] = bytearray(self._decrypt(f"page list {number}", nonce, encrypted))
            else:
                self._lists[number] = bytearray(_PAGES_A_LIST * NONCE_BYTES)
        return self._lists[number]

    def _decrypt(self, place: str, nonce: bytes | bytearray, encrypted: bytes | None) -> bytes:
        try:
            return self._key.decrypt(bytes(nonce).ljust(NONCE_BYTES) + (encrypted or b""), place)
        except ValueError as error:
            raise DamagedFileError.file(self._file.name, error) from None


def _slot(index: int) -> slice:
    return slice(index * NONCE_BYTES, (index + 1) * NONCE_BYTES)
