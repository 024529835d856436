"""Photograph the window on a demo study.

python docs/screenshots.py                  the manual's pictures, into docs/images/
python docs/screenshots.py FOLDER [TYPE]    every page, light and dark
"""

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from PIL import Image
from PySide6.QtCore import QEvent, QEventLoop, QPoint, QRect, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QLabel, QPushButton, QWidget

from demo.demo_study import DEMO_PASSWORD, DEMO_USERS, create_demo, randomization_path
from desktop.app.window import MainWindow
from desktop.audit.page import AuditPage
from desktop.closeout.page import ExportPage
from desktop.common.preferences import Preferences
from desktop.copies.page import CopiesPage
from desktop.double_entry.page import DoubleEntryPage
from desktop.importing.page import ImportPage
from desktop.jobs.job_bar import JobBar
from desktop.results.page import ResultsPage
from desktop.review.page import ReviewPage
from desktop.setup.page import SetupPage
from desktop.subjects.list_page import SubjectsPage
from desktop.subjects.round_page import RoundPage
from importers.setup.randomization import read_randomization
from scoring.grid import Mark
from storage.amendments import amending
from storage.closeout.locking import lock
from storage.closeout.unblinding import unblind
from storage.entry import subject_views
from storage.files.study_file import StudyFile
from storage.policy.roles import Role
from storage.session.user_session import sign_in

ENTER = "{Return}"
_SETTLING_MILLISECONDS = 100  # A layout takes a turn of the event loop for each level that it is nested.
IMAGES = Path(__file__).parent / "images"


def press(keys: str) -> None:
    """Plain characters, and named keys in braces: "014{Return}2{Ctrl+E}". {@Review} is that page's key."""
    for named, plain in re.findall(r"\{([^}]+)\}|(.)", keys):
        if plain:
            QTest.keyClick(QApplication.focusWidget(), plain)
        else:
            if named.startswith("@"):
                named = QApplication.activeWindow().current.rail.keys_of(named[1:])
            key = QKeySequence(named)[0]
            QTest.keyClick(QApplication.focusWidget(), key.key(), key.keyboardModifiers())
        QApplication.processEvents()


def wait_for_jobs(window: MainWindow) -> None:
    while any(job.busy for job in window.findChildren(JobBar)):
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)


def most_carried(session) -> str:
    def interest(subject) -> tuple[bool, int]:
        view = subject_views.view(session, subject.id)
        marks = [cell.mark for lane in view.grids[0].lanes for cell in lane.cells]
        return Mark.PENDING in marks, marks.count(Mark.CARRIED) + 3 * len(set(marks))

    return max(subject_views.subjects(session), key=interest).id


def a_carried_score(workspace) -> Iterator[str]:
    """The cursor on a score that is analysed as another, so that the rule's sentence shows."""
    session = workspace.context.session
    for subject in subject_views.subjects(session):
        for typed, analysed in pairwise(subject_views.view(session, subject.id).grids[0].lanes):
            for cell, beneath in zip(typed.cells, analysed.cells, strict=True):
                if (cell.mark, beneath.mark) == (Mark.OBSERVED, Mark.CARRIED):
                    workspace.open_subject(subject.id, cell.address)
                    yield "carried"
                    return


def before_the_study(window: MainWindow, study: Path) -> Iterator[str]:
    yield "welcome"
    window.new_study()
    press("DEMO-1")
    window.current.study.fill({"time_zone": "America/New_York", "type": study.stem})
    yield "wizard-study"
    press(ENTER)
    yield "wizard-design"
    press(ENTER if study.stem != "visits" else "{Down}" + ENTER)
    if study.stem != "visits":
        yield "wizard-criteria"
        touch(window, "Add forms")
    for page in window.current.step.designer.pages:
        yield f"designer {page.part.name}"
        press("{Ctrl+PgDown}")
    press("{Ctrl+Return}")
    yield "wizard-account"
    press(f"manager\t\t\t{DEMO_PASSWORD}\t{DEMO_PASSWORD}{ENTER}")
    yield "wizard-recovery"
    press(" ")
    window.open_study(study, "nobody", "wrong")
    yield "sign-in"


