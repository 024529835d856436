"""Marked text is typed into every kind of field, and looked for in every file that Trialscore wrote."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest

from exporters.extract import save_extract
from scoring.errors import UserError
from storage.files.backup_folders import BackupOccasion
from storage.files.study_file import StudyFile
from storage.integrity import backups
from storage.session.user_session import sign_in
from storage.sync import shared_folder
from tests.support.copies_on_disk import exchange, packet
from tests.support.marked_study import MARK, close_with_marks, enter_marks, marked_files


def test_no_file_has_a_mark_but_one_that_is_meant_to_be_read(clinic, network, tmp_path, tmp_path_factory, monkeypatch):
    temporary, shared = tmp_path / "temporary", tmp_path / "shared"
    temporary.mkdir(), shared.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    manager = clinic.session("manager")
    early = network.issue("early")
    enter_marks(clinic, tmp_path_factory.mktemp("camera"))
    network.issue("late")
    packet(clinic, early)
    shared_folder.exchange(manager, shared)
    exchange(clinic, early)
    backup = backups.back_up(manager, BackupOccasion.REQUEST).backup.path
    close_with_marks(clinic)
    with manager.rolled_back():  # So that the journal has every page.
        clinic.file.on_disk.run("UPDATE pages SET encrypted = zeroblob(length(encrypted))")
        shutil.copyfile(f"{clinic.path}-journal", tmp_path / "a journal")
    clinic.restore(backup, f"{MARK} restore")
    with StudyFile(clinic.path) as file, pytest.raises(UserError, match="is wrong"):
        sign_in(file, f"{MARK} typed in the wrong box", MARK)
    save_extract(clinic.session("manager"), tmp_path / "extract.sqlite")

    home = Path(os.environ["TRIALSCORE_HOME"])
    kinds = {path.suffix for folder in (tmp_path, home) for path in folder.rglob("*")}
    assert kinds >= {".trialscore", ".trialscore-backup", ".trialpacket", ".json"}
    assert marked_files(tmp_path, home) == ["extract.sqlite"]
