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
        expected = (
            f"Recovery key: {user.window.current.step.key.text()}\nFingerprint: {file.cover.outline.fingerprint}\n"
        )
    assert QApplication.clipboard().text() == expected


def test_hiding_scores_is_proposed_for_patch_studies_until_the_user_chooses(user):
    def hiding():
        return user.window.current.study.typed()["hide_earlier_scores"]

    user.type("{Ctrl+N}")
    assert hiding() == "Y"
    user.tab_to("Type of study")
    user.type("Nasal")
    assert hiding() == "N"
    user.tab_to("Hide saved scores")
    user.type("N")
    user.tab_to("Type of study")
    user.type("Irr")
    assert hiding() == "N"


def test_design_is_not_said_to_follow_a_guidance_that_it_was_not_checked_against(user):
    user.type("{Ctrl+N}STUDY-1")
    user.tab_to("Type of study")
    user.type("Psor")
    user.tab_to("Time zone")
    user.type("America/New_York{Enter}")
    assert "no guidance to check this design against" in user.words()
    user.fill("Visits", "Baseline: 1; Last: 2")
    user.fill("Days of treatment", "400")
    assert "Treatment lasts 400 days, but the last visit is on day 2." in user.words()
