"""A study from its opening to its closing: signing in and out, the idle lock, and each user's workspace."""

from contextlib import suppress
from datetime import date

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QWindow
from PySide6.QtWidgets import QWidget

from demo.demo_study import DEMO_PASSWORD, DEMO_USERS
from desktop.accounts.sign_in import SignIn
from desktop.app.appearance import wants_touch
from desktop.app.idle import IdleWatch, SuspendedWorkspaces
from desktop.app.workspace import Workspace
from desktop.backups.automatic import AutomaticBackups
from desktop.common.file_watch import FileWatch
from desktop.common.preferences import Preferences
from desktop.common.screens import Screens
from desktop.copies.background.background_sync import BackgroundSync
from desktop.jobs.job_bar import JobBar
from presenters.file_warnings import file_warnings
from scoring.errors import UserError
from scoring.wording import listed
from storage.files.study_file import StudyFile
from storage.integrity import readable_backups
from storage.policy.roles import Role
from storage.session.user_session import Session, sign_in
from system import network_drives
from widgets.base.building_blocks import Notice
from widgets.base.targets import use_large_targets
from widgets.touch.popup import PadPopup


class OpenStudy(QObject):
    back_wanted = Signal()
    file_replaced = Signal()  # Another file has taken its place, so it must be closed whatever is being typed.
    restore_wanted = Signal(object)  # A backup's path, or None.
    trial_made = Signal(object)  # The path of an amendment's simulated study.

    def __init__(self, file: StudyFile, screens: Screens, warnings: Notice, closing_backup: JobBar) -> None:
        super().__init__(screens)
        self._file, self._screens, self._warnings = file, screens, warnings
        self.idle, self._suspended, self._warned_of_unsaved = IdleWatch(self), SuspendedWorkspaces(self), False
        self._watch, self._backups = FileWatch(file), AutomaticBackups(closing_backup)
        self._place_warning = "" if file.read_only else network_drives.unsafe_place_warning(file.path)
        self._session_warnings = ""
        self._cover = file.cover  # Kept, since the window must be able to lock while a network drive is away.
        self._background_sync = BackgroundSync(self)
        self.pads = PadPopup(screens.window(), self._wants_pads, self._today)
        self.idle.ticked.connect(self._check_idle_time_and_file)
        screens.discarding.connect(self._shut_down)

    @property
    def workspace(self) -> Workspace | None:
        """The workspace on screen, if there is one."""
        return screen if isinstance(screen := self._screens.current_screen(), Workspace) else None

    def begin(self, user: str, password: str) -> None:
        if self._cover.demo and not user:
            user, password = DEMO_USERS[Role.SITE_STAFF], DEMO_PASSWORD
        self._ask_to_sign_in(user, password)
        if self.workspace and self._place_warning:  # The sign-in screen, which says so, was passed by.
            self.workspace.notice.say(self._place_warning, "warn")

    def sign_out(self) -> None:
        if self._may_leave():
            self._show_sign_in()

    def lock(self) -> None:
        """Hide the study behind the sign-in screen. Nothing is saved and nothing is dropped."""
        if workspace := self.workspace:
            screen = SignIn(self._file, self._cover, workspace.context.session.user)
            self._native_window().removeEventFilter(workspace.scan_guard)
            self._suspended.keep(workspace)
            self._warned_of_unsaved = False
            self._go_to_sign_in(screen)

    def restyle(self) -> None:
        if (workspace := self.workspace) and workspace.finish_typing():  # Its sizes were worked out from the old font.
            self._rebuild(workspace.context.session)

    def may_close(self) -> bool:
        """False while something typed is unsaved. Another user's unsaved typing stops only the first attempt."""
        if (users := self._suspended.unsaved) and not self._warned_of_unsaved:
            self._warned_of_unsaved = True
            self._show_warning(
                f"{listed(users)} left something unsaved, and can sign in to finish it. To drop it, close again."
            )
            return False
        return self._may_leave()

    def close(self) -> str:
        """Close the file, once its screen has been left. Returns a warning if the file was moved or replaced."""
        self.idle.ticked.disconnect(self._check_idle_time_and_file)
        for workspace in self._suspended.take_all():
            self._screens.discard(workspace)
        self._screens.discarding.disconnect(self._shut_down)
        self._background_sync.end()
        problem = self._watch.end()
        self._backups.end()
        self._file.close()
        self.pads.deleteLater()
        self.deleteLater()
        return problem

    def _wants_pads(self) -> bool:
        return self.workspace.is_for_touch if self.workspace else wants_touch(Preferences())

    def _today(self) -> date:
        return self.workspace.context.clock("").today() if self.workspace else date.today()

    def _native_window(self) -> QWindow:
        return self._screens.window().windowHandle()

    def _may_leave(self) -> bool:
        return self.workspace is None or self.workspace.may_leave()

    def _show_warning(self, warning: str) -> None:
        if isinstance(screen := self._screens.current_screen(), Workspace | SignIn):
            (screen.notice if isinstance(screen, Workspace) else screen.problem).say(warning, "warn")

    def _check_idle_time_and_file(self) -> None:
        if workspace := self.workspace:
            if self.idle.minutes >= workspace.study_state.study_type.protocol.accounts.idle_minutes:
                self.lock()
                return
            if not any(job.busy for job in workspace.findChildren(JobBar)):
                with suppress(UserError):  # A busy file is reported when the user next does something.
                    self._session_warnings = "\n".join(file_warnings(workspace.context.session))
        self._watch.check()
        if self._watch.replaced:
            self.file_replaced.emit()
            return
        self._backups.back_up_if_due(self.idle.minutes)
        self._warn()

    def _warn(self) -> None:
        of_screen = self._session_warnings if self.workspace else self._place_warning
        warnings = self._watch.problem or self._watch.shared_warning, self._backups.problem, of_screen
        self._warnings.say("\n".join(filter(None, warnings)), "bad" if self._watch.problem else "warn")

    def _ask_to_sign_in(self, user: str, password: str) -> None:
        """Show the sign-in screen. With a password given, it shows only if signing in with that fails."""
        if not self._may_leave():
            return
        if not password:
            self._show_sign_in()
            return
        try:
            self._begin_session(sign_in(self._file, user, password))
        except UserError as error:
            self._show_sign_in(str(error))

    def _show_sign_in(self, problem: str = "") -> None:
        screen = SignIn(self._file, self._cover)
        self._go_to_sign_in(screen)
        self._background_sync.user_left()
        self._backups.user_left()
        if problem:
            screen.problem.say(problem, "bad")

    def _go_to_sign_in(self, screen: SignIn) -> None:
        use_large_targets(screen, wants_touch(Preferences()))
        screen.signed_in.connect(self._begin_session)
        screen.back_wanted.connect(self.back_wanted)
        self._screens.go_to(screen, keep_last=self._screens.current_screen() in self._suspended)
        self._warn()

    def _begin_session(self, session: Session) -> None:
        """Show the user's workspace: the one that the idle lock suspended, if there is one, or else a new one."""
        self.idle.restart()
        self.idle.follow(self._native_window())
        self._backups.session, self._session_warnings, self._cover = session, "", self._file.cover
        self._background_sync.start_for(session)
        workspace, focus = self._suspended.take(session.user) or (None, None)
        if workspace and not workspace.context.session.superseded:
            self._screens.go_to(workspace)
            self._native_window().installEventFilter(workspace.scan_guard)
            workspace.resume(focus)
        else:
            if workspace:
                self._screens.discard(workspace)
            self._open_workspace(session)
        self._check_idle_time_and_file()

    def _open_workspace(self, session: Session) -> None:
        page = self.workspace.page if self.workspace else None
        workspace = Workspace(session)
        # Bound methods, not lambdas: a closure on a screen being deleted could hold the last reference to the window.
        workspace.demo_user_wanted.connect(self._become_demo_user)
        workspace.outdated.connect(self._rebuild)
        self._background_sync.connect_to(workspace.context.sync)
        workspace.context.restore_wanted.connect(self.restore_wanted)
        workspace.context.trial_made.connect(self.trial_made)
        self._screens.go_to(workspace)
        self._native_window().installEventFilter(workspace.scan_guard)
        workspace.begin(type(page) if page else None)
        if not page and (warning := readable_backups.warning(self._file)):
            workspace.notice.say(warning, "warn")

    def _become_demo_user(self, user: str) -> None:
        self._ask_to_sign_in(user, DEMO_PASSWORD)

    def _rebuild(self, session: Session) -> None:
        if session.account.active and not session.superseded:
            before = self.workspace
            self._open_workspace(session)
            if before and self.workspace:
                self.workspace.continue_from(before)
        else:
            self._show_sign_in(session.superseded or f"The account {session.user} has been deactivated.")

    def _shut_down(self, screen: QWidget) -> None:
        if isinstance(screen, Workspace):
            screen.shut_down()
        elif isinstance(screen, SignIn):
            screen.job.stop()
