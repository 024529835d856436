"""Photograph the window on a demo study.

python docs/screenshots.py                  the manual's pictures, into docs/images/
python docs/screenshots.py FOLDER [TYPE]    every page, light and dark
"""

import os
import re
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path

from PIL import Image
from PySide6.QtCore import QEventLoop
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from demo.demo_study import DEMO_PASSWORD, DEMO_USERS, create_demo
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
from scoring.grid import Mark
from storage.amendments import amending
from storage.entry import subject_views
from storage.files.study_file import StudyFile
from storage.policy.roles import Role
from storage.session.user_session import sign_in

ENTER = "\r"
_SETTLING_MILLISECONDS = 100  # A layout takes a turn of the event loop for each level that it is nested.
IMAGES = Path(__file__).parent / "images"
IN_THE_MANUAL = {"today": "today", "carried": "subject", "round": "round", "lock": "lock"}


def press(keys: str) -> None:
    for key in keys:
        QTest.keyClick(QApplication.focusWidget(), key)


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
    session, before = workspace.context.session, workspace.page.view.subject.id
    for subject in subject_views.subjects(session):
        for typed, analysed in pairwise(subject_views.view(session, subject.id).grids[0].lanes):
            for cell, beneath in zip(typed.cells, analysed.cells, strict=True):
                if (cell.mark, beneath.mark) == (Mark.OBSERVED, Mark.CARRIED):
                    workspace.open_subject(subject.id, cell.address)
                    yield "carried"
                    workspace.open_subject(before, None)
                    return


def before_the_study(window: MainWindow, study: Path) -> Iterator[str]:
    yield "welcome"
    window.new_study()
    press("DEMO-1")
    window.current.study.fill({"time_zone": "America/New_York", "type": study.stem})
    yield "wizard-study"
    press(ENTER)
    yield "wizard-design"
    press(ENTER)
    yield "wizard-criteria"
    press(ENTER)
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
    yield from a_carried_score(workspace)
    for tab in workspace.page.tabs:
        workspace.page.show_tab(tab)
        yield f"subject {tab.title}"
    workspace.go_to(RoundPage)
    press(ENTER)
    yield "round"
    for page in (ImportPage, ResultsPage, AuditPage):
        workspace.go_to(page)
        yield page.title


def in_review(window: MainWindow, study: Path) -> Iterator[str]:
    window.open_study(study, DEMO_USERS[Role.DATA_MANAGER], DEMO_PASSWORD)
    workspace = window.current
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


def tour(type_name: str, theme: str, size: tuple[int, int], destination: Callable[[str], Path | None]) -> None:
    with tempfile.TemporaryDirectory() as home:
        os.environ["TRIALSCORE_HOME"] = home
        Preferences().set("theme", theme)
        study = Path(home) / f"{type_name}.trialscore"
        create_demo(study, type_name)
        window = MainWindow()
        window.resize(*size)
        window.show()
        QTest.qWaitForWindowActive(window)
        for part in (before_the_study, at_the_site, in_review, with_double_entry, at_the_close, the_tools):
            for name in part(window, study):
                wait_for_jobs(window)
                QTest.qWait(_SETTLING_MILLISECONDS)
                if path := destination("-".join(re.findall(r"[\w&]+", name.lower())).replace("&", "")):
                    window.grab().save(str(path))
        window.close()


def every_page(folder: Path, type_name: str = "adhesion") -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for theme in ("light", "dark"):
        size = 1366, 705  # What a title bar and a task bar leave of 768.
        tour(type_name, theme, size, lambda name, theme=theme: folder / f"{name}-{theme}.png")


def for_the_manual() -> None:
    IMAGES.mkdir(exist_ok=True)
    paths = {page: IMAGES / f"{name}.png" for page, name in IN_THE_MANUAL.items()}
    tour("adhesion", "light", (1280, 660), paths.get)
    for path in paths.values():  # A palette takes a third of the room.
        Image.open(path).convert("RGB").quantize(256, dither=Image.Dither.NONE).save(path, optimize=True)


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    every_page(Path(sys.argv[1]), *sys.argv[2:]) if sys.argv[1:] else for_the_manual()
