import pytest
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QAbstractItemView, QComboBox, QLineEdit

from desktop.app import display
from desktop.common.error_reporting import explain
from desktop.common.folders import log_file
from scoring.errors import UserError
from studies.registry import STUDY_TYPES
from widgets.base.theme import DARK, LIGHT, colours


def test_wrong_password_says_so_and_the_right_one_then_works(user, clinic):
    user.window.open_study(clinic.path)
    user.type("staff{Enter}not this one{Enter}")
    assert "The user name or the password is wrong" in user.words()
    user.type("seven patches in a row{Enter}")
    assert user.page.title == "Today"


def test_file_of_another_kind_is_refused_on_the_welcome_screen(user, tmp_path):
    (letter := tmp_path / "letter.trialscore").write_text("Dear colleague")
    user.window.open_study(letter)
    assert "is not a Trialscore study" in user.words() and letter.read_text() == "Dear colleague"


def test_wizard_proposes_the_guidances_schedule_and_warns_of_a_thinner_one(user):
    user.type("{Ctrl+N}ADH-2")
    user.tab_to("Time zone")
    user.type("Europe/Paris{Enter}")
    user.fill("Labelled wear", "168")
    assert user.window.current.step.fields.typed()["hours"] == "24, 48, 72, 96, 120, 144, 168"
    assert "These answers follow FDA's 2016 draft guidance on adhesion." in user.words()
    user.fill("Score at hours", "56, 112, 168")
    assert "the guidance asks for a score at least every 24 h" in user.words()


def test_wizard_numbers_the_criteria_ticked_and_typed(user, tmp_path):
    user.type("{Ctrl+N}ADH-2")
    user.tab_to("Time zone")
    user.type("Europe/Paris{Enter}{Enter} ")
    user.fill("Other exclusion", "Tattoo at the site{Enter}Sunburn")
    chosen = [(each["id"], each["text"]) for each in user.window.current.step.criteria()]
    usual = STUDY_TYPES["adhesion"].preset.criteria[0]["text"]
    assert chosen == [("I1", usual), ("E1", "Tattoo at the site"), ("E2", "Sunburn")]


def test_wizard_never_overwrites_a_file(user, clinic):
    before = clinic.path.read_bytes()
    user.create_study(clinic.path)
    assert "already exists" in user.words() and clinic.path.read_bytes() == before


def test_welcome_screen_lists_every_study_type_by_its_title(user):
    box = user.window.welcome.demo_type
    listed = [(box.itemData(index), box.itemText(index)) for index in range(box.count())]
    assert listed == [(name, each.title) for name, each in STUDY_TYPES.items()]


def test_demo_is_marked_and_its_roles_are_one_click_apart(user):
    user.type("{Alt+D}")
    user.qtbot.waitUntil(lambda: "Demo study: all data is simulated" in user.words(), timeout=60_000)
    assert "site-staff · Site staff" in user.words()
    user.tab_to("Investigator")
    user.type(" ")
    assert "investigator · Investigator" in user.words()


def test_every_input_on_every_page_has_an_accessible_name(user, clinic, worn):
    user.open(clinic.path, "investigator")
    user.open_subject("014")
    user.type("{Ctrl+3}{@Import}{@Review}{@Audit trail}{@Setup}")
    inputs = [each for kind in (QLineEdit, QComboBox, QAbstractItemView) for each in user.window.findChildren(kind)]
    own = [each for each in inputs if each.window() is user.window and not each.inherits("QHeaderView")]
    assert len(own) > 30 and [each for each in own if not each.accessibleName()] == []


def test_theme_is_chosen_from_the_menu(user):
    actions = {action.text(): action for action in user.window.findChildren(QAction)}
    actions["Dark"].trigger()
    assert colours() is DARK
    actions["Light"].trigger()
    assert colours() is LIGHT


def test_unexpected_error_goes_to_the_log_and_the_user_gets_words():
    message = explain(KeyError("inner detail"))
    assert "KeyError" in log_file().read_text() and str(log_file()) in message
    assert "inner detail" not in log_file().read_text() + message


@pytest.fixture
def linux_desktop(monkeypatch):
    monkeypatch.setattr(display.sys, "platform", "linux")
    for name in ("QT_QPA_PLATFORM", "WAYLAND_DISPLAY", "DISPLAY"):
        monkeypatch.delenv(name, raising=False)


def test_without_a_display_it_says_what_to_run_instead(linux_desktop):
    with pytest.raises(UserError, match=r"(?s)no display.*trialscore demo --export"):
        display.require_display()


def test_without_qts_libraries_it_names_the_packages(linux_desktop, monkeypatch):
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setattr(display, "_loads", lambda library: "icccm" not in library and "EGL" not in library)
    with pytest.raises(UserError, match="sudo apt install libegl1 libxcb-icccm4\n"):
        display.require_display()