def at_the_site(window: MainWindow, study: Path) -> Iterator[str]:
    window.open_study(study)
    workspace = window.current
    workspace.context.statuses.finish()
    yield "today"
    workspace.go_to(SubjectsPage)
    yield "subjects"
    workspace.open_subject(most_carried(workspace.context.session), None)
    for tab in workspace.page.tabs:
        workspace.page.show_tab(tab)
        yield f"subject {tab.title}"
    workspace.go_to(RoundPage)
    press(ENTER)
    yield "round"
    for page in (ImportPage, AuditPage):
        workspace.go_to(page)
        yield page.title


def in_review(window: MainWindow, study: Path) -> Iterator[str]:
    window.open_study(study, DEMO_USERS[Role.DATA_MANAGER], DEMO_PASSWORD)
    workspace = window.current
    yield from a_carried_score(workspace)
    workspace.go_to(ResultsPage)
    yield "results"
    for page in (ReviewPage, SetupPage, CopiesPage):
        workspace.go_to(page)
        tabs = workspace.page.tabs
        for index in range(tabs.count()):
            tabs.setCurrentIndex(index)
            workspace.context.statuses.finish()
            yield f"{page.title} {tabs.tabText(index)}"


def with_double_entry(window: MainWindow, study: Path) -> Iterator[str]:
    """In a copy of the demo, amended to ask for it."""
    with StudyFile(copy := shutil.copy(study, study.with_stem("twice"))) as file:
        manager = sign_in(file, DEMO_USERS[Role.DATA_MANAGER], DEMO_PASSWORD)
        form = next(form.name for form in manager.study_type.forms.values() if form.in_grid)
        amended = f'double_entry = ["{form}"]\n{file.study_state.protocol_text}'
        amending.accept(manager, amending.preview(manager, amended), "A demonstration")
    window.open_study(copy, DEMO_USERS[Role.INVESTIGATOR], DEMO_PASSWORD)
    window.current.go_to(DoubleEntryPage)
    window.current.context.statuses.finish()
    yield "double-entry"
    press(ENTER)
    yield "second-entry"


def the_tools(window: MainWindow, study: Path) -> Iterator[str]:
    (tools,) = (each.menu() for each in window.menuBar().actions() if each.text() == "&Tools")
    for action in tools.actions():
        if not action.isSeparator():
            action.trigger()
            yield f"tool {action.text()}"


def at_the_close(window: MainWindow, study: Path) -> Iterator[str]:
    window.open_study(study, DEMO_USERS[Role.ADMINISTRATOR], DEMO_PASSWORD)
    window.current.go_to(SetupPage)
    yield "setup"
    window.open_study(study, DEMO_USERS[Role.DATA_MANAGER], DEMO_PASSWORD)
    workspace = window.current
    workspace.go_to(ExportPage)
    yield "lock"
    page = workspace.page
    page.lock.despite.setFocus()
    press(f"A demonstration{ENTER}{DEMO_USERS[Role.DATA_MANAGER]}\t{DEMO_PASSWORD}")
    yield "lock-signature"
    press(ENTER)
    wait_for_jobs(window)
    page.unblind.file.line.returnPressed.emit()
    yield "unblind"
    page.unblind.button.click()
    QApplication.activeModalWidget().buttons()[0].click()
    wait_for_jobs(window)
    page.export.button.click()
    yield "export"
    page.tabs.setCurrentWidget(page.verify)
    page.verify.button.click()
    yield "verify"
    for step in (page.lock, page.history):
        page.tabs.setCurrentWidget(step)
        yield f"{step.title} locked"
    workspace.go_to(ResultsPage)
    yield "results-unblinded"


