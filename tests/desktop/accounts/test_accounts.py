import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractItemView, QDialog

from desktop.accounts.sign_in import SignIn
from desktop.app import idle
from desktop.app.workspace import Workspace
from storage.accounts.administration import change_account
from storage.accounts.credentials import reset_password
from tests.support.clocks import Clock
from tests.support.studies_on_disk import GRANTS, PASSWORD

OWN = "words that only she knows"
UNLOCK = f"{PASSWORD}{{Enter}}"


@pytest.fixture
def idles(user, monkeypatch):
    """Lets minutes pass, by the clock that cannot be set and by the wall's."""
    seconds = list(idle.clocks())
    monkeypatch.setattr(idle, "clocks", lambda: tuple(seconds))

    def pass_time(minutes, on_the_wall=None):
        seconds[0] += 60 * minutes
        seconds[1] += 60 * (minutes if on_the_wall is None else on_the_wall)
        user.window.study.idle.ticked.emit()
        return isinstance(user.window.current, SignIn)

    return pass_time


def take_over(user, name):
    user.type(f"{{Shift+Tab}}{name}{{Tab}}{UNLOCK}")


def test_window_locks_fifteen_minutes_after_the_last_key_and_shows_no_data(idles, nurse, clinic):
    assert not idles(14)
    QTest.keyClick(nurse.window.windowHandle(), " ")
    (dialog := QDialog(nurse.page)).open()
    assert not idles(14)
    assert idles(1.1)
    assert "014" not in nurse.words().replace(str(clinic.path), "")
    assert not dialog.isVisible()
    assert not any(view.isVisible() for view in nurse.window.findChildren(QAbstractItemView))


@pytest.mark.parametrize(("awake", "on_the_wall"), [(16, -600), (0, 16)])
def test_neither_a_clock_set_back_nor_sleep_keeps_the_window_open(idles, nurse, awake, on_the_wall):
    assert idles(awake, on_the_wall)


def test_half_typed_value_is_neither_saved_nor_lost(idles, nurse, saved):
    nurse.open_tab("Demographics")
    nurse.fill("Age", "4")
    assert idles(16)
    nurse.type("{Ctrl+1}not this one{Enter}")
    assert isinstance(nurse.window.current, SignIn)
    take_over(nurse, "investigator")
    nurse.open_subject("014")
    nurse.type("3{Ctrl+Shift+L}")
    take_over(nurse, "staff")
    assert "age" not in saved("subjects")
    nurse.type("2{Enter}")
    assert saved("subjects")["age"] == "42"


def test_open_question_waits_for_its_user_while_another_takes_over(idles, nurse, saved):
    nurse.type("1{Left}2")
    assert "change 1 to 2" in nurse.words() and idles(16)
    take_over(nurse, "investigator")
    assert nurse.workspace.context.session.user == "investigator" and "change 1 to 2" not in nurse.words()
    nurse.open_subject("015")
    nurse.type("3{Ctrl+Shift+L}")
    take_over(nurse, "staff")
    assert "change 1 to 2" in nurse.words()
    nurse.type("T")
    assert saved("adhesion", "1|12")["score"] == "2"


def test_closing_on_unsaved_work_behind_the_lock_warns_first(nurse):
    nurse.type("1{Left}2{Ctrl+Shift+L}{Ctrl+W}")
    assert "staff left something unsaved" in nurse.words()
    nurse.type("{Ctrl+W}")
    assert nurse.window.current is nurse.window.welcome


def test_roles_taken_away_behind_the_lock_are_gone_on_return(nurse, clinic):
    nurse.type("{Ctrl+Shift+L}")
    change_account(clinic.session("admin"), "staff", [GRANTS["admin"]], True, "New duties")
    nurse.type(UNLOCK)
    assert nurse.page.title == "Setup"


def test_reset_signs_out_whoever_has_the_old_key(nurse, clinic):
    reset_password(clinic.session("admin"), "staff", "just for today", "Seen by others")
    nurse.workspace.context.look_for_changes()
    assert "The password of staff has been reset" in nurse.words()


def test_reset_first_use_and_confirmation(user, clinic):
    user.open(clinic.path, "admin")
    user.type("{Down}{Down}{Alt+W}")
    user.wait(user.page.prompt.isVisible)
    user.type("just for today{Tab}just for today{Tab}Forgotten{Enter}")
    assert "until a second person" in user.words()
    user.type(f"{{Ctrl+L}}investigator{{Enter}}just for today{{Enter}}{OWN}{{Enter}}{OWN}{{Enter}}")
    assert user.workspace.context.session.account.state == "Awaits a second person"
    user.type(f"{{Ctrl+L}}staff{{Enter}}{UNLOCK}{{@Setup}}{{Down}}{{Down}}{{Alt+F}}")
    user.wait(user.page.prompt.isVisible)
    user.type(f"staff{{Tab}}{UNLOCK}")
    assert clinic.file.study_state.accounts["investigator"].state == "Active"


def test_recovery_from_the_sign_in_screen(user, clinic):
    user.window.open_study(clinic.path)
    user.tab_to("&Forgotten")
    user.type(f" admin{{Tab}}{clinic.founding.recovery_key}{{Tab}}{OWN}{{Tab}}{OWN}{{Tab}}Forgot it{{Enter}}")
    assert isinstance(user.window.current, Workspace)
    assert clinic.file.study_state.changes[-1].change.kind == "recover"


def test_clock_that_went_back_is_shown(user, clinic, monkeypatch):
    Clock(monkeypatch).move(hours=-3)
    user.open(clinic.path, "staff")
    assert "clock has gone backwards" in user.words()
