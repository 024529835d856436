"""The window, its menus, and the way between welcome, wizard, tools and an open study.

What only a study needs is imported when one is opened, so that the welcome screen appears at once.
"""

import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QCloseEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QFileDialog, QMainWindow, QToolBar, QWidget

from desktop.app.appearance import apply_appearance, fill_appearance_menu
from desktop.app.welcome import Welcome
from desktop.common.folders import demo_folder, studies_folder
from desktop.common.preferences import Preferences
from desktop.common.screens import Screens
from desktop.help.menu import fill_help_menu
from desktop.jobs.job_bar import JobBar
from desktop.tools.menu import fill_tools_menu
from desktop.tools.screen import ToolScreen
from scoring.errors import UserError
from widgets.base.building_blocks import Notice, button, column, holder, label, row

if TYPE_CHECKING:
    from desktop.app.open_study import OpenStudy
    from desktop.wizard.wizard import Wizard

_DEMO_SUBJECTS = 24
_HOW_TO_TRY = "You are trying the design. Score a subject, then work as the data manager to lock, unblind and export."


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self._preferences = Preferences()
        apply_appearance(self._preferences)
        self.study: OpenStudy | None = None
        self._wizard: Wizard | None = None
        self._last_wanted: Path | None = None
        self.trial: TrialWindow | None = None
        self.welcome, self._warnings = Welcome(), Notice()
        self.closing_backup = JobBar()  # The backup on closing, which outlasts the study's screens.
        self.closing_backup.setContentsMargins(12, 0, 12, 0)
        self._screens = Screens(self.welcome)
        self._screens.shown.connect(self._update_menus)
        self._screens.discarding.connect(self._stop_tool)
        self.setCentralWidget(holder(column(self._warnings, (self._screens, 1), self.closing_backup, spacing=0)))
        self.welcome.new_wanted.connect(self.new_study)
        self.welcome.browse_wanted.connect(self._browse)
        self.welcome.restore_wanted.connect(self.restore)
        self.welcome.study_wanted.connect(self.open_study)
        self.welcome.demo_wanted.connect(self.open_demo)
        study = self.menuBar().addMenu("&Study")
        self._new = study.addAction("&New study…", self.new_study)
        study.addAction("&Open…", QKeySequence("Ctrl+O"), self._browse)
        study.addAction("&Restore a backup…", self.restore)
        self._sign_out = study.addAction("&Sign out", QKeySequence("Ctrl+L"), self.sign_out)
        self._lock = study.addAction("&Lock the window", QKeySequence("Ctrl+Shift+L"), self.lock)
        self._close_study = study.addAction("&Close", QKeySequence("Ctrl+W"), self.close_study)
        study.addSeparator()
        study.addAction("&Quit", QKeySequence("Ctrl+Q"), self.close)
        fill_tools_menu(self.menuBar().addMenu("&Tools"), self.show_tool)
        fill_appearance_menu(self.menuBar().addMenu("&Appearance"), self._preferences, self._restyle)
        fill_help_menu(self.menuBar().addMenu("&Help"), self._screens.current_screen, self.show_tool)
        self.setMinimumSize(900, 480)
        self.resize(QApplication.primaryScreen().availableSize().boundedTo(QSize(1340, 720)))
        self.close_study()

    @property
    def current(self) -> QWidget:
        return self._screens.current_screen()

    def new_study(self) -> None:
        from desktop.wizard.wizard import Wizard

        if self.close_study():
            wizard = self._wizard = Wizard()
            wizard.back_wanted.connect(self.close_study)
            wizard.created.connect(self.open_study)
            wizard.trial_made.connect(self.open_trial)
            self._screens.go_to(wizard)

    def show_tool(self, tool: type[ToolScreen]) -> None:
        if self.close_study():
            screen = tool()
            screen.back_wanted.connect(self.close_study)
            self._screens.go_to(screen)

    def restore(self, backup: Path | None = None) -> None:
        """Show the restore screen for the study that was last opened, or that last failed to open."""
        from desktop.backups.restore import RestoreScreen

        self.show_tool(RestoreScreen)
        if isinstance(screen := self.current, RestoreScreen):
            self._await_backup()
            screen.study_wanted.connect(self.open_study)
            screen.begin(self._last_wanted or next(iter(self._preferences.recent_studies()), None), backup)

    def open_study(self, path: Path, user: str = "", password: str = "") -> None:
        from desktop.app.open_study import OpenStudy
        from storage.files.study_file import StudyFile

        if not self._may_close():
            return
        try:
            file = StudyFile(path)
        except UserError as error:
            if self.study and self.study.workspace:
                self.study.workspace.notice.say(str(error), "bad")
            else:
                self.close_study()
                self._last_wanted = path
                self.welcome.job.show_error(error)
            return
        self.close_study()
        if path != self._last_wanted:  # A study's next backup may cut its last one short, but never another's.
            self._await_backup()
        self._last_wanted = path
        self._remember(path)
        cover = file.cover
        self.setWindowTitle(f"{cover.outline.study}{' (demo)' if cover.demo else ''} – Trialscore")
        self.study = OpenStudy(file, self._screens, self._warnings, self.closing_backup)
        self.study.back_wanted.connect(self.close_study)
        self.study.file_replaced.connect(self._close)
        self.study.restore_wanted.connect(self.restore)
        self.study.trial_made.connect(self.open_trial)
        self.study.begin(user, password)

    def open_trial(self, path: Path) -> None:
        if self._close_trial():
            self.trial = TrialWindow(self, path)

    def open_demo(self, type_name: str, subjects: int = _DEMO_SUBJECTS) -> None:
        """Make and open a new demo. It is new each time, so that its scores are due now."""
        from desktop.app import tasks
        from storage.files.study_file import SUFFIX

        path = Path(tempfile.mkdtemp(prefix="demo-", dir=demo_folder())) / f"{type_name}-demo{SUFFIX}"
        self.welcome.job.start("Starting", tasks.make_demo, None, path, type_name, subjects, done=self.open_study)

    def sign_out(self) -> None:
        if self.study:
            self.study.sign_out()

    def lock(self) -> None:
        if self.study:
            self.study.lock()

    def close_study(self) -> bool:
        """Go back to the welcome screen, unless something typed is still unsaved."""
        if not self._may_close():
            return False
        self._close()
        return True

    def closeEvent(self, event: QCloseEvent) -> None:
        """Close, unless the closing backup or the file has just had a problem: then stay open once, to show it."""
        was_open, backing_up = self.study is not None, self.study is not None or self.closing_backup.busy
        if not self._screens.isEnabled() or not self._close_trial() or not self.close_study():
            event.ignore()
            return
        self.welcome.job.stop()
        self._await_backup()
        has_problem = (backing_up and self.closing_backup.notice.text()) or (
            was_open and self.welcome.job.notice.text()
        )
        event.setAccepted(not has_problem)

    def _remember(self, study: Path) -> None:
        self._preferences.remember(study)

    def _close_trial(self) -> bool:
        if self.trial:
            if self.trial.isVisible() and not self.trial.close():
                self.trial.activateWindow()
                return False
            self.trial.deleteLater()
            self.trial = None
        return True

    def _may_close(self) -> bool:
        return self.study.may_close() if self.study else self._wizard is None or self._wizard.may_leave()

    def _close(self) -> None:
        for job in self._wizard.findChildren(JobBar) if self._wizard else ():
            job.stop()
        study, self.study, self._wizard = self.study, None, None
        self.welcome.show_recent(self._preferences.recent_studies())
        self._screens.go_to(self.welcome)
        self.welcome.job.notice.say(study.close() if study else "", "bad")
        self._warnings.say("")
        self.setWindowTitle("Trialscore")

    def _await_backup(self) -> None:
        if self.closing_backup.busy:
            focus, blocked = self.focusWidget(), (self._screens, self.menuBar())
            for each in blocked:
                each.setEnabled(False)
            self.closing_backup.finish()
            for each in blocked:
                each.setEnabled(True)
            if focus:
                focus.setFocus()

    def _browse(self) -> None:
        from storage.file_names import BACKUP_SUFFIX
        from storage.files.study_file import SUFFIX

        filters = f"Studies (*{SUFFIX});;Backups, to read (*{BACKUP_SUFFIX});;All files (*)"
        if name := QFileDialog.getOpenFileName(self, "Open a study", str(studies_folder()), filters)[0]:
            self.open_study(Path(name))

    def _restyle(self) -> None:
        apply_appearance(self._preferences)
        if self.study:
            self.study.restyle()

    def _update_menus(self, screen: QWidget) -> None:
        working = bool(self.study and self.study.workspace)
        # In a study, Ctrl+N would be pressed for a new subject, and close it.
        self._new.setShortcut(QKeySequence("Ctrl+N" if screen is self.welcome else ""))
        self._sign_out.setEnabled(working)
        self._lock.setEnabled(working)
        self._close_study.setEnabled(screen is not self.welcome)

    def _stop_tool(self, screen: QWidget) -> None:
        if isinstance(screen, ToolScreen):
            screen.job.stop()


class TrialWindow(MainWindow):
    """A design being tried as a simulated study. It has a window of its own, so the designer stays just as it was."""

    def __init__(self, designer_window: QMainWindow, study: Path) -> None:
        super().__init__()
        self.setGeometry(designer_window.geometry())
        self._designer_window = designer_window
        back, bar = button("Back to the design (Ctrl+W)", self.close, primary=True), QToolBar(movable=False)
        back.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        bar.addWidget(holder(row(back, label(_HOW_TO_TRY), None)))
        self.addToolBar(bar)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self._close_study.triggered.connect(self._return_if_closed)
        self.show()
        self.activateWindow()
        self.open_study(study)

    def closeEvent(self, event: QCloseEvent) -> None:
        super().closeEvent(event)
        if event.isAccepted():
            self._designer_window.activateWindow()

    def _remember(self, study: Path) -> None:
        """A trial is not among the recent studies."""

    def _return_if_closed(self) -> None:
        if self.study is None:
            self.close()