@contextmanager
def demo_window(type_name: str, theme: str, size: tuple[int, int]) -> Iterator[tuple[MainWindow, Path]]:
    """It works in a temporary folder, by relative paths, so that no picture shows a folder of this computer."""
    with tempfile.TemporaryDirectory() as home, chdir(home):
        os.environ["TRIALSCORE_HOME"] = home
        Preferences().set("theme", theme)
        study = Path(f"{type_name}.trialscore")
        create_demo(study, type_name)
        window = MainWindow()
        window.resize(*size)
        window.show()
        QTest.qWaitForWindowActive(window)
        yield window, study
        window.close()
        window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def let_it_settle(window: MainWindow) -> None:
    wait_for_jobs(window)
    QTest.qWait(_SETTLING_MILLISECONDS)


def every_page(folder: Path, type_name: str = "adhesion") -> None:
    folder.mkdir(parents=True, exist_ok=True)
    size = 1366, 705  # What a title bar and a task bar leave of 768.
    for theme in ("light", "dark"):
        with demo_window(type_name, theme, size) as (window, study):
            for part in (before_the_study, at_the_site, in_review, with_double_entry, at_the_close, the_tools):
                for title in part(window, study):
                    let_it_settle(window)
                    name = "-".join(re.findall(r"\w+", title.lower().replace("&", "")))
                    window.grab().save(str(folder / f"{name}-{theme}.png"))


# The manual's pictures. Each is reached by the keys that its guide gives.


class Picture(NamedTuple):
    name: str
    says: str  # Words that must be in view, or the keys have led somewhere else.
    height: int = 0  # How many pixels to keep from the top of the page. With 0, the picture is of the whole window.
    part: QWidget | None = None  # What to photograph in place of the window.


def work_as(window: MainWindow, study: Path, role: Role) -> None:
    window.open_study(study, DEMO_USERS[role], DEMO_PASSWORD)
    window.current.context.statuses.finish()


def click(window: MainWindow, text: str) -> None:
    window.current.context.statuses.finish()
    buttons = (button for button in window.findChildren(QPushButton) if button.isVisible())
    next(button for button in buttons if button.text().replace("&", "") == text).click()


def touch(window: MainWindow, *names: str) -> None:
    """Through the window, as the system does it, so that a pad opens."""
    for name in names:
        let_it_settle(window)
        buttons = (button for button in window.findChildren(QPushButton) if button.isVisible())
        button = next(button for button in buttons if (button.accessibleName() or button.text()).startswith(name))
        middle = button.mapTo(window, button.rect().center())
        QTest.mouseClick(window.windowHandle(), Qt.MouseButton.LeftButton, pos=middle)


def show_tab(window: MainWindow, title: str) -> None:
    page = window.current.page
    for _ in page.tabs:
        if page.tab.title != title:
            press("{Ctrl+Tab}")


def site_staff_guide(window: MainWindow, study: Path) -> Iterator[Picture]:
    work_as(window, study, Role.SITE_STAFF)
    yield Picture("today", "Today")
    press("{Ctrl+2}016{Return}")
    yield Picture("subject", "Subject 016")
    press("{Ctrl+3}016{Return}0")
    yield Picture("round", "saved 0")
    touch(window, "Next subject", "4 0% adhered")
    yield Picture("touch", "come off?")
    press("{Ctrl+Z}")
    press("{Ctrl+2}017{Return}X")
    yield Picture("not-done", "was not done. Why?", 440)
    press("{Esc}4")
    yield Picture("detachment", "come off?", 440)
    press("now{Return}{Left}1")
    yield Picture("correction", "Why?", 440)
    press("{Esc}{Ctrl+2}020{Return}")
    show_tab(window, "Patches")
    yield Picture("patches", "Applied", 400)
    show_tab(window, "Adverse events")
    press("{Ctrl+E}Headache{Tab}today{Tab}now{Tab}{Tab}{Tab}Mi{Tab}N{Tab}")
    yield Picture("adverse-event", "Severity", 560)
    click(window, "Withdraw…")
    press("With{Tab}today{Tab}{Tab}now")
    yield Picture("end-of-study", "leaves the study")
    press("{Return}n{Return}{Ctrl+Shift+C}")
    yield Picture("calendar", "Calendar", 440)
    press("{Ctrl+2}{Ctrl+E}{Ctrl+A}025{Tab}{Tab}34{Tab}F{Tab}Wh{Tab}today{Tab}today{Tab}Y{Tab}today{Tab}025")
    yield Picture("enrol", "Enrol a subject", 385)
    press("{Esc}{Ctrl+G}0{Tab}today{Tab}today{Tab}today{Tab}B{Tab}025{Tab}34{Tab}F{Tab}Wh{Tab}Y{Tab}025{Return}{Tab}51")
    yield Picture("enrol-group", "Subject 025 is enrolled", 460)


