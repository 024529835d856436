"""A study from its opening to its closing: signing in and out, the idle lock, and each user's workspace."""

from contextlib import suppress

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QWindow
from PySide6.QtWidgets import QWidget

from demo.demo_study import DEMO_PASSWORD, DEMO_USERS
from desktop.accounts.sign_in import SignIn
from desktop.app.idle import IdleWatch, KeptPlaces
from desktop.app.workspace import Workspace
from desktop.backups.automatic import AutomaticBackups
from desktop.common.file_watch import FileWatch
from desktop.common.screens import Screens
from desktop.copies.background.background_sync import BackgroundSync
from desktop.jobs.job_bar import JobBar
from scoring.errors import UserError
from scoring.wording import listed
from storage.files.study_file import StudyFile
from storage.policy.roles import Role
from storage.session.user_session import Session, clock_warning, sign_in
from system import network_drives
from widgets.base.building_blocks import Notice


class OpenStudy(QObject):
    abandoned = Signal()
    lost = Signal()  # Another file has taken its place, so it must be closed whatever is being typed.
    restore_wanted = Signal(object)  # A backup's path, or None.

    def __init__(self, file: StudyFile, screens: Screens, warnings: Notice, parting: JobBar) -> None:
        super().__init__(screens)
        self._file, self._screens, self._warnings = file, screens, warnings
        self.idle, self._kept, self._warned_of_unsaved = IdleWatch(self), KeptPlaces(self), False
        self._watch, self._backups = FileWatch(file), AutomaticBackups(parting)
        self._caution, self._clock = "" if file.read_only else network_drives.unsafe_place_warning(file.path), ""
        self._background_sync = BackgroundSync(self)
        self.idle.ticked.connect(self._keep_watch)
        screens.discarding.connect(self._put_away)

    @property
    def workspace(self) -> Workspace | None:
        """The one on screen."""
        return screen if isinstance(screen := self._screens.on_show(), Workspace) else None

    def begin(self, user: str, password: str) -> None:
        if self._file.study_state.demo and not user:
            user, password = DEMO_USERS[Role.SITE_STAFF], DEMO_PASSWORD
        self._ask_to_sign_in(user, password)
        if self.workspace and self._caution:  # The sign-in screen, which says so, was passed by.
            self.workspace.news.say(self._caution, "warn")

    def sign_out(self) -> None:
        if self._may_leave():
            self._show_sign_in()

    def lock(self) -> None:
        """Hide the study behind the sign-in screen. Nothing is saved and nothing is dropped."""
        if workspace := self.workspace:
            screen = SignIn(self._file, workspace.study_state, workspace.context.session.user)
            self._handle().removeEventFilter(workspace.scan_guard)
            self._kept.keep(workspace)
            self._warned_of_unsaved = False
            self._offer(screen)

    def restyle(self) -> None:
        if (workspace := self.workspace) and workspace.settle():  # Its sizes were worked out from the old font.
            self._rebuild(workspace.context.session)

    def may_close(self) -> bool:
        """Someone else's half-typed work cannot hold the window open for ever, but it is not dropped unannounced."""
        if (users := self._kept.unsaved) and not self._warned_of_unsaved:
            self._warned_of_unsaved = True
            self._tell(
                f"{listed(users)} left something unsaved, and can sign in to finish it. To drop it, close again."
            )
            return False
        return self._may_leave()

    def close(self) -> str:
        """Once its screen has been left. Says what became of the file, if it is no longer where it was."""
        self.idle.ticked.disconnect(self._keep_watch)
        for workspace in self._kept.take_all():
            self._screens.discard(workspace)
        self._screens.discarding.disconnect(self._put_away)
        self._background_sync.end()
        fate = self._watch.end()
        self._backups.end()
        self._file.close()
        self.deleteLater()
        return fate

    def _handle(self) -> QWindow:
        return self._screens.window().windowHandle()

    def _may_leave(self) -> bool:
        return self.workspace is None or self.workspace.may_leave()

    def _tell(self, warning: str) -> None:
        if isinstance(screen := self._screens.on_show(), Workspace | SignIn):
            (screen.news if isinstance(screen, Workspace) else screen.problem).say(warning, "warn")

    def _keep_watch(self) -> None:
        if workspace := self.workspace:
            if self.idle.minutes >= workspace.study_state.study_type.protocol.accounts.idle_minutes:
                self.lock()
                return
            if not any(job.busy for job in workspace.findChildren(JobBar)):
                with suppress(UserError):  # A busy file is reported when the user next does something.
                    self._clock = clock_warning(workspace.context.session)
        self._watch.look()
        if self._watch.replaced:
            self.lost.emit()
            return
        self._backups.consider(self.idle.minutes)
        self._warn()

    def _warn(self) -> None:
        of_screen = self._clock if self.workspace else self._caution
        warnings = self._watch.fate or self._watch.company, self._backups.trouble, of_screen
        self._warnings.say("\n".join(filter(None, warnings)), "bad" if self._watch.fate else "warn")

    def _ask_to_sign_in(self, user: str, password: str) -> None:
        """With a password given, the sign-in screen shows only if it fails."""
        if not self._may_leave():
            return
        if not password:
            self._show_sign_in()
            return
        try:
            self._admit(sign_in(self._file, user, password))
        except UserError as refusal:
            self._show_sign_in(str(refusal))

    def _show_sign_in(self, problem: str = "") -> None:
        screen = SignIn(self._file, self._file.study_state)
        self._offer(screen)
        self._background_sync.part()
        self._backups.part()
        if problem:
            screen.problem.say(problem, "bad")

    def _offer(self, screen: SignIn) -> None:
        screen.signed_in.connect(self._admit)
        screen.abandoned.connect(self.abandoned)
        self._screens.go_to(screen, keep_last=self._screens.on_show() in self._kept)
        self._warn()

    def _admit(self, session: Session) -> None:
        """To the place that the lock kept for this user, if there is one."""
        self.idle.restart()
        self.idle.follow(self._handle())
        self._backups.session, self._clock = session, ""
        self._background_sync.work_for(session)
        workspace, focus = self._kept.take(session.user) or (None, None)
        if workspace and not workspace.context.session.superseded:
            self._screens.go_to(workspace)
            self._handle().installEventFilter(workspace.scan_guard)
            workspace.take_up(focus)
        else:
            if workspace:
                self._screens.discard(workspace)
            self._work_as(session)
        self._keep_watch()

    def _work_as(self, session: Session) -> None:
        page = self.workspace.page if self.workspace else None
        workspace = Workspace(session)
        # Bound methods, not lambdas: a closure on a screen being deleted could hold the last reference to the window.
        workspace.demo_user_wanted.connect(self._become_demo_user)
        workspace.outdated.connect(self._rebuild)
        self._background_sync.serve(workspace.context.copies)
        workspace.context.restore_wanted.connect(self.restore_wanted)
        self._screens.go_to(workspace)
        self._handle().installEventFilter(workspace.scan_guard)
        workspace.begin(type(page) if page else None)

    def _become_demo_user(self, user: str) -> None:
        self._ask_to_sign_in(user, DEMO_PASSWORD)

    def _rebuild(self, session: Session) -> None:
        if session.account.active and not session.superseded:
            before = self.workspace
            self._work_as(session)
            if before and self.workspace:
                self.workspace.resume(before)
        else:
            self._show_sign_in(session.superseded or f"The account {session.user} has been deactivated.")

    def _put_away(self, screen: QWidget) -> None:
        if isinstance(screen, Workspace):
            screen.put_away()
