"""Works the window as a person would: each key goes to whatever has the focus."""

import re
from datetime import datetime

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel

from desktop.app.window import MainWindow
from desktop.common.study_context import StudyContext
from desktop.jobs.job_bar import JobBar
from tests.support.studies_on_disk import PASSWORD
from widgets.grid.cell_painter import cell_text


class Driver:
    def __init__(self, qtbot, monkeypatch):
        self.qtbot, self._scanned_at = qtbot, 0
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
        """Plain characters, and named keys in braces: "014{Enter}2{Ctrl+E}"."""
        for named, plain in re.findall(r"\{([^}]+)\}|(.)", keys):
            focus = self.focus()
            if plain:
                QTest.keyClicks(focus, plain)
            else:
                key = QKeySequence("Return" if named == "Enter" else named)[0]
                QTest.keyClick(focus, key.key(), key.keyboardModifiers())
            QApplication.processEvents()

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
        self.type(f"{{Enter}}{{Enter}}manager{{Tab}}{{Tab}}MG{{Tab}}{PASSWORD}{{Tab}}{PASSWORD}")
        self.fill("The study file", f"{path}{{Enter}}")
        self.type(" {Enter}")

    def sign_the_lock(self):
        """From the checklist."""
        for field in self.page.lock.waivers.values():
            if field.isVisible():
                self.fill(field.accessibleName(), "Waived in a test")
        if self.page.lock.despite.isVisible():
            self.fill("Reason for locking", "Closing a test")
        self.tab_to("Sign and lock")
        self.type(f"{{Enter}}{self.workspace.context.session.user}{{Tab}}{PASSWORD}{{Enter}}")

    def lock_unblind_and_export(self, randomization, folder, only_adam=True):
        """Returns the folder of the ADaM datasets."""
        self.type("{Ctrl+6}")
        self.wait()
        self.sign_the_lock()
        self.wait(self.page.unblind.controls.isVisible)
        self.type(f"{randomization}{{Enter}}")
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

    def scan(self, number):
        """A barcode, as it reaches the window from the system: its keys a millisecond apart, then Enter."""
        self._scanned_at += 10_000
        for offset, character in enumerate(f"{number}\r"):
            key = Qt.Key.Key_Return if character == "\r" else Qt.Key(ord(character.upper()))
            event = QKeyEvent(QEvent.Type.KeyPress, key, Qt.KeyboardModifier.NoModifier, character)
            event.setTimestamp(self._scanned_at + offset)
            QApplication.sendEvent(self.window.windowHandle(), event)
