"""Whatever befalls the file, the window says so, and shows no score as saved that is not."""

import os
import shutil
from contextlib import contextmanager

import pytest

from desktop.common.file_watch import OpenFileMarker
from storage.db import sqlite_file
from storage.files import study_file
from storage.files.backup_folders import BackupOccasion, backups_of
from storage.files.study_file import StudyFile
from storage.integrity import restoring
from tests.support.studies_on_disk import PASSWORD, unlock

pytestmark = pytest.mark.usefixtures("worn")
thorough = pytest.mark.thorough
movable = pytest.mark.skipif(os.name == "nt", reason="Windows does not let an open study be moved")


@contextmanager
def full_disk(clinic, file):
    """SQLite's own limit gives the error that a full disk does."""
    needing_room = "INSERT INTO photographs VALUES ('', zeroblob(1e6))"
    file.run(f"CREATE TEMP TRIGGER weighty AFTER INSERT ON page_root BEGIN {needing_room}; END")
    file.run("PRAGMA max_page_count = 1")
    yield
    file.run("PRAGMA max_page_count = 1000000")
    file.run("DROP TRIGGER weighty")


@contextmanager
def failing_disk(clinic, file):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (8192, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@contextmanager
def made_read_only(clinic, file):
    file.run("PRAGMA query_only = ON")
    yield
    file.run("PRAGMA query_only = OFF")


@contextmanager
def moved_away(clinic, file):
    moved = clinic.path.rename(clinic.path.with_name("elsewhere"))
    yield
    moved.rename(clinic.path)


@contextmanager
def being_written(clinic, file):
    file.run("PRAGMA busy_timeout = 0")
    with clinic.file.database.transaction():
        yield


@contextmanager
def being_committed(clinic, file):
    file.run("PRAGMA busy_timeout = 0")
    clinic.file.on_disk.run("BEGIN EXCLUSIVE")
    yield
    clinic.file.on_disk.run("ROLLBACK")


@contextmanager
def being_read(clinic, file):
    """Only the commit fails, after all of the save's statements have succeeded."""
    file.run("PRAGMA busy_timeout = 0")
    next(rows := clinic.file.database.stream("SELECT * FROM changes"))
    yield
    rows.close()


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (full_disk, "is on a disk that is full"),
        pytest.param(failing_disk, "check the disk", marks=thorough),
        pytest.param(made_read_only, "is read-only", marks=thorough),
        pytest.param(moved_away, "has been moved, deleted or replaced", marks=[movable, thorough]),
        (being_written, "another window or command"),
        pytest.param(being_committed, "another window or command", marks=thorough),
        pytest.param(being_read, "another window or command", marks=thorough),
    ],
)
def test_a_score_that_cannot_be_saved_is_not_shown_and_can_be_typed_again(nurse, clinic, saved, fault, message):
    before = nurse.grid()
    with fault(clinic, nurse.workspace.context.session.file.on_disk):
        nurse.type("1")
        words = nurse.words()
    assert "Nothing was saved" in words and message in words and "Saved 08:00" not in words
    assert (nurse.grid(), saved("adhesion", "1|12")) == (before, {})
    nurse.type("{Esc}2")
    assert (nurse.grid()[0][0], saved("adhesion", "1|12")["score"]) == ("2", "2")


@thorough
def test_a_write_protected_study_is_read_and_says_why_it_takes_no_score(user, clinic, monkeypatch):
    monkeypatch.setattr(study_file.os, "access", lambda path, mode: False)  # To root, nothing is protected.
    before = clinic.path.read_bytes()
    user.open(clinic.path, "staff")
    user.open_subject("014")
    user.type("1")
    assert "The study cannot be changed. The file or its folder is write-protected." in user.words()
    assert user.window.close() and clinic.path.read_bytes() == before and backups_of(clinic.path) == []


@movable
@pytest.mark.parametrize("with_its_folder", [False, pytest.param(True, marks=thorough)])
def test_a_study_deleted_while_open_is_rescued_with_its_last_score(nurse, clinic, with_its_folder):
    nurse.type("3")
    shutil.rmtree(clinic.path.parent) if with_its_folder else clinic.path.unlink()
    for _ in range(2):
        nurse.window.study.idle.ticked.emit()
    (rescued,) = backups_of(clinic.path)
    assert f"until it is back. All that was saved has been copied to {rescued.path}" in nurse.words()
    clinic.path.parent.mkdir(exist_ok=True)
    nurse.type("{Ctrl+W}")
    restoring.restore(clinic.path, rescued.path, "manager", PASSWORD)
    with unlock(StudyFile(clinic.path)) as file:
        assert file.database.rows("SELECT value FROM entries WHERE field = 'score'") == [("3",)]


@movable
@thorough
def test_a_study_replaced_while_open_is_rescued_and_closed(nurse, clinic, tmp_path):
    older = shutil.copy(clinic.path, tmp_path / "older")
    nurse.type("3")
    older.replace(clinic.path)
    nurse.window.study.idle.ticked.emit()
    assert nurse.window.current is nurse.window.welcome and "was replaced by another file" in nurse.words()
    (rescued,) = backups_of(clinic.path)
    with unlock(StudyFile(rescued.path)) as kept, unlock(StudyFile(clinic.path)) as file:
        assert (rescued.occasion, kept.revision) == (BackupOccasion.RESCUE, file.revision + 1)


def test_a_second_window_is_told_of_the_first_for_as_long_as_it_is_open(user, clinic):
    first = OpenFileMarker(clinic.path)
    assert not first.is_taken_by_another_window()
    user.open(clinic.path, "staff")
    assert "study.trialscore is open in another window too" in user.words()
    first.release()
    user.window.study.idle.ticked.emit()
    assert "another window" not in user.words()


@thorough
def test_a_score_that_another_window_has_just_saved_is_not_replaced_unasked(nurse, clinic, worn, saved):
    clinic.score(worn[0], "3")
    nurse.type("1")
    assert "change 3" in nurse.words() and saved("adhesion", "1|12")["score"] == "3"


def test_a_busy_study_is_not_called_damaged_on_opening(user, clinic, monkeypatch):
    monkeypatch.setattr(sqlite_file, "_BUSY_SECONDS", 0)
    clinic.file.on_disk.run("BEGIN EXCLUSIVE")
    user.window.open_study(clinic.path)
    assert "is being written by another window or command" in user.words()


def test_a_synced_folder_is_warned_of_before_signing_in(user, clinic):
    (clinic.path.parent / ".dropbox.cache").mkdir()
    user.window.open_study(clinic.path)
    assert "is in a folder synced by Dropbox" in user.words()
