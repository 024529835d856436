"""An open study, as one signed-in user sees it: the rail of pages, the page, and the footer."""

from contextlib import suppress
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QFrame, QStackedWidget, QWidget
from shiboken6 import isValid

from demo.demo_study import DEMO_USERS
from desktop.app.footer import Footer
from desktop.audit.page import AuditPage
from desktop.closeout.page import ExportPage
from desktop.common.page import Page
from desktop.common.save_with_reason import finish_typing
from desktop.common.scanner import ScanGuard
from desktop.common.study_context import StudyContext
from desktop.common.sync_state import CopiesLink
from desktop.copies.page import CopiesPage
from desktop.double_entry.page import DoubleEntryPage
from desktop.importing.page import ImportPage
from desktop.jobs.job_bar import JobBar
from desktop.results.page import ResultsPage
from desktop.review.page import ReviewPage
from desktop.setup.page import SetupPage
from desktop.subjects.list_page import SubjectsPage
from desktop.subjects.round_page import RoundPage
from desktop.subjects.subject_page import SubjectPage
from desktop.subjects.today_page import TodayPage
from scoring.casebook import Address
from scoring.errors import UserError
from storage.entry import subject_views
from storage.entry.double_entry import DoubleEntryTask
from storage.policy import roles
from storage.records.enrolment import EnrolledSubject
from storage.session.user_session import Session
from widgets.base.building_blocks import Notice, button, column, holder, label, row
from widgets.base.rail import Rail
from widgets.fields.prompt_bar import PromptBar
from widgets.fields.record_form import RecordForm

Shown = TypeVar("Shown", bound=Page)
_PAGES: tuple[tuple[type[Page], str, roles.Permission | None], ...] = (
    (TodayPage, "Ctrl+1", roles.READ),
    (SubjectsPage, "Ctrl+2", roles.READ),
    (RoundPage, "Ctrl+3", roles.READ),
    (DoubleEntryPage, "Ctrl+D", roles.ENTER),
    (ImportPage, "Ctrl+4", roles.IMPORT),
    (ReviewPage, "Ctrl+R", roles.READ),
    (ResultsPage, "Ctrl+5", roles.READ),
    (ExportPage, "Ctrl+6", roles.READ),
    (AuditPage, "Ctrl+7", None),
    (SetupPage, "Ctrl+8", None),
    (CopiesPage, "Ctrl+9", None),
)
_WATCH_MILLISECONDS = 2000


