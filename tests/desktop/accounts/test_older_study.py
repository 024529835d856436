import shutil

import pytest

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
