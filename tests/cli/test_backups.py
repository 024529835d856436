from storage.db import connection
from storage.files.study_file import StudyFile


def test_a_study_is_backed_up_listed_and_restored(trialscore, clinic, tmp_path):
    assert "No backup" in trialscore("backups", clinic.path)
    assert trialscore("backup-folder", tmp_path / "drive") == f"Backups go to {tmp_path / 'drive'}.\n"
    made = trialscore("backup", clinic.path)
    (backup,) = (tmp_path / "drive").iterdir()
    assert made == f"Backed up and verified: {backup}\n"
    assert trialscore("backups", clinic.path).endswith(f"On request  5        {backup}\n")
    clinic.enrol("001")
    clinic.file.close()
    assert "lacks 1" in trialscore("restore", clinic.path, backup, "--dry-run")
    assert "The replaced file is kept as" in trialscore("restore", clinic.path, backup)
    with StudyFile(clinic.path) as file:
        assert file.revision == 5
    assert "beside each study" in trialscore("backup-folder", "--beside")


def test_a_second_command_says_that_the_study_is_busy(trialscore, clinic, monkeypatch):
    monkeypatch.setattr(connection, "_BUSY_SECONDS", 0)
    with clinic.file.database.transaction():
        assert "being written by another window or command" in trialscore("backup", clinic.path, status=1)