def monitor_guide(window: MainWindow, study: Path) -> Iterator[Picture]:
    work_as(window, study, Role.MONITOR)
    press("{@Review}")
    yield Picture("review-status", "Enter opens a box", 600)
    press("{Return}{F6}{F9}The source says 1. Please check.")
    yield Picture("verify-and-query", "Query: Subject 001", 630)
    press(ENTER)
    work_as(window, study, Role.SITE_STAFF)
    press("{Ctrl+1}")
    click(window, "Queried  1")
    click(window, "Answer (A)")
    press("I checked the source, and it says 0.")
    yield Picture("answer-query", "monitor asked", 600)
    press(ENTER)


def investigator_guide(window: MainWindow, study: Path) -> Iterator[Picture]:
    work_as(window, study, Role.INVESTIGATOR)
    press("{@Review}" + "{Ctrl+Tab}" * 3)
    click(window, "Sign all that are ready")
    yield Picture("signing", "Your signature means", 400)
    press("{Esc}")


def administrator_guide(window: MainWindow, study: Path) -> Iterator[Picture]:
    work_as(window, study, Role.ADMINISTRATOR)
    press(f"{{@Setup}}{{Ctrl+E}}nurse{{Tab}}Study nurse{{Tab}}SN{{Tab}}{DEMO_PASSWORD}{{Tab}}{DEMO_PASSWORD}")
    press("{Tab}{Space}{Tab}01")
    yield Picture("add-account", "Add an account", 420)
    press("{Return}{Down}")
    click(window, "Reset password…")
    yield Picture("reset-password", "a temporary password", 440)
    press("{Esc}")


def data_manager_guide(window: MainWindow, study: Path) -> Iterator[Picture]:
    window.new_study()
    press("ADH-001")
    window.current.study.fill({"time_zone": "America/New_York"})
    yield Picture("new-study", "New study", part=window.current.study.parentWidget())
    work_as(window, study, Role.DATA_MANAGER)
    press("{@Review}" + "{Ctrl+Tab}" * 4)
    window.current.page.tabs.currentWidget().findChild(QComboBox).setFocus()
    press("{Down}")
    yield Picture("populations", "Overridden", 320)
    press("{@Export}")
    yield Picture("lock", "Items are open", 600)
    press("{@Copies}I{Tab}{Tab}{Tab}site-staff{Tab}{Ctrl+A}DEMO-001-Site-01.trialscore")
    yield Picture("issue-copy", "Issue a copy for one workstation", 265)
    press(ENTER)
    wait_for_jobs(window)


def designer_guide(window: MainWindow, study: Path) -> Iterator[Picture]:
    window.new_study()
    press("KNE-001{Tab}Knee pain{Tab}V{Tab}01, 02, 03{Tab}America/New_York{Return}{Return}")
    press("Week 2{Tab}15{Tab}2{Return}Week 4{Tab}29{Tab}4")
    press("{Alt+M}Pain on walking{Tab}PAIN1{Tab}None, Mild, Moderate, Severe, Extreme{Return}")
    press("Pain on stairs{Return}Pain on lying in bed{Return}Pain on sitting{Return}Pain on standing{Return}")
    press("Pain on movement{Tab}VAS{Tab}0 to 100{Tab}mm")
    window.current.step.designer.settle()
    yield Picture("designer-measures", "Measure VAS")
    press("{Alt+C}" + "{Down}" * 5 + "{Right}{Space}{Right}{Space}")
    press("{Alt+F}Total pain score{Tab}PAIN{Tab}sum(PAIN1, PAIN2, PAIN3, PAIN4, PAIN5){Return}")
    press("Change in total pain score{Tab}PAINCHG{Tab}change(PAIN)")
    press("{Alt+E}PAINC{Tab}{Tab}{Tab}baseline(PAIN){Alt+D}28{Tab}4{Tab}A")
    press("{Alt+C}{F6}3322180{Return}2111021100{Down}{Down}{Down}")
    yield Picture("designer-schedule", "The design can be used")


