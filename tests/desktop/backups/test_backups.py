import pytest

from desktop.app import idle
from desktop.common.file_watch import OpenFileMarker
from storage.files.backup_folders import BackupOccasion, backup_row, backups_of, folder_beside
from storage.integrity import backups
from tests.support.studies_on_disk import PASSWORD


def made(clinic):
    return [backup_row(each)[1:3] for each in backups_of(clinic.path)]


def test_a_backup_is_made_on_signing_out_and_on_quitting(nurse, clinic):
    nurse.type("1{Ctrl+L}")
    nurse.wait()
    nurse.type(f"staff{{Tab}}{PASSWORD}{{Enter}}")
    clinic.enrol("016")
    assert nurse.window.close()
    assert made(clinic) == [("Closing", "11"), ("Closing", "10")]


@pytest.mark.thorough
def test_the_daily_backup_waits_for_a_pause(nurse, clinic, monkeypatch):
    nurse.window.study.idle.ticked.emit()
    nurse.wait()
    assert made(clinic) == []
    later = tuple(seconds + 20 for seconds in idle.clocks())
    monkeypatch.setattr(idle, "clocks", lambda: later)
    nurse.window.study.idle.ticked.emit()
    nurse.wait()
    assert made(clinic) == [("Daily", "9")]


@pytest.mark.thorough
def test_the_window_stays_open_once_to_say_that_the_last_backup_failed(nurse, clinic):
    folder_beside(clinic.path).write_text("A file, where the folder would be")
    assert not nurse.window.close()
    assert "No backup could be made, and the study is as it was." in nurse.words()
    assert nurse.window.close()


def test_a_backup_goes_to_the_chosen_folder_and_is_restored_from_there(user, clinic, tmp_path):
    user.open(clinic.path, "manager")
    user.type("{@Setup}")
    user.page.tabs.setCurrentWidget(user.page.backups)
    user.fill("Folder for backups", f"{tmp_path / 'drive'}{{Enter}}")
    user.tab_to("Back up now")
    user.type(" ")
    user.wait()
    assert f"Backed up and verified: {tmp_path / 'drive'}" in user.words()
    clinic.enrol("001")
    clinic.file.close()
    user.tab_to("Restore the chosen")
    user.type(" {Enter}")
    user.wait()
    assert "lacks 1 that study.trialscore has" in user.words()
    user.type(f"manager{{Tab}}{PASSWORD}{{Enter}}")
    user.wait()
    (kept,) = tmp_path.glob("study.replaced-*.trialscore")
    assert f"The replaced file is kept as {kept}." in user.words()
    user.type(f" manager{{Tab}}{PASSWORD}{{Enter}}")
    assert user.workspace.context.session.file.revision == 5


@pytest.mark.thorough
def test_a_damaged_study_is_restored_from_the_welcome_screen_unless_it_is_open_elsewhere(user, clinic):
    backups.back_up(clinic.session("staff"), BackupOccasion.DAILY)
    clinic.file.close()
    clinic.path.write_bytes(clinic.path.read_bytes()[:5000])
    user.window.open_study(clinic.path)
    assert "restore it from a backup" in user.words()
    elsewhere = OpenFileMarker(clinic.path)
    assert not elsewhere.is_taken_by_another_window()
    user.tab_to("&Restore")
    user.type(" {Enter}")
    user.wait()
    user.type(f"manager{{Tab}}{PASSWORD}{{Enter}}")
    assert "is open in another window. Close it there first." in user.words()
    elsewhere.release()
    user.type(f"{{Tab}}{PASSWORD}{{Enter}}")
    user.wait()
    user.type(" ")
    assert "Sign in to ADH-1" in user.words()


def test_a_backup_is_not_offered_under_the_name_of_another(user, clinic):
    backups.back_up(clinic.session("staff"), BackupOccasion.DAILY)
    user.window.restore()
    user.type(str(clinic.path))
    user.tab_to("The backup")
    user.type_at_once("\r2")
    user.wait()
    assert not user.window.current.prompt.is_open
