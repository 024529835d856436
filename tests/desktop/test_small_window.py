"""The smallest window, which is what a full-HD screen has room for at 200% scale."""

import pytest
from PySide6.QtCore import QRect
from PySide6.QtWidgets import QApplication, QLabel, QPushButton


def clipped(user):
    """The buttons and labels in view that have less room than their text needs."""
    for _ in range(3):  # Each layout tells the one above it on the next turn.
        QApplication.processEvents()

    def is_clipped(widget):
        needed = widget.sizeHint()
        if widget.hasHeightForWidth():
            return widget.height() < widget.heightForWidth(widget.width())
        within = widget.parentWidget().rect().contains(QRect(widget.pos(), widget.size()))
        return not within or widget.width() < needed.width() or widget.height() < needed.height()

    widgets = (*user.window.findChildren(QPushButton), *user.window.findChildren(QLabel))
    return [each.text() for each in widgets if each.isVisible() and each.text() and is_clipped(each)]


@pytest.fixture
def small(user, clinic, worn):
    clinic.score(worn[0], "1")
    user.window.setFixedSize(960, 490)
    return user


def test_site_staff_can_read_every_label_and_question(small, clinic):
    small.open(clinic.path, "staff")
    for keys in ("", "{Ctrl+2}{Ctrl+E}", "{Esc}014{Enter}", "{Home}20", "{Esc}{Ctrl+Tab}", "{Ctrl+3}015{Enter}x"):
        small.type(keys)
        assert clipped(small) == [], keys


def test_monitor_can_read_every_label_and_question(small, clinic):
    small.open(clinic.path, "monitor")
    for keys in ("{Ctrl+R}", "{Enter}", "{F9}", "Why?{Enter}{F9}", "{Esc}{Ctrl+7}"):
        small.type(keys)
        assert clipped(small) == [], keys


def test_manager_can_read_the_account_editor_and_the_locks_signature(small, clinic):
    small.open(clinic.path, "manager")
    small.type("{Ctrl+8}{Ctrl+E}")
    assert clipped(small) == []
    small.type("{Esc}{Ctrl+6}")
    small.wait()
    small.fill("Reason for locking", "A test{Enter}")
    assert "Your signature means" in small.words() and clipped(small) == []


def test_history_gives_way_to_a_question_and_comes_back(small, clinic):
    small.open(clinic.path, "staff")
    small.open_subject("014")
    small.type("{Home}2")
    assert not small.panel.history.isVisible()
    small.type("T{Home}")
    assert small.panel.history.isVisible() and small.panel.history.lines[0].texts[2] == "Score: 1 → 2 (Typing error)"
