"""Declared studies from the wizard to their transport files, by keyboard alone."""

import pytest

from tests.support.transport_reader import read_xpt

pytestmark = pytest.mark.thorough


def begin(user, tmp_path, start):
    user.begin_design(start)
    user.type("{Ctrl+Return}")
    user.create_first_account(tmp_path / "journey.trialscore")
    user.type("{Ctrl+2}{Ctrl+E}001")
    user.fill("Randomized", "today{Enter}")
    user.type("{Enter}")
    user.open_tab("Visits")
    user.set_clock("2026-03-02T08:06-05:00")


def exported(user, tmp_path):
    (tmp_path / "list.csv").write_text("subject,treatment\n001,B\n")
    return read_xpt(user.lock_unblind_and_export(tmp_path / "list.csv", tmp_path / "export") / "adef.xpt")


def test_knee_pain(user, tmp_path):
    begin(user, tmp_path, "Knee pain")
    user.type("33221" + "80{Enter}")
    user.set_clock("2026-03-16T09:00-04:00")
    user.type("21110")
    assert [row[:2] for row in user.grid()[-2:]] == [["11", "5"], ["", "-6"]]
    assert [row["AVAL"] for row in exported(user, tmp_path) if row["PARAMCD"] == "PAINCHG"] == [-6]


def test_inhaler(user, tmp_path):
    begin(user, tmp_path, "Inhaler")
    for litres in (1.9, 2.1, 2.3, 2.4, 2.5, 2.4, 2.3, 2.2):
        user.type(f"{litres}{{Enter}}")
    assert [row[0] for row in user.grid()[-3:]] == ["2", "4.025", ""]
    assert [row["AVAL"] for row in exported(user, tmp_path) if row["PARAMCD"] == "AUC12"] == [pytest.approx(4.025)]
