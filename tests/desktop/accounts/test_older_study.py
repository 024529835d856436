import shutil

import pytest
from PySide6.QtWidgets import QApplication, QPushButton

from storage.files.backup_folders import BackupOccasion, folder_beside, is_readable, next_backup
from tests.formats.make import kept_folder
from tests.support.studies_on_disk import PASSWORD


@pytest.mark.thorough
def test_signing_in_encrypts_an_older_study_and_one_button_its_backups(user, tmp_path):
    study = shutil.copyfile(kept_folder(1) / "centre.trialscore", tmp_path / "centre.trialscore")
    folder_beside(study).mkdir()
    older = next_backup(study, folder_beside(study), BackupOccasion.DAILY).path
    shutil.copyfile(kept_folder(1) / "centre.trialscore-backup", older)
    user.window.open_study(study)
    assert "Signing in encrypts this study." in user.words()
    user.type("manager{Enter}a guess{Enter}")
    user.wait()
    assert "password is wrong" in user.words() and is_readable(study)
    user.type(f"{PASSWORD}{{Enter}}")
    user.wait()
    assert "Anyone can read 1 older backup" in user.words() and not is_readable(study)
    user.type("{@Setup}")
    user.click_tab("Backups")
    user.tab_to("Encrypt the older backups")
    user.type(" ")
    user.wait()
    assert "Encrypted 1 backup." in user.words() and not is_readable(older)


@pytest.mark.thorough
def test_turning_to_the_recovery_key_during_the_conversion_stops_it(user, tmp_path):
    study = shutil.copyfile(kept_folder(1) / "centre.trialscore", tmp_path / "centre.trialscore")
    user.window.open_study(study)
    user.type(f"manager{{Enter}}{PASSWORD}{{Enter}}")
    (cancel,) = (each for each in user.window.findChildren(QPushButton) if each.text() == "Cancel" and each.isVisible())
    QApplication.processEvents()
    assert cancel.width() >= cancel.sizeHint().width()
    user.tab_to("&Forgotten?")
    user.type(" ")
    user.wait()
    assert "Recovery key" in user.words() and not cancel.isVisible()