class Workspace(QWidget):
    demo_user_wanted = Signal(str)
    outdated = Signal(Session)  # The account's roles or the protocol have changed, so every page must be built anew.

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.context, self._account = StudyContext(session, self), session.account
        self._version, self.notice = session.study_state.version, Notice()
        self.study_state = session.study_state  # As it was built on.
        self._missed_a_change = False  # While it was set aside.
        self._pages: dict[type[Page], Page] = {}  # Each is built when it is first shown.
        self._listed = [page for page, _, needs in _PAGES if needs is None or session.sites(needs)]
        if DoubleEntryPage in self._listed and not session.study_type.protocol.double_entry:
            self._listed.remove(DoubleEntryPage)
        self._stack, self.rail, self.footer = QStackedWidget(), Rail(), Footer(self.context)
        for page, keys, _ in _PAGES:
            if page in self._listed:
                self.rail.add_page(page.title, keys)
                QShortcut(QKeySequence(keys), self, lambda page=page: self.go_to(page))
        for chosen in (self.rail.itemClicked, self.rail.itemActivated):
            chosen.connect(lambda item: self.go_to(self._listed[self.rail.row(item)]))
        banner = (self._demo_banner(),) if session.study_state.demo else ()
        body = row(self._side(), (self._stack, 1), spacing=0)
        self.setLayout(column(*banner, self.notice, (body, 1), self.footer, spacing=0))
        self.context.subject_wanted.connect(self.open_subject)
        self.context.double_entry_wanted.connect(self._open_double_entry)
        self.context.copies_wanted.connect(self._open_copies)
        self.context.study_changed.connect(self._study_changed)
        self.scan_guard = ScanGuard(self.context, self)
        self.scan_guard.scanned.connect(self._go_to_scanned)
        self._watch = QTimer(self, interval=_WATCH_MILLISECONDS)
        self._watch.timeout.connect(self._look_for_changes)
        self._watch.start()

    @property
    def page(self) -> Page | None:
        shown = self._stack.currentWidget()
        return shown if isinstance(shown, Page) else None

    def begin(self, page: type[Page] | None = None) -> None:
        """Show the first page, or the one that the last user was on if this one has it."""
        wanted = [each for each in self._listed if page and each.title == page.title]
        self.go_to(wanted[0] if wanted else TodayPage if TodayPage in self._listed else SetupPage)

    def continue_from(self, before: "Workspace") -> None:
        """Go on from where the same user was in the workspace that this one replaces."""
        self.context.last_evaluator = before.context.last_evaluator
        if isinstance(page := before.page, SubjectPage) and page.view and SubjectsPage in self._listed:
            address, forms = page.tab.address(), self.context.session.study_type.forms
            with suppress(UserError):  # The subject's site may no longer be this user's.
                self.open_subject(page.view.subject.id, address if address and address.form in forms else None)
        elif isinstance(page, SetupPage) and isinstance(self.page, SetupPage):
            self.page.tabs.setCurrentIndex(page.tabs.currentIndex())
        if (version := self._version) != before._version:
            self.notice.say(
                f"{version.by} has amended the protocol to version {version.number}: {version.reason}", "warn"
            )

    def go_to(self, page: type[Page]) -> None:
        if shown := self._show(page):
            shown.activate()

    def open_subject(self, subject: str, address: Address | None) -> None:
        if shown := self._show(SubjectPage):
            shown.open(subject, address)

    def finish_typing(self) -> bool:
        """Save what is being typed, and return whether the user can leave the page without losing anything."""
        return self.page is None or finish_typing(self.page)

    def may_leave(self) -> bool:
        """Whether the user can leave the study without losing anything typed, a draft amendment included."""
        if not self.finish_typing():
            return False
        setup = self._pages.get(SetupPage)
        if isinstance(setup, SetupPage) and setup.protocol.is_edited:
            self.go_to(SetupPage)
            setup.tabs.setCurrentWidget(setup.protocol)
            self.notice.say("This amendment is not saved. Accept or discard it first.", "warn")
            return False
        return True

    def is_being_typed_in(self) -> bool:
        return self.page is not None and _is_being_typed_in(self.page)

    def suspend(self) -> None:
        """For the idle lock: take no keys and no focus, and otherwise stay as it is."""
        self._watch.stop()
        self.setEnabled(False)

    def resume(self, focus: QWidget | None) -> None:
        self.setEnabled(True)
        if focus and isValid(focus):  # A job that ended meanwhile may have replaced it.
            focus.setFocus()
        self._watch.start()
        if self._missed_a_change:
            self._missed_a_change = False
            self._study_changed()
        else:
            self._look_for_changes()

    def shut_down(self) -> None:
        self._watch.stop()
        self.context.statuses.stop()
        for job in self.findChildren(JobBar):
            job.stop()
        self.context.statuses.cache.keep()

    def _show(self, page: type[Shown]) -> Shown | None:
        """Bring the page forward, unless the present one holds something unsaved."""
        if self.page and not self.finish_typing():
            self._mark_on_rail(self.page)
            return None
        self.context.statuses.stop()
        self.notice.say("")
        shown = self._pages.get(page)
        if not isinstance(shown, page):
            shown = self._pages[page] = page(self.context)
            self._stack.addWidget(shown)
        self._stack.setCurrentWidget(shown)
        self._mark_on_rail(shown)
        return shown

    def _open_double_entry(self, subject: EnrolledSubject, entry_task: DoubleEntryTask) -> None:
        if shown := self._show(DoubleEntryPage):
            shown.open(subject, entry_task)

    def _open_copies(self, link: CopiesLink) -> None:
        if shown := self._show(CopiesPage):
            shown.open(link)

    def _go_to_scanned(self, number: str) -> None:
        if isinstance(self.page, RoundPage):
            self.page.name_subject(number)
            return
        try:
            subject = subject_views.find_by_number(subject_views.subjects(self.context.session), number)
        except UserError as error:
            self.go_to(SubjectsPage)  # Else the next score would land in the last subject's grid.
            self.notice.say(str(error), "bad")
            return
        if subject and isinstance(self.page, DoubleEntryPage):
            self.page.open_subject(subject)
        elif subject:
            self.open_subject(subject.id, None)

    def _mark_on_rail(self, page: Page) -> None:
        self.rail.setCurrentRow([each.title for each in self._listed].index(page.title))

    def _study_changed(self) -> None:
        if not self.isEnabled():
            self._missed_a_change = True
        elif self.context.session.account != self._account:
            self.outdated.emit(self.context.session)
        elif self._is_amended():
            # What is being typed is saved or dropped first; the watch comes back for it.
            if not self.is_being_typed_in():
                self.outdated.emit(self.context.session)
        elif self.page:
            self.page.refresh()

    def _is_amended(self) -> bool:
        return self.context.session.study_state.version != self._version

    def _look_for_changes(self) -> None:
        if not any(job.busy for job in self.findChildren(JobBar)):
            with suppress(UserError):  # A busy or missing file is reported when the user next does something.
                if self._is_amended():
                    self._study_changed()
                elif not self.is_being_typed_in():  # What other copies send waits until it is saved or dropped.
                    self.context.look_for_changes()

    def _side(self) -> QFrame:
        protocol = self.context.session.study_type.protocol
        heading = column(
            label(protocol.study, "heading", wrap=True), label(protocol.title, "muted", wrap=True), margin=8, spacing=2
        )
        side = holder(column(heading, (self.rail, 1), margin=8), "rail")
        side.setFixedWidth(round(10.5 * self.fontMetrics().height()))
        return side

    def _demo_banner(self) -> QFrame:
        buttons = [button(role, partial(self.demo_user_wanted.emit, user)) for role, user in DEMO_USERS.items()]
        for each, user in zip(buttons, DEMO_USERS.values(), strict=True):
            each.setCheckable(True)
            each.setChecked(user == self.context.session.user)
            each.clicked.connect(each.toggle)  # A switch that happens builds a new bar; one refused must not show.
        layout = row(
            label("Demo study: all data is simulated", "strong"), None, label("Work as", "muted"), *buttons, spacing=6
        )
        layout.setContentsMargins(12, 4, 12, 4)
        return holder(layout, "demo")


def _is_being_typed_in(page: Page) -> bool:
    asking = any(bar.isVisibleTo(page) for bar in page.findChildren(PromptBar))
    return asking or any(form.isVisibleTo(page) and form.unsaved() for form in page.findChildren(RecordForm))
