import pytest
from PySide6.QtGui import QInputDevice
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox, QLineEdit, QPushButton

from desktop.common.preferences import Preferences
from widgets.fields.field_panel import FieldPanel


def too_small(user):
    user.qtbot.wait(0)
    kinds = QPushButton, QLineEdit, QComboBox
    shown = [each for kind in kinds for each in user.window.findChildren(kind) if each.isVisible()]
    return [each.accessibleName() or each.text() for each in shown if min(each.width(), each.height()) < 44]


def test_every_target_has_44_pixels(user, irritation):
    user.window.setFixedSize(1366, 705)
    user.click_page("Today")
    assert too_small(user) == [] and user.page.table.rowHeight(0) >= 44
    assert user.workspace.rail.visualItemRect(user.workspace.rail.item(0)).height() >= 44
    user.click_page("Round")
    for button in ("Next subject", "Not done", "Cancel", "Details", "Type…"):
        user.press(button)
        assert too_small(user) == [], button
    assert user.panel.table.rowHeight(0) >= 44
    asked = user.panel.prompt.findChild(FieldPanel)
    assert asked.height() >= asked.minimumSizeHint().height()  # The nine details do not overlap.


def test_compact_choice_has_no_pads(user, paired):
    Preferences().set("touch", "off")
    user.open(paired.path, "staff")
    user.click_page("Round")
    user.click_field("Subject number")
    assert user.window.study.pads.isHidden() and user.page.subject.height() < 44


def test_score_touched_before_a_subject_is_chosen_lands_nowhere(user, paired):
    user.click_page("Round")
    user.press("Next subject", "0 ", "0 ", "2 ", "3 ")
    assert "Nothing was saved. Choose a subject first." in user.words()
    assert [paired.scores(each) for each in ("104", "105")] == [{"1|24": "0", "2|24": "0"}, {}]


def test_pad_names_where_a_touch_would_land(user, paired):
    user.click_page("Round")
    user.press("Next subject", "0 ")
    assert user.panel.pad.target.text() == "Subject 104, Right arm, Patch 2, 24 h"


def test_pad_opens_for_a_click_and_not_for_keys(user, paired):
    pads = user.window.study.pads
    user.type("{Ctrl+3}104{Enter}p")
    assert pads.isHidden()
    user.click_field("Percent")
    assert pads.isVisible()
    user.scan("8", end="")
    assert pads.isHidden() and user.panel.prompt.typed("percent") == "8"


def test_time_that_lacks_a_digit_is_not_saved(user, paired):
    user.click_page("Round")
    user.press("Next subject", "4 ", *"073", "OK")
    assert "“07:3_” is not a date and time" in user.words() and "ended" not in paired.records("104", "patches")["1"]


@pytest.fixture(scope="module")
def screen():
    return QTest.createTouchDevice(QInputDevice.DeviceType.TouchScreen)


def test_a_finger_works_as_the_mouse_does(user, paired, screen):
    def tap(widget, at):
        user.qtbot.wait(0)
        window, point = user.window.windowHandle(), widget.mapTo(user.window, at)
        QTest.touchEvent(window, screen).press(0, point, window).commit()
        QTest.touchEvent(window, screen).release(0, point, window).commit()

    user.click_page("Round")
    table = user.panel.table
    tap(table.viewport(), table.visualRect(table.model().index(1, 1)).center())
    keys = user.panel.pad.findChildren(QPushButton)
    two = next(key for key in keys if key.isVisible() and key.accessibleName().startswith("2 "))
    tap(two, two.rect().center())
    assert paired.scores("105") == {"1|24": "2"}
