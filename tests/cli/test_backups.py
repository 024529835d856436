import shutil

from storage.db import sqlite_file
from storage.files.backup_folders import BackupOccasion, folder_beside, next_backup
from storage.files.study_file import StudyFile
from tests.formats.make import kept_folder
from tests.support.studies_on_disk import unlock


def test_a_study_is_backed_up_listed_and_restored(trialscore, clinic, tmp_path):
    assert "No backup" in trialscore("backups", clinic.path)
    assert trialscore("backup-folder", tmp_path / "drive") == f"Backups go to {tmp_path / 'drive'}.\n"
    made = trialscore("backup", clinic.path)
    (backup,) = (tmp_path / "drive").iterdir()
    assert made == f"Backed up and verified: {backup}\n"
    assert trialscore("backups", clinic.path).endswith(f"On request  5        Yes        {backup}\n")
    clinic.enrol("001")
    clinic.file.close()
    assert "lacks 1" in trialscore("restore", clinic.path, backup, "--dry-run")
    assert "The replaced file is kept as" in trialscore("restore", clinic.path, backup)
    with unlock(StudyFile(clinic.path)) as file:
        assert file.revision == 5
    assert "beside each study" in trialscore("backup-folder", "--beside")


def test_a_second_command_says_that_the_study_is_busy(trialscore, clinic, monkeypatch):
    monkeypatch.setattr(sqlite_file, "_BUSY_SECONDS", 0)
    with clinic.file.database.transaction():
        assert "being written by another window or command" in trialscore("backup", clinic.path, status=1)


def test_older_backups_are_named_by_every_command_until_they_are_encrypted(trialscore, tmp_path):
    study = shutil.copyfile(kept_folder(1) / "centre.trialscore", tmp_path / "centre.trialscore")
    folder_beside(study).mkdir()
    older = next_backup(study, folder_beside(study), BackupOccasion.DAILY).path
    shutil.copyfile(kept_folder(1) / "centre.trialscore-backup", older)
    any_command = "unlock", study, "--reason", "It is not locked"
    assert "Caution: Anyone can read 1 older backup in" in trialscore(*any_command, status=1)
    assert f"No         {older}" in trialscore("backups", study)
    assert "not a Trialscore study" in trialscore("encrypt-backups", study, __file__, status=1)
    assert trialscore("encrypt-backups", study) == "Encrypted 1 backup.\n"
    assert "Caution" not in trialscore(*any_command, status=1)
    assert f"Yes        {older}" in trialscore("backups", study)
