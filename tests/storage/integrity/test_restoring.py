import shutil

import pytest

from scoring.errors import UserError
from storage.accounts.administration import NewAccount, add_account, change_account
from storage.audit import audit_trail
from storage.closeout import locking
from storage.db import sqlite_file
from storage.files.backup_folders import BackupOccasion
from storage.files.study_file import StudyFile
from storage.integrity import backups, restore_preview, restoring
from storage.integrity.verification import verify
from storage.policy.roles import Grant, Role
from storage.session.user_session import sign_in
from tests.support.altered_studies import alter
from tests.support.copies_on_disk import Network, Workstation, data, exchange
from tests.support.studies_on_disk import PASSWORD, Clinic


@pytest.fixture
def backup(clinic):
    """Made after the first of two scores."""
    clinic.score(subject := clinic.enrol("001"), "1")
    made = backups.back_up(clinic.session("staff"), BackupOccasion.DAILY)
    clinic.score(subject, "2", hour=24)
    return made.backup.path


def scores(path):
    with StudyFile(path) as file:
        assert verify(sign_in(file, "monitor", PASSWORD)).problems == []
        return [score for (score,) in file.database.rows("SELECT value FROM entries WHERE field = 'score' ORDER BY id")]


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_restoring_keeps_the_file_that_it_replaces_and_is_on_record(clinic, backup):
    locking.lock(clinic.session("manager"), "Stopped early")
    clinic.file.close()
    loss = "The backup holds 7 changes of ADH-1, and lacks 2 that study.trialscore has. It is from before the lock of"
    assert str(restore_preview.preview(clinic.path, backup)).startswith(loss)
    first = restoring.restore(clinic.path, backup, "Manager", PASSWORD, "Locked too soon")
    with StudyFile(clinic.path) as file:
        line = audit_trail.accesses(sign_in(file, "manager", PASSWORD))[1]
    assert (line.user, line.event) == ("manager", "Restored from a backup") and loss in line.detail
    second = restoring.restore(clinic.path, backup, "admin", PASSWORD, "Once more")
    assert [scores(path) for path in (clinic.path, first.kept, second.kept)] == [["1"], ["1", "2"], ["1"]]


def test_a_study_that_a_virus_scanner_holds_for_a_moment_is_restored(clinic, backup, monkeypatch):
    def held_once(path, target):
        if path not in held:
            held.append(path)
            raise PermissionError
        path.replace(target)

    held = []
    monkeypatch.setattr("system.atomic_files._PAUSES_IN_SECONDS", (0,))
    monkeypatch.setattr("pathlib.Path.rename", held_once)
    kept = clinic.restore(backup).kept
    assert (scores(clinic.path), scores(kept)) == (["1"], ["1", "2"])


@pytest.mark.parametrize("remains", [None, b"", b"SQLite format 3\0 and then rubbish"])
def test_a_study_that_is_gone_or_damaged_is_restored(clinic, backup, remains):
    clinic.file.close()
    clinic.path.unlink() if remains is None else clinic.path.write_bytes(remains)
    kept = restoring.restore(clinic.path, backup, "manager", PASSWORD).kept
    assert (scores(clinic.path), kept and kept.read_bytes()) == (["1"], remains)


def test_a_journal_left_behind_is_not_played_into_the_restored_file(clinic, backup, tmp_path):
    crashed, file = tmp_path / "crashed.trialscore", clinic.file.database
    file.run("PRAGMA cache_size = 1")  # So that the journal is written before the commit.
    with file.transaction():
        for number in range(100):
            clinic.enrol(f"n{number}")
        shutil.copy(f"{clinic.path}-journal", f"{crashed}-journal")
    restoring.restore(crashed, backup, "manager", PASSWORD)
    assert scores(crashed) == ["1"]


@pytest.mark.parametrize(
    ("user", "password", "message"),
    [("staff", PASSWORD, "may not restore"), ("manager", "a guess", "password is wrong"), ("x", "y", "is wrong")],
)
def test_only_a_manager_or_administrator_restores(clinic, backup, user, password, message):
    before = files(clinic.path.parent)
    with pytest.raises(UserError, match=message):
        restoring.restore(clinic.path, backup, user, password)
    assert files(clinic.path.parent) == before


def test_an_account_deactivated_since_cannot_restore_itself(clinic):
    manager, grants = clinic.session("manager"), [Grant(Role.DATA_MANAGER)]
    add_account(manager, NewAccount("former", PASSWORD, grants))
    backup = backups.back_up(manager, BackupOccasion.DAILY).backup.path
    change_account(manager, "former", grants, False, "Left")
    with pytest.raises(UserError, match="former may not restore"):
        restoring.restore(clinic.path, backup, "former", PASSWORD)


def test_what_is_not_a_sound_backup_of_this_study_replaces_nothing(clinic, backup, tmp_path):
    with Clinic(tmp_path / "other.trialscore") as other:
        alter(backup, "UPDATE entries SET value = '0' WHERE field = 'score'")
    before = files(tmp_path)
    for study, source, message in (
        (clinic.path, backup, "fails verification"),
        (clinic.path, other.path, "backup of another study"),
        (clinic.path, clinic.path, "is the study itself"),
        (clinic.path, tmp_path / "none", "There is no file"),
        (backup, clinic.path, "not a study file's name"),
    ):
        with pytest.raises(UserError, match=message):
            restoring.restore(study, source, "manager", PASSWORD)
    assert files(tmp_path) == before


def test_site_staff_restore_their_own_copy_and_an_exchange_brings_back_the_rest(clinic, backup):
    with Network(clinic) as network:
        site = network.issue("Site")
        own = backups.back_up(site.session("staff"), BackupOccasion.DAILY).backup.path
        site.enrol("002")
        exchange(site, clinic)
    with pytest.raises(UserError, match="a backup of another copy"):
        restoring.restore(site.path, backup, "manager", PASSWORD)
    restoring.restore(site.path, own, "staff", PASSWORD)
    with Workstation(site.path) as restored:
        assert len(data(restored)) == 1
        exchange(restored, clinic)
        assert data(restored) == data(clinic)


@pytest.mark.parametrize("lock", ["IMMEDIATE", "EXCLUSIVE"])
def test_a_study_that_is_being_written_is_not_replaced(clinic, backup, monkeypatch, lock):
    monkeypatch.setattr(sqlite_file, "_BUSY_SECONDS", 0)
    clinic.file.database.file.run(f"BEGIN {lock}")
    with pytest.raises(UserError, match="being written by another window"):
        restoring.restore(clinic.path, backup, "manager", PASSWORD)
    clinic.file.database.file.run("ROLLBACK")
    assert scores(clinic.path) == ["1", "2"]
