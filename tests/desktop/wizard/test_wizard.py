import pytest
from PySide6.QtWidgets import QApplication

from storage.files.study_file import StudyFile
from tests.support.studies_on_disk import PASSWORD


@pytest.fixture
def study(user, tmp_path):
    """Just created, with its recovery key on screen."""
    study = tmp_path / "new.trialscore"
    user.type("{Ctrl+N}STUDY-1")
    user.tab_to("Time zone")
    user.type(f"America/New_York{{Enter}}{{Enter}}{{Enter}}manager{{Tab}}{{Tab}}{{Tab}}{PASSWORD}{{Tab}}{PASSWORD}")
    user.fill("The study file", f"{study}{{Enter}}")
    return study


def test_window_stays_open_until_the_recovery_key_is_kept(user, study):
    for keys in ("{Ctrl+Q}", "{Ctrl+W}"):
        user.type(keys)
        assert "Keep the key first" in user.words()
    user.type(" {Ctrl+W}")
    assert user.window.current is user.window.welcome


def test_recovery_key_and_fingerprint_are_copied_from_the_keyboard(user, study):
    user.type("{Tab} ")
    with StudyFile(study) as file:
        expected = f"Recovery key: {user.window.current.step.key.text()}\nFingerprint: {file.study_state.fingerprint}\n"
    assert QApplication.clipboard().text() == expected
