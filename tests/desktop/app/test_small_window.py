"""The smallest window, which is what a full-HD screen has room for at 200% scale."""

import pytest
from PySide6.QtCore import QRect
from PySide6.QtWidgets import QApplication, QLabel, QPushButton

from demo.demo_study import create_demo
from scoring.report import Chart, Series, Trace
from widgets.views.chart_view import ChartView

pytestmark = pytest.mark.thorough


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
    for keys in ("{@Review}", "{Enter}", "{F9}", "Why?{Enter}{F9}", "{Esc}{@Audit trail}"):
        small.type(keys)
        assert clipped(small) == [], keys


def test_manager_can_read_the_account_editor_and_the_locks_signature(small, clinic):
    small.open(clinic.path, "manager")
    small.type("{@Setup}{Ctrl+E}")
    assert clipped(small) == []
    small.type("{Esc}{@Export}")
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


def test_long_history_wraps_and_a_cell_names_its_time_once(small, clinic, worn):
    clinic.score(worn[0], "2", because="Read again by the investigator, in daylight and with a ruler. " * 2)
    small.open(clinic.path, "investigator")
    small.open_subject("014")
    small.type("{Home}")
    history = small.panel.history
    assert history.horizontalHeader().length() <= history.viewport().width()
    assert history.rowHeight(0) > history.rowHeight(1)
    assert "Patch 1, 12 h is analysed as scored: 2." in small.words()


def test_narrow_chart_names_every_series(qtbot):
    series = tuple(Series(f"Patch {number}", ((0, 0), (1, number)), Trace.STEPS, number) for number in range(4))
    chart = Chart("Scores", "Hours", "Score (○ as observed)", series)
    view = ChartView(chart)
    qtbot.addWidget(view)
    view.resize(300, 200)
    legend = view._legend(chart)
    assert tuple(each for each, _ in legend) == series
    assert all(0 <= at.x() < 240 and at.y() > 0 for _, at in legend)


def test_audit_trail_scrolls_sideways_before_it_cuts_a_name_or_a_heading(small, clinic):
    small.open(clinic.path, "monitor")
    small.type("{@Audit trail}")
    table = small.page.changes
    for column in (1, 2, 3):  # Who, Action and Subject.
        assert table.columnWidth(column) >= table.horizontalHeader().sectionSizeHint(column)
        assert table.columnWidth(column) >= table.sizeHintForColumn(column)
    assert table.horizontalScrollBar().isVisible()


def test_locks_checklist_shows_its_counts(small, clinic):
    small.open(clinic.path, "manager")
    small.type("{@Export}")
    small.wait()
    assert clipped(small) == []
    assert small.page.lock.checklist.lines.horizontalScrollBar().maximum() == 0


@pytest.mark.parametrize("keys", ["{Ctrl+3}", "{Ctrl+2}014{Enter}"])
def test_no_cell_of_a_visit_study_is_cut_short(user, tmp_path, keys):
    create_demo(tmp_path / "visits.trialscore", "lesion-count")
    user.window.setFixedSize(960, 490)
    user.window.open_study(tmp_path / "visits.trialscore")
    user.type(keys)
    table = user.panel.table
    needed = [max(map(table.fontMetrics().horizontalAdvance, texts)) for texts in zip(*user.grid(), strict=True)]
    assert [column for column, width in enumerate(needed) if width > table.columnWidth(column) - 2] == []
