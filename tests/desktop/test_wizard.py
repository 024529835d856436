from PySide6.QtWidgets import QApplication

from storage.study_file import StudyFile
from tests.studies_on_disk import PASSWORD


def test_recovery_key_and_fingerprint_are_copied_from_the_keyboard(user, tmp_path):
    study = tmp_path / "new.trialscore"
    user.type("{Ctrl+N}STUDY-1")
    user.tab_to("Time zone")
    user.type(f"America/New_York{{Enter}}{{Enter}}{{Enter}}manager{{Tab}}{{Tab}}{{Tab}}{PASSWORD}{{Tab}}{PASSWORD}")
    user.fill("The study file", f"{study}{{Enter}}")
    user.type("{Tab} ")
    with StudyFile(study) as file:
        expected = f"Recovery key: {user.window.current.step.key.text()}\nFingerprint: {file.governance.fingerprint}\n"
    assert QApplication.clipboard().text() == expected