def sending_a_packet(window: MainWindow, study: Path) -> Iterator[Picture]:
    work_as(window, Path("DEMO-001-Site-01.trialscore"), Role.SITE_STAFF)
    press("{Ctrl+3}019{Return}0{@Copies}{Tab}{Ctrl+A}packets")
    yield Picture("send-packet", "Packets go to")


def irritation_reading(window: MainWindow, study: Path) -> Iterator[Picture]:
    work_as(window, study, Role.SITE_STAFF)
    press("{Return}2B")
    yield Picture("irritation", "Is it moved to a new site?", 560)
    press("Y{Return}e{Ctrl+Shift+P}020{Return}0")
    yield Picture("patch-round", "How well is patch 2", 520)


def diary(window: MainWindow, study: Path) -> Iterator[Picture]:
    work_as(window, study, Role.SITE_STAFF)
    press("{Return}22112211")
    yield Picture("diary", "Qualifies", 560)


def visit(window: MainWindow, study: Path) -> Iterator[Picture]:
    work_as(window, study, Role.SITE_STAFF)
    press("{Return}21{Return}30{Return}0{Return}")
    yield Picture("visit", "saved 0", 560)


def results(window: MainWindow, study: Path) -> Iterator[Picture]:
    finished = Path("finished.trialscore")
    create_demo(finished, "lesion-count", subjects=90, finished=True)
    with StudyFile(finished) as file:
        session = sign_in(file, DEMO_USERS[Role.DATA_MANAGER], DEMO_PASSWORD)
        lock(session, "Simulated data is not monitored")
        unblind(session, *read_randomization(session, randomization_path(finished)))
    work_as(window, finished, Role.DATA_MANAGER)
    press("{@Results}")
    yield Picture("results", "The study succeeded")


SCENES = {
    "adhesion": (
        site_staff_guide,
        monitor_guide,
        investigator_guide,
        administrator_guide,
        data_manager_guide,
        sending_a_packet,
    ),
    "irritation": (irritation_reading,),
    "tnss": (diary,),
    "lesion-count": (visit, results, designer_guide),
}


def take(window: MainWindow, picture: Picture, folder: Path) -> None:
    if statuses := getattr(getattr(window.current, "context", None), "statuses", None):
        statuses.finish()
    let_it_settle(window)
    if not any(picture.says in label.text() for label in window.findChildren(QLabel) if label.isVisible()):
        raise SystemExit(f"The picture {picture.name} should show “{picture.says}”, and does not.")
    part = window.current.page if picture.height else picture.part or window
    area = QRect(part.mapTo(window, QPoint()), part.size())
    if picture.height:
        area.setHeight(min(picture.height, part.height()))
    path = folder / f"{picture.name}.png"
    window.grab(area).save(str(path))
    # A palette takes a third of the room.
    Image.open(path).convert("RGB").quantize(128, dither=Image.Dither.NONE).save(path, optimize=True)


def for_the_manual(folder: Path) -> None:
    for type_name, scenes in SCENES.items():
        with demo_window(type_name, "light", (1240 if type_name == "adhesion" else 1340, 705)) as (window, study):
            for scene in scenes:
                for picture in scene(window, study):
                    take(window, picture, folder)


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    every_page(Path(sys.argv[1]).resolve(), *sys.argv[2:]) if sys.argv[1:] else for_the_manual(IMAGES.resolve())
