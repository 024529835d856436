import errno
import shutil
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from scoring.errors import UserError
from storage.accounts import credentials
from storage.db import sqlite_file
from storage.files.backup_folders import (
    Backup,
    BackupOccasion,
    backup_row,
    backups_of,
    choose_folder,
    folder_beside,
    spare_backups,
)
from storage.files.study_file import StudyFile
from storage.integrity import backups, restoring
from storage.integrity.verification import verify
from storage.session.user_session import sign_in
from tests.support.altered_studies import alter
from tests.support.clocks import Clock
from tests.support.copies_on_disk import Workstation
from tests.support.studies_on_disk import PASSWORD, Clinic


@pytest.fixture
def subject(clinic):
    clinic.score(subject := clinic.enrol("001"), "1")
    return subject


def back_up(clinic, occasion=BackupOccasion.REQUEST):
    return backups.back_up(clinic.session("staff"), occasion)


def test_a_backup_is_the_whole_study_and_opens_only_to_be_read(clinic, subject):
    backup, caution = back_up(clinic)
    assert (backup.path.parent.name, caution, backups_of(clinic.path)) == ("study-backups", "", [backup])
    with StudyFile(backup.path) as file:
        session = sign_in(file, "monitor", PASSWORD)
        assert session.casebook(subject).record("adhesion", "1|12").text("score") == "1"
        assert verify(session).problems == []
        assert file.read_only == "It is a backup. To work in it, restore it."


def test_a_study_that_fails_verification_gives_no_backup_and_costs_none(clinic, subject):
    sound = back_up(clinic).backup
    clinic.score(subject, "2", hour=24)
    alter(clinic.path, "UPDATE entries SET value = '0' WHERE row = '1|24'")
    with pytest.raises(UserError, match=r"(?s)No backup was made.*study.trialscore fails.*signed value is “2”"):
        back_up(clinic)
    assert list(sound.path.parent.iterdir()) == [sound.path]


def test_closing_makes_a_backup_only_of_what_is_new(clinic, subject):
    first = back_up(clinic, BackupOccasion.CLOSING)
    clinic.session("monitor")
    assert back_up(clinic, BackupOccasion.CLOSING) == first
    clinic.score(subject, "2", hour=24)
    back_up(clinic, BackupOccasion.CLOSING)
    credentials.change_password(clinic.session("monitor"), PASSWORD, "another long password")
    newest = back_up(clinic, BackupOccasion.CLOSING).backup
    newest.path.write_bytes(b"")
    back_up(clinic, BackupOccasion.CLOSING)
    assert [backup_row(each)[2] for each in backups_of(clinic.path)] == ["8", "Damaged", "8", "7"]


def test_one_is_due_after_a_day_whichever_way_the_clock_went(clinic, monkeypatch):
    clock, due = Clock(monkeypatch), [backups.is_due(clinic.path)]
    back_up(clinic)
    for hours in (23, 2, -50):
        clock.move(hours=hours)
        due.append(backups.is_due(clinic.path))
    assert due == [True, False, True, True]


def test_a_chosen_folder_that_is_away_gives_way_to_the_one_beside(clinic, tmp_path):
    choose_folder(drive := tmp_path / "drive")
    assert back_up(clinic).backup.path.parent == drive
    shutil.rmtree(drive)
    backup, caution = back_up(clinic)
    assert backup.path.parent == folder_beside(clinic.path) and not drive.exists()
    assert caution.endswith(f"instead: {drive} is not there, or cannot be written to.")


def test_a_folder_that_cannot_be_used_is_not_chosen(clinic):
    with pytest.raises(UserError, match="Backups cannot go to"):
        choose_folder(clinic.path / "inside a file")
    assert back_up(clinic).backup.path.parent == folder_beside(clinic.path)


