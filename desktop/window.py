"""The window, and the way between its screens: welcome, wizard, sign-in and the open study."""

import tempfile
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QSize
from PySide6.QtGui import QCloseEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QFileDialog, QMainWindow, QSizePolicy, QStackedWidget, QWidget

from desktop import work
from desktop.appearance import apply_appearance, fill_appearance_menu
from desktop.folders import demo_folder, studies_folder
from desktop.help.menu import fill_help_menu
from desktop.idle import IdleWatch, KeptPlaces
from desktop.jobs import JobBar
from desktop.pages.page import Page
from desktop.preferences import Preferences
from desktop.sign_in import SignIn
from desktop.tools.menu import fill_tools_menu
from desktop.tools.screen import ToolScreen
from desktop.welcome import Welcome
from desktop.wizard.wizard import Wizard
from desktop.workspace import Workspace
from importers.demo import DEMO_PASSWORD, DEMO_USERS
from scoring.refusal import Refusal
from scoring.wording import listed
from storage.roles import Role
from storage.session import Session, clock_warning, sign_in
from storage.study_file import SUFFIX, StudyFile
from widgets.parts import Notice, column, give_focus, holder

_DEMO_SUBJECTS = 24


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self._preferences = Preferences()
        apply_appearance(self._preferences)
        self._file: StudyFile | None = None
        self._screens, self.welcome = QStackedWidget(), Welcome()
        self._screens.addWidget(self.welcome)
        self._clock = Notice()
        self.setCentralWidget(holder(column(self._clock, (self._screens, 1), spacing=0)))
        self.idle, self._kept, self._warned_of_unsaved = IdleWatch(self), KeptPlaces(self), False
        self.idle.ticked.connect(self._keep_watch)
        self.welcome.new_wanted.connect(self.new_study)
        self.welcome.browse_wanted.connect(self._browse)
        self.welcome.study_wanted.connect(self.open_study)
        self.welcome.demo_wanted.connect(self.open_demo)
        study = self.menuBar().addMenu("&Study")
        self._new = study.addAction("&New study…", self.new_study)
        study.addAction("&Open…", QKeySequence("Ctrl+O"), self._browse)
        self._sign_out = study.addAction("&Sign out", QKeySequence("Ctrl+L"), self.sign_out)
        self._lock = study.addAction("&Lock the window", QKeySequence("Ctrl+Shift+L"), self.lock)
        self._close_study = study.addAction("&Close", QKeySequence("Ctrl+W"), self.close_study)
        study.addSeparator()
        study.addAction("&Quit", QKeySequence("Ctrl+Q"), self.close)
        fill_tools_menu(self.menuBar().addMenu("&Tools"), self.show_tool)
        fill_appearance_menu(self.menuBar().addMenu("&Appearance"), self._preferences, self._restyle)
        fill_help_menu(self.menuBar().addMenu("&Help"), self._screens.currentWidget, self.show_tool)
        # The screen sets the size: large text or a long row of buttons must not push the window off it.
        self._screens.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setMinimumSize(960, 540)
        self.resize(QApplication.primaryScreen().availableSize().boundedTo(QSize(1340, 720)))
        self.close_study()

    @property
    def current(self) -> QWidget:
        return self._screens.currentWidget() or self.welcome

    def new_study(self) -> None:
        if self.close_study():
            wizard = Wizard()
            wizard.abandoned.connect(self.close_study)
            wizard.created.connect(self.open_study)
            self._show(wizard)

    def show_tool(self, tool: type[ToolScreen]) -> None:
        if self.close_study():
            screen = tool()
            screen.abandoned.connect(self.close_study)
            self._show(screen)

    def open_study(self, path: Path, user: str = "", password: str = "") -> None:
        if not self._may_close():
            return
        try:
            file = StudyFile(path)
        except Refusal as refusal:
            if isinstance(self.current, Workspace):
                self.current.news.say(str(refusal), "bad")
            else:
                self.close_study()
                self.welcome.job.complain(refusal)
            return
        self.close_study()
        self._file = file
        self._preferences.remember(path)
        governance = self._file.governance
        self.setWindowTitle(
            f"{governance.study_type.protocol.study}{' (demo)' if governance.demo else ''} – Trialscore"
        )
        if governance.demo and not user:
            user, password = DEMO_USERS[Role.SITE_STAFF], DEMO_PASSWORD
        self._ask_to_sign_in(user, password)

    def open_demo(self, type_name: str, subjects: int = _DEMO_SUBJECTS) -> None:
        """A fresh one each time, so that its scores are due now."""
        path = Path(tempfile.mkdtemp(prefix="demo-", dir=demo_folder())) / f"{type_name}-demo{SUFFIX}"
        self.welcome.job.start("Starting", work.make_demo, None, path, type_name, subjects, done=self.open_study)

    def sign_out(self) -> None:
        self._ask_to_sign_in()

    def lock(self) -> None:
        """Hide the study behind the sign-in screen. Nothing is saved and nothing is dropped."""
        if self._file and isinstance(workspace := self.current, Workspace):
            screen = SignIn(self._file, workspace.governance, workspace.desk.session.user)
            self.windowHandle().removeEventFilter(workspace.scan_guard)
            self._kept.keep(workspace)
            self._warned_of_unsaved = False
            self._offer(screen)

    def close_study(self) -> bool:
        """Go back to the welcome screen, unless something typed is still unsaved."""
        if not self._may_close():
            return False
        for workspace in self._kept.take_all():
            self._discard(workspace)
        self.welcome.job.notice.say("")
        self.welcome.show_recent(self._preferences.recent_studies())
        self._show(self.welcome)
        if self._file:
            self._file.close()
            self._file = None
        self.setWindowTitle("Trialscore")
        return True

    def closeEvent(self, event: QCloseEvent) -> None:
        event.setAccepted(self.close_study())
        self.welcome.job.stop()

    def _browse(self) -> None:
        filters = f"Studies (*{SUFFIX});;All files (*)"
        if name := QFileDialog.getOpenFileName(self, "Open a study", str(studies_folder()), filters)[0]:
            self.open_study(Path(name))

    def _may_leave(self) -> bool:
        return not isinstance(self.current, Workspace) or self.current.settle()

    def _may_close(self) -> bool:
        """Someone else's half-typed work cannot hold the window open for ever, but it is not dropped unannounced."""
        if (users := self._kept.unsaved) and not self._warned_of_unsaved:
            self._warned_of_unsaved = True
            self._tell(
                f"{listed(users)} left something unsaved, and can sign in to finish it. To drop it, close again."
            )
            return False
        return self._may_leave()

    def _tell(self, warning: str) -> None:
        if isinstance(screen := self.current, Workspace | SignIn):
            (screen.news if isinstance(screen, Workspace) else screen.problem).say(warning, "warn")

    def _keep_watch(self) -> None:
        if isinstance(self.current, Workspace):
            if self.idle.minutes >= self.current.governance.study_type.protocol.accounts.idle_minutes:
                self.lock()
            elif not any(job.busy for job in self.current.findChildren(JobBar)):
                with suppress(Refusal):  # A busy or missing file is reported when the user next does something.
                    self._clock.say(clock_warning(self.current.desk.session), "warn")

    def _ask_to_sign_in(self, user: str = "", password: str = "") -> None:
        """With a password given, the sign-in screen shows only if it fails."""
        if not self._file or not self._may_leave():
            return
        if not password:
            self._show_sign_in(self._file)
            return
        try:
            self._admit(sign_in(self._file, user, password))
        except Refusal as refusal:
            self._show_sign_in(self._file, str(refusal))

    def _show_sign_in(self, file: StudyFile, problem: str = "") -> None:
        screen = SignIn(file, file.governance)
        self._offer(screen)
        if problem:
            screen.problem.say(problem, "bad")

    def _offer(self, screen: SignIn) -> None:
        screen.signed_in.connect(self._admit)
        screen.abandoned.connect(self.close_study)
        self._show(screen)

    def _admit(self, session: Session) -> None:
        """To the place that the lock kept for this user, if there is one."""
        self.idle.restart()
        self.idle.follow(self.windowHandle())
        workspace, focus = self._kept.take(session.user) or (None, None)
        if workspace and not workspace.desk.session.superseded:
            self._show(workspace)
            self.windowHandle().installEventFilter(workspace.scan_guard)
            workspace.take_up(focus)
        else:
            if workspace:
                self._discard(workspace)
            self._work_as(session)
        self._keep_watch()

    def _work_as(self, session: Session) -> None:
        page: Page | None = self.current.page if isinstance(self.current, Workspace) else None
        workspace = Workspace(session)
        # Bound methods, not lambdas: a closure on a screen being deleted could hold the last reference to the window.
        workspace.demo_user_wanted.connect(self._become_demo_user)
        workspace.outdated.connect(self._rebuild)
        self._show(workspace)
        self.windowHandle().installEventFilter(workspace.scan_guard)
        workspace.begin(type(page) if page else None)

    def _restyle(self) -> None:
        apply_appearance(self._preferences)
        if (
            isinstance(self.current, Workspace) and self.current.settle()
        ):  # Its sizes were worked out from the old font.
            self._rebuild(self.current.desk.session)

    def _become_demo_user(self, user: str) -> None:
        self._ask_to_sign_in(user, DEMO_PASSWORD)

    def _rebuild(self, session: Session) -> None:
        if session.account.active and not session.superseded:
            before = self.current
            self._work_as(session)
            if isinstance(before, Workspace) and isinstance(self.current, Workspace):
                self.current.resume(before)
        elif self._file:
            self._show_sign_in(self._file, session.superseded or f"The account {session.user} has been deactivated.")

    def _show(self, screen: QWidget) -> None:
        before = self.current
        if screen is not self.welcome:
            self._screens.addWidget(screen)
        self._screens.setCurrentWidget(screen)
        give_focus(screen)
        if before is not self.welcome and before not in self._kept:
            self._discard(before)
        self._clock.say("")
        # In a study, Ctrl+N would be pressed for a new subject, and close it.
        self._new.setShortcut(QKeySequence("Ctrl+N" if screen is self.welcome else ""))
        self._sign_out.setEnabled(isinstance(screen, Workspace))
        self._lock.setEnabled(isinstance(screen, Workspace))
        self._close_study.setEnabled(screen is not self.welcome)

    def _discard(self, screen: QWidget) -> None:
        if isinstance(screen, Workspace):
            screen.put_away()
        elif isinstance(screen, ToolScreen):
            screen.job.stop()
        self._screens.removeWidget(screen)
        screen.deleteLater()
