import importlib
import pkgutil

import pytest
from PySide6.QtCore import QUrl
from PySide6.QtGui import QTextDocument
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMessageBox, QWidget

import desktop
from desktop.closeout.step import Step
from desktop.common.page import Page
from desktop.common.subject_tab import SubjectTab
from desktop.help import pages, tasks
from desktop.help.manual import Manual
from desktop.help.topics import TOPICS
from desktop.review.tab import ReviewTab
from desktop.tools.screen import ToolScreen
from qualification.requirements import CheckResult
from storage.records.changes import software_version
from studies.registry import STUDY_TYPES

EVERY_PAGE = [pages.FRONT_PAGE, pages.SHIPPED / "examples/README.md", *sorted(pages.DOCS.rglob("*.md"))]
INSTALLED = ("docs", "examples", "README.md", "CHANGELOG.md", "LICENSE")


def kinds_of(base):
    return {kind for child in base.__subclasses__() for kind in (child, *kinds_of(child))}


def leads_somewhere(page, target):
    name, _, anchor = target.partition("#")
    path = (page.parent / name).resolve() if name else page
    shipped = path.exists() and path.relative_to(pages.SHIPPED).parts[0] in INSTALLED
    return shipped and (not anchor or anchor in [passage.anchor for passage in pages.passages(path)])


def choose(user, title):
    menu = user.window.menuBar().actions()[-1].menu()
    next(action for action in menu.actions() if action.text().replace("&", "").startswith(title)).trigger()


def help_here(user):
    user.type("{F1}")
    manual = user.window.findChild(Manual)
    assert manual.isVisible()
    return manual


def shown(manual):
    return manual.reader.page.relative_to(pages.SHIPPED).as_posix(), manual.reader.source().fragment()


def test_every_screen_has_a_topic_and_every_topic_a_screen():
    for module in pkgutil.walk_packages(desktop.__path__, "desktop."):
        importlib.import_module(module.name)
    screens = {kind for base in (Page, ToolScreen, Step, ReviewTab, SubjectTab) for kind in kinds_of(base)}
    ours = {kind.__name__ for kind in screens if kind.__module__.startswith("desktop.") and not kind.__subclasses__()}
    assert ours - set(TOPICS) == set(), "Add it to desktop/help/topics.py"
    assert set(TOPICS) - {kind.__name__ for kind in kinds_of(QWidget)} == set()


def test_every_topic_is_in_the_manual():
    topics = {topic.format(type=name) for topic in TOPICS.values() for name in STUDY_TYPES}
    assert [topic for topic in topics if not leads_somewhere(pages.DOCS / "any.md", topic)] == []


def test_every_link_and_picture_leads_to_something_that_is_installed():
    tokens = [(page, token) for page in EVERY_PAGE for passage in pages.passages(page) for token in passage.tokens]
    links = [(page, target) for page, token in tokens for target in pages.targets(token) if "://" not in target]
    assert len(links) > 100
    assert [f"{page.name}: {target}" for page, target in links if not leads_somewhere(page, target)] == []


def test_headings_get_the_anchors_that_github_gives_them(tmp_path):
    (tmp_path / "page.md").write_text("# Vitals: `vital_signs`\n## The reviewer's guide\n## Rules\n## Rules\n## Rules")
    anchors = [passage.anchor for passage in pages.passages(tmp_path / "page.md")]
    assert anchors == ["vitals-vital_signs", "the-reviewers-guide", "rules", "rules-1", "rules-2"]


def test_f1_opens_the_part_of_the_manual_about_what_is_on_screen(user, clinic):
    assert shown(help_here(user)) == ("docs/tutorial.md", "")
    clinic.enrol("001")
    user.open(clinic.path, "staff")
    user.open_subject("001")
    manual = help_here(user)
    assert shown(manual) == ("docs/reference/window.md", "keys-in-a-grid")
    assert manual.reader.verticalScrollBar().value() > 0
    user.type("{Ctrl+4}")
    assert shown(help_here(user)) == ("docs/tasks/importing.md", "")
    assert len(user.window.findChildren(Manual)) == 1


def test_links_pictures_search_and_back_work(user):
    choose(user, "Manual")
    manual = user.window.findChild(Manual)
    picture = manual.reader.loadResource(
        QTextDocument.ResourceType.ImageResource.value, QUrl("docs/images/subject.png")
    )
    assert 0 < picture.width() < manual.reader.width()
    manual.reader.anchorClicked.emit(QUrl("docs/roles/monitor.md"))
    assert manual.index.currentItem().text(0) == "Monitor"
    manual.reader.anchorClicked.emit(QUrl("../tasks/locking.md#unlock-the-study"))
    assert shown(manual) == ("docs/tasks/locking.md", "unlock-the-study")
    assert manual.index.currentItem().text(0) == "Locking and unblinding"
    QTest.keyClicks(manual.words, "emergency BREAK")
    QTest.keyClick(manual.words, "\r")
    assert shown(manual) == ("docs/tasks/locking.md", "record-an-emergency-code-break")
    manual.reader.backward()
    assert shown(manual) == ("docs/tasks/locking.md", "unlock-the-study")
    manual.reader.anchorClicked.emit(QUrl("../../LICENSE"))
    assert "Permission is hereby granted" in manual.reader.toPlainText()


def test_about_gives_the_version(user):
    choose(user, "About")
    box = QApplication.activeModalWidget()
    assert isinstance(box, QMessageBox) and f"Trialscore {software_version()}" in box.text()
    box.close()


def one_failure(progress, report):
    return [
        CheckResult("R1", "Holds.", True, ""),
        CheckResult("C7", "The lock holds.", False, f"It did not, for {report.name}."),
    ]


@pytest.mark.parametrize("exists", [False, True])
def test_qualifying_lists_failures_first_and_keeps_an_existing_report(user, tmp_path, monkeypatch, exists):
    if exists:
        (tmp_path / "report.pdf").touch()
    else:
        monkeypatch.setattr(tasks, "qualify", one_failure)
    choose(user, "Qualify")
    user.fill("A new file", f"{tmp_path / 'report.pdf'}{{Enter}}")
    user.wait()
    assert ("already exists" if exists else "Failed: 1 of 2 requirements not met (C7)") in user.words()
    assert [line.texts[:2] for line in user.workspace.results.lines] == (
        [] if exists else [("FAIL", "C7"), ("Pass", "R1")]
    )
