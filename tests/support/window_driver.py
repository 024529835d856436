"""Works the window as a person would: each key goes to whatever has the focus."""

import re
from datetime import datetime
from itertools import chain, repeat

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QLabel, QLineEdit, QPushButton, QTabBar

from desktop.app.window import MainWindow
from desktop.common.study_context import StudyContext
from desktop.jobs.job_bar import JobBar
from tests.support.studies_on_disk import PASSWORD
from widgets.grid.cell_painter import cell_text


class Driver:
    def __init__(self, qtbot, monkeypatch):
        self.qtbot, self._scanned_at, self.clicks, self.keys = qtbot, 0, 0, 0
        self.set_clock("2026-03-02T08:00-05:00")
        monkeypatch.setattr(StudyContext, "now", lambda context: self._now)
        self.window = MainWindow()
        with qtbot.waitActive(self.window):
            self.window.show()

    def close(self):
        if self.window.current is not self.window.welcome:
            self.type("{Esc}{Esc}")
        self.window.close()
        self.window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def set_clock(self, moment):
        self._now = datetime.fromisoformat(moment)

    def type(self, keys):
        """Plain characters, and named keys in braces: "014{Enter}2{Ctrl+E}". {@Review} is that page's key."""
        for named, plain in re.findall(r"\{([^}]+)\}|(.)", keys):
            focus = self.focus()
            self.keys += 1
            if plain:
                QTest.keyClicks(focus, plain)
            else:
                named = self.workspace.rail.keys_of(named[1:]) if named.startswith("@") else named
                key = QKeySequence("Return" if named == "Enter" else named)[0]
                QTest.keyClick(focus, key.key(), key.keyboardModifiers())
            QApplication.processEvents()

    def count(self, work):
        """How many keys and clicks the work takes."""
        before = self.keys + self.clicks
        work()
        return self.keys + self.clicks - before

    def type_at_once(self, characters):
        """So quickly that a job which one of them starts cannot end before the last. Enter is a carriage return."""
        focus = self.focus()
        for character in characters:
            QTest.keyClick(focus, character)

    def focus(self):
        """Offscreen there is no window manager to activate a dialog, or the window after it."""
        target = QApplication.activeModalWidget() or self.window
        if not target.isActiveWindow():
            target.activateWindow()
            self.qtbot.waitUntil(target.isActiveWindow)
        return QApplication.focusWidget() or target

    def fill(self, label, text):
        """Tab to the field with this label, and type over what it holds."""
        self.tab_to(label)
        self.type("{Ctrl+A}" + text)

    def tab_to(self, label):
        for _ in range(80):
            focus = self.focus()
            if focus.accessibleName().startswith(label) or getattr(focus, "text", str)().startswith(label):
                return
            self.type("{Tab}")
        raise AssertionError(f"Tab never reaches {label}")

    def open_tab(self, title):
        """Go to a tab of the subject on screen."""
        for _ in self.page.tabs:
            if self.page.tab.title == title:
                return
            self.type("{Ctrl+Tab}")
        raise AssertionError(f"Ctrl+Tab never reaches {title}")

    def open(self, study, user):
        self.window.open_study(study)
        self.type(f"{user}{{Tab}}{PASSWORD}{{Enter}}")

    def open_subject(self, number):
        self.type(f"{{Ctrl+2}}{number}{{Enter}}")

    def create_study(self, path, study="STUDY-1", type_title="", design=()):
        """Through the wizard, with one account that holds every role needed. `design` is (label, text) pairs."""
        self.type("{Ctrl+N}" + study)
        if type_title:
            self.tab_to("Type of study")
            self.type(type_title)
        self.tab_to("Time zone")
        self.type("America/New_York{Enter}")
        for label, text in design:
            self.fill(label, text)
        self.type("{Enter}{Enter}")
        self.create_first_account(path)

    def begin_design(self, start="Nothing", study="STUDY-1", sites="01"):
        """From the welcome screen to the designer of a declared study."""
        self.type(f"{{Ctrl+N}}{study}{{Tab}}{{Tab}}V{{Tab}}{sites}{{Tab}}America/New_York{{Enter}}")
        self.click_line(self.window.current.step.table, start)
        self.type("{Enter}")
        return self.window.current.step.designer

    def create_first_account(self, path):
        self.type(f"manager{{Tab}}{{Tab}}MG{{Tab}}{PASSWORD}{{Tab}}{PASSWORD}")
        self.fill("The study file", f"{path}{{Enter}}")
        self.type(" {Enter}")

    def sign_the_lock(self, password=PASSWORD):
        """From the checklist."""
        for field in self.page.lock.waivers.values():
            if field.isVisible():
                self.fill(field.accessibleName(), "Waived in a test")
        if self.page.lock.despite.isVisible():
            self.fill("Reason for locking", "Closing a test")
        self.tab_to("Sign and lock")
        self.type(f"{{Enter}}{self.workspace.context.session.user}{{Tab}}{password}{{Enter}}")

    def lock_unblind_and_export(self, randomization, folder, only_adam=True):
        """Returns the folder of the ADaM datasets."""
        self.type("{@Export}")
        self.wait()
        self.sign_the_lock()
        return self.unblind_and_export(randomization, folder, only_adam)

    def unblind_and_export(self, randomization, folder, only_adam=True):
        self.wait(self.page.unblind.controls.isVisible)
        self.type(f"{{Ctrl+A}}{randomization}{{Enter}}")
        self.wait()
        self.type("{Enter}{Alt+U}")
        self.wait(self.page.export.isVisible)
        if only_adam:
            self.tab_to("Only the ADaM")
            self.type(" ")
        self.fill("A new folder", f"{folder}{{Enter}}")
        self.wait()
        return next(folder.glob("**/adam/datasets"))

    def wait(self, condition=lambda: True):
        """Until background work has ended."""
        jobs = self.window.findChildren(JobBar)
        self.qtbot.waitUntil(lambda: not any(job.busy for job in jobs) and condition(), timeout=60_000)

    @property
    def workspace(self):
        return self.window.current

    @property
    def page(self):
        return self.workspace.page

    @property
    def panel(self):
        """The grid on screen: the round's, or the subject's."""
        return getattr(self.page, "tab", self.page).panel

    def grid(self):
        """The grid as it reads: a list of texts for each row."""
        grid_layout = self.panel.table.grid_layout
        spots = (
            [grid_layout.spot((row, column)) for column in range(len(grid_layout.columns))]
            for row in range(len(grid_layout.rows))
        )
        return [[cell_text(spot.cell) if spot else "" for spot in row] for row in spots]

    def words(self):
        """All the labels in view."""
        return "\n".join(label.text() for label in self.window.findChildren(QLabel) if label.isVisible())

    def scan(self, number, gaps=(), end="\r", pause=10_000):
        """A barcode, as it reaches the window from the system: its keys a millisecond apart, then Enter.

        `gaps` are the milliseconds after its first keys, where a busy computer holds them up or a person types them.
        """
        self._scanned_at += pause
        for character, gap in zip(f"{number}{end}", chain(gaps, repeat(1)), strict=False):
            key = {"\r": Qt.Key.Key_Return, "\t": Qt.Key.Key_Tab}.get(character) or Qt.Key(ord(character.upper()))
            event = QKeyEvent(QEvent.Type.KeyPress, key, Qt.KeyboardModifier.NoModifier, character)
            event.setTimestamp(self._scanned_at)
            QApplication.sendEvent(self.window.windowHandle(), event)
            self._scanned_at += gap

    def click(self, widget, at=None):
        """One click, sent to the window as the system sends it. It must be able to reach the widget."""
        for _ in range(4):  # Each layout tells the one above it on the next turn.
            QApplication.processEvents()
        window = widget.window()
        point = widget.mapTo(window, at or widget.rect().center())
        hit = window.childAt(point)
        assert hit is widget or widget.isAncestorOf(hit), f"{widget} is out of view, or under {hit}"
        QTest.mouseClick(window.windowHandle(), Qt.MouseButton.LeftButton, pos=point)
        QApplication.processEvents()
        self.clicks += 1

    def click_cell(self, row, column, table=None):
        table = table or self.panel.table
        self.click(table.viewport(), table.visualRect(table.model().index(row, column)).center())

    def click_line(self, table, text):
        """The first line of a list that has this text in any column."""
        row = next(row for row, line in enumerate(table.lines) if text in line.texts)
        self.click_cell(row, 0, table)

    def click_page(self, title):
        rail = self.workspace.rail
        (item,) = rail.findItems(title, Qt.MatchFlag.MatchExactly)
        self.click(rail.viewport(), rail.visualItemRect(item).center())
        self.workspace.context.statuses.finish()

    def click_tab(self, title):
        bar = self.page.findChild(QTabBar)
        index = next(index for index in range(bar.count()) if bar.tabText(index).startswith(title))
        self.click(bar, bar.tabRect(index).center())

    def click_field(self, label, nth=0):
        editors = (*self.window.findChildren(QLineEdit), *self.window.findChildren(QComboBox))
        self.click([each for each in editors if each.isVisible() and each.accessibleName().startswith(label)][nth])

    def spell(self, text):
        """On the pad that is open."""
        for character in text:
            names = ("Shift", character) if character.isupper() else (character.replace(" ", "Space"),)
            self.press(*names)

    def press(self, *names):
        """Click the buttons whose names start so, one after the other. A whole name is preferred.

        While a pad is open, only its own are looked at.
        """
        for name in names:
            QApplication.processEvents()
            pads = self.window.study and self.window.study.pads
            within = pads if pads and pads.isVisible() else self.window
            shown = [each for each in within.findChildren(QPushButton) if each.isVisible()]
            named = [(each.accessibleName() or each.text(), each) for each in reversed(shown)]
            found = [each for text, each in named if text == name]
            found += [each for text, each in named if text.startswith(name)]
            assert found, f"There is no button {name} among {[text for text, _ in named]}"
            self.click(found[0])
