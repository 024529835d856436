from pathlib import PureWindowsPath

import pytest

from storage.db import sqlite_file
from storage.db.sqlite_file import SqliteFile, file_uri
from storage.errors import InaccessibleFileError
from storage.ledger.replay import verify_ledger


def test_a_snapshot_too_large_for_memory_is_the_same_study(clinic, monkeypatch):
    clinic.score(clinic.enrol("001"), "1")
    monkeypatch.setattr(sqlite_file, "_MOST_BYTES_IN_MEMORY", 8192)
    snapshot = clinic.file.database.snapshot()
    clinic.enrol("002")
    assert snapshot.file.value("PRAGMA journal_mode") != "memory"
    assert (verify_ledger(snapshot).problems, snapshot.rows("SELECT number FROM subjects")) == ([], [("001",)])


def test_copying_a_file_that_stays_locked_gives_up(clinic, monkeypatch):
    monkeypatch.setattr(sqlite_file, "_BUSY_SECONDS", 0)
    reader = SqliteFile.open(clinic.path, "ro")
    clinic.file.on_disk.run("BEGIN EXCLUSIVE")
    with pytest.raises(InaccessibleFileError, match="being written by another"):
        reader.copy_to(SqliteFile.nameless())


def test_a_windows_share_is_named_as_sqlite_wants_it():
    assert file_uri(PureWindowsPath(r"\\server\share\a b.trialscore")) == "file:////server/share/a%20b.trialscore"
    assert file_uri(PureWindowsPath(r"C:\trials\a.trialscore")) == "file:///C:/trials/a.trialscore"