def test_a_folder_that_refuses_files_is_tried_only_once(tmp_path, monkeypatch):
    def refuse(path, *arguments):
        assert not tried
        tried.append(path)
        raise PermissionError(13, "Permission denied")

    tried = []
    with monkeypatch.context() as patch, pytest.raises(UserError, match=r"cannot go to .*: Permission denied"):
        patch.setattr("os.open", refuse)
        choose_folder(tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_thinning_keeps_the_last_five_then_a_day_a_week_and_a_month_and_every_lock():
    end = datetime(2026, 6, 30, 18, tzinfo=UTC)  # A Tuesday.
    twice_daily = [Backup(Path(), end - timedelta(hours=12 * back), BackupOccasion.CLOSING, "") for back in range(240)]
    made = [*twice_daily, Backup(Path(), datetime(2026, 3, 10, tzinfo=UTC), BackupOccasion.LOCK, "")]
    assert sorted((f"{each.at:%m-%d %H}" for each in set(made) - spare_backups(made[::-1])), reverse=True) == [
        *("06-30 18", "06-30 06", "06-29 18", "06-29 06", "06-28 18"),
        *("06-27 18", "06-26 18", "06-25 18", "06-24 18"),
        *("06-21 18", "06-14 18", "06-07 18"),
        *("05-31 18", "04-30 18", "03-31 18", "03-10 00"),
    ]


def test_thinning_spares_other_files_other_copies_and_an_earlier_study_of_the_name(clinic, tmp_path, monkeypatch):
    Clock(monkeypatch).now = datetime(2030, 1, 1, tzinfo=UTC)
    choose_folder(drive := tmp_path / "drive")
    (drive / "notes.txt").touch()
    (tmp_path / "site").mkdir()
    with StudyFile(Path(shutil.copy(clinic.path, tmp_path / "site"))) as copy:
        backups.back_up(sign_in(copy, "staff", PASSWORD), BackupOccasion.REQUEST)
    back_up(clinic)
    others = set(drive.iterdir())
    clinic.file.close()
    clinic.path.unlink()
    with Clinic(clinic.path) as successor:
        made = [back_up(successor).backup.path for _ in range(7)]
    assert set(drive.iterdir()) == {*others, *made[2:]}


def test_scoring_goes_on_during_a_backup_which_still_ends(clinic, subject, monkeypatch):
    class Interrupted(sqlite_file.sqlite3.Connection):
        def backup(self, target, progress=None, **options):
            def stepped(*state):
                progress(*state)
                if state[1]:
                    clinic.enrol(f"n{clinic.file.revision}")

            super().backup(target, progress=progress and stepped, **options)

    connect = sqlite_file.sqlite3.connect
    # One step is more than SQLite's cache holds, so each abandoned try has written to the copy.
    clinic.file.database.run("INSERT INTO status_cache VALUES ('', '', randomblob(4e6))")
    monkeypatch.setattr(sqlite_file, "_PAGES_A_STEP", 700)
    monkeypatch.setattr(sqlite_file, "_PATIENCE_SECONDS", 0)
    monkeypatch.setattr(
        sqlite_file.sqlite3, "connect", lambda *given, **more: connect(*given, **more, factory=Interrupted)
    )
    before = clinic.file.revision
    with clinic.session("staff").ticket().session() as elsewhere:
        backup = backups.back_up(elsewhere, BackupOccasion.DAILY).backup
    assert before < int(backup_row(backup)[2]) == clinic.file.revision


def test_a_backup_whose_name_was_put_in_capitals_still_opens_only_to_be_read(clinic):
    path = back_up(clinic).backup.path
    with StudyFile(path.rename(path.with_name(path.name.upper()))) as file:
        assert file.read_only == "It is a backup. To work in it, restore it."


def test_a_user_with_no_folder_of_their_own_can_back_up(clinic, monkeypatch):
    monkeypatch.setenv("TRIALSCORE_HOME", str(clinic.path / "inside a file"))
    backup = back_up(clinic).backup
    assert backups_of(clinic.path) == [backup]


def test_a_chosen_folder_that_proves_full_on_flushing_gives_way_too(clinic, tmp_path, monkeypatch):
    def fsync(descriptor):
        if failures:
            raise failures.pop()

    failures = [OSError(errno.ENOSPC, "No space left on device")]
    choose_folder(drive := tmp_path / "drive")
    monkeypatch.setattr("os.fsync", fsync)
    backup, caution = back_up(clinic)
    assert (backup.path.parent, list(drive.iterdir())) == (folder_beside(clinic.path), [])
    assert caution.endswith(f"instead: {drive} is full, or cannot be written to.")


def test_thinning_goes_by_content_when_the_clock_has_been_set_back(clinic, monkeypatch):
    clock, made = Clock(monkeypatch), []
    clock.now = datetime(2030, 6, 20, 9, tzinfo=UTC)
    for number in range(12):
        clock.move(**{"days": -8} if number == 5 else {"minutes": 5})
        clinic.enrol(f"1{number:02}")
        made.append(back_up(clinic).backup.path)
    # The five with the most in them, and the last of the other day.
    assert [number for number, path in enumerate(made) if path.exists()] == [4, 7, 8, 9, 10, 11]


def test_thinning_spares_a_backup_with_changes_that_a_restore_dropped(clinic):
    early = back_up(clinic).backup.path
    clinic.enrol("101")
    only_one_with_101 = back_up(clinic).backup.path
    clinic.file.close()
    restoring.restore(clinic.path, early, "manager", PASSWORD)
    with Workstation(clinic.path) as restored:
        for number in range(7):
            restored.enrol(f"2{number:02}")
            back_up(restored)
    assert (early.exists(), only_one_with_101.exists()) == (False, True)
