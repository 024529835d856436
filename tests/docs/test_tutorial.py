"""docs/tutorial.md, key by key."""

import shlex
from datetime import datetime
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QPushButton

from cli.main import main
from demo.demo_study import DEMO_PASSWORD
from desktop.subjects.today_page import TodayPage
from storage.entry import subject_views

pytestmark = pytest.mark.thorough
TUTORIAL = (Path(__file__).parents[2] / "docs/tutorial.md").read_text(encoding="utf-8")


def choose(user, text):
    assert f"**{text}**" in TUTORIAL
    buttons = user.window.findChildren(QPushButton)
    wanted = next(each for each in buttons if each.isVisible() and each.text().replace("&", "") == text)
    QTest.mouseClick(wanted, Qt.MouseButton.LeftButton)
    user.wait(lambda: user.window.current is not user.window.welcome)
    user.workspace.context.statuses.finish()


def saved(user, number, row):
    session = user.workspace.context.session
    subject = next(each for each in subject_views.subjects(session) if each.number == number)
    return session.casebook(subject.id).record("adhesion", row).text("score")


def test_the_steps_in_the_window(user, tmp_path):
    user.set_clock(datetime.now().astimezone().isoformat())
    choose(user, "Open the demo")
    assert isinstance(user.page, TodayPage)

    user.type("{Enter}7")
    assert "Subject 013" in user.words() and saved(user, "013", "2|48") == ""
    user.type("{Esc}2{Left}{Left}3T")
    choose(user, "Show analysis")
    assert [row[2:4] for row in user.grid()[2:]] == [["3", "2"], ["3", "↦3"]]
    user.type("{Left}")
    assert "48 h is analysed as 3" in user.words()

    user.type("{Ctrl+3}014{Enter}0{Enter}1")
    assert (saved(user, "014", "2|48"), saved(user, "015", "2|48")) == ("0", "1")

    choose(user, "Monitor")
    user.type("{Ctrl+2}001{Enter}{F9}Please check the source{Enter}")
    choose(user, "Site staff")
    user.type("{Ctrl+1}")
    user.workspace.context.statuses.finish()
    table = user.focus()
    user.type("{Down}" * [line.texts[0] for line in table.lines].index("Queried") + "AIt is right{Enter}")
    choose(user, "Monitor")
    user.type("{@Review}")
    user.workspace.context.statuses.finish()
    user.type("{Ctrl+Tab}{Enter}")
    assert "answered: It is right" in user.words()
    user.type("C{Enter}{Ctrl+2}001{Enter}{F8}{Enter}")
    assert "✓ All verified." in user.words()

    choose(user, "Investigator")
    user.type(f"{{Ctrl+2}}001{{Enter}}{{F10}}investigator{{Tab}}{DEMO_PASSWORD}{{Enter}}")
    assert "✎ Signed by Investigator" in user.words()
    user.type("{@Audit trail}")

    choose(user, "Data manager")
    user.type("{@Export}")
    user.wait()
    user.fill("Reason for locking", f"Tutorial{{Enter}}data-manager{{Tab}}{DEMO_PASSWORD}{{Enter}}")
    user.wait(user.page.unblind.controls.isVisible)
    user.type("{Enter}")
    user.wait()
    user.type("{Enter}{Alt+U}")
    user.wait(user.page.export.isVisible)
    user.fill("A new folder", f"{tmp_path / 'export'}{{Enter}}")
    user.wait()
    assert (tmp_path / "export/results/report.pdf").is_file()
    user.type("{@Results}")
    user.wait(lambda: "inferior" in user.words())


def test_the_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for line in TUTORIAL.split("```sh")[2].split("```")[0].strip().splitlines():
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(line)[1:])
        assert stop.value.code == 0
    assert next(tmp_path.rglob("adns.xpt"))
