"""An open study, as one signed-in user sees it: the rail of pages, the page, and the footer."""

import gc
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from itertools import chain, repeat
from typing import TypeVar

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QKeySequence, QResizeEvent, QShortcut
from PySide6.QtWidgets import QFrame, QStackedWidget, QWidget
from shiboken6 import isValid

from demo.demo_study import DEMO_USERS
from desktop.app.appearance import wants_touch
from desktop.app.footer import Footer
from desktop.audit.page import AuditPage
from desktop.clinic.calendar_page import CalendarPage
from desktop.clinic.clock import ClinicClock
from desktop.clinic.group_page import GroupPage
from desktop.clinic.patch_round import PatchRoundPage
from desktop.closeout.page import ExportPage
from desktop.common.page import Page
from desktop.common.preferences import Preferences
from desktop.common.save_with_reason import finish_typing
from desktop.common.scanner import ScanGuard
from desktop.common.study_context import ClinicPage, StudyContext
from desktop.common.sync_state import CopiesLink
from desktop.copies.page import CopiesPage
from desktop.double_entry.page import DoubleEntryPage
from desktop.grid.panel import GridPanel
from desktop.importing.page import ImportPage
from desktop.jobs.job_bar import JobBar
from desktop.results.page import ResultsPage
from desktop.review.page import ReviewPage
from desktop.setup.page import SetupPage
from desktop.setup.protocol_tab import ProtocolTab
from desktop.subjects.grid_tab import GridTab
from desktop.subjects.list_page import SubjectsPage
from desktop.subjects.round_page import RoundPage
from desktop.subjects.subject_page import SubjectPage
from desktop.subjects.today_page import TodayPage
from desktop.subjects.undo import undo
from scoring.casebook import Address
from scoring.errors import UserError
from storage.entry import subject_views
from storage.entry.double_entry import DoubleEntryTask
from storage.policy import roles
from storage.records.enrolment import EnrolledSubject
from storage.session.user_session import Session
from widgets.base.building_blocks import Notice, Tone, button, column, holder, label, row
from widgets.base.icons import Icon
from widgets.base.rail import Rail
from widgets.base.targets import use_large_targets
from widgets.fields.prompt_bar import Action, PromptBar
from widgets.fields.record_form import RecordForm

Shown = TypeVar("Shown", bound=Page)
_PAGES: tuple[tuple[type[Page], Icon, roles.Permission | None], ...] = (
    (TodayPage, Icon.CLOCK, roles.READ),
    (SubjectsPage, Icon.PERSON, roles.READ),
    (RoundPage, Icon.CYCLE, roles.ENTER),
    (DoubleEntryPage, Icon.TWO_SHEETS, roles.ENTER),
    (ImportPage, Icon.ARROW_IN, roles.IMPORT),
    (ReviewPage, Icon.TICK, roles.REVIEW),
    (ResultsPage, Icon.BARS, roles.REVIEW),
    (ExportPage, Icon.ARROW_OUT, roles.FOLLOW_CLOSEOUT),
    (AuditPage, Icon.LIST, None),
    (SetupPage, Icon.SLIDERS, None),
    (CopiesPage, Icon.EXCHANGE, None),
)
_CLINIC_PAGES: Mapping[ClinicPage, tuple[type[Page], roles.Permission]] = {
    ClinicPage.PATCH_ROUND: (PatchRoundPage, roles.ENTER),
    ClinicPage.GROUP: (GroupPage, roles.ENTER),
    ClinicPage.CALENDAR: (CalendarPage, roles.READ),
}
_PAGE_KEYS = [f"Ctrl+{digit}" for digit in "1234567890"]  # For the pages that the user has, from the top.
_WATCH_MILLISECONDS = 2000
_ROOM_FOR_LARGE_TARGETS = 600  # Pixels of height.


class Workspace(QWidget):
    demo_user_wanted = Signal(str)
    outdated = Signal(Session)  # The roles, the protocol or what is shown has changed: every page must be built anew.

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.context, self._account = StudyContext(session, self), session.account
        self._version, self.notice = session.study_state.version, Notice()
        self._undo_notice = Notice()
        self.study_state = session.study_state  # As it was built on.
        self.is_for_touch = wants_touch(Preferences()) and bool(session.sites(roles.ENTER))
        self._missed_a_change = False  # While it was set aside.
        self._pages: dict[type[Page], Page] = {}  # Each is built when it is first shown.
        self._listed = [page for page, _, needs in _PAGES if needs is None or session.sites(needs)]
        if DoubleEntryPage in self._listed and not session.study_type.protocol.double_entry:
            self._listed.remove(DoubleEntryPage)
        self._stack, self.rail, self.footer = QStackedWidget(), Rail(), Footer(self.context)
        icons = {page: icon for page, icon, _ in _PAGES}
        for page, keys in zip(self._listed, chain(_PAGE_KEYS, repeat("")), strict=False):
            self.rail.add_page(page.title, icons[page], keys)
            QShortcut(QKeySequence(keys), self, lambda page=page: self.go_to(page))
        for each, (_, needs) in _CLINIC_PAGES.items():
            if session.sites(needs) and (session.study_type.patches or each != ClinicPage.PATCH_ROUND):
                QShortcut(QKeySequence(each.value[1]), self, partial(self._open_clinic_page, each))
        self.clock = ClinicClock(self.context) if session.sites(roles.ENTER) else None
        for chosen in (self.rail.itemClicked, self.rail.itemActivated):
            chosen.connect(lambda item: self.go_to(self._listed[self.rail.row(item)]))
        banner = (self._demo_banner(),) if session.study_state.demo else ()
        body = row(self._side(), (self._stack, 1), spacing=0)
        self.setLayout(column(*banner, self.notice, (body, 1), self._undo_notice, self.footer, spacing=0))
        self.context.subject_wanted.connect(self.open_subject)
        self.context.double_entry_wanted.connect(self._open_double_entry)
        self.context.clinic_page_wanted.connect(self._open_clinic_page)
        self.context.copies_wanted.connect(self._open_copies)
        self.context.study_changed.connect(self._study_changed)
        self.scan_guard = ScanGuard(self.context, self)
        self.scan_guard.scanned.connect(self._go_to_scanned)
        self.scan_guard.refused.connect(self._refuse)
        self.footer.analysis_toggled.connect(self._toggle_analysis)
        self.footer.undo_wanted.connect(self._undo)
        self.context.saved.connect(self._drop_undo_notice)
        self._watch = QTimer(self, interval=_WATCH_MILLISECONDS)
        self._watch.timeout.connect(self._look_for_changes)
        self._watch.start()

    @property
    def page(self) -> Page | None:
        shown = self._stack.currentWidget()
        return shown if isinstance(shown, Page) else None

    @property
    def edited_amendment(self) -> ProtocolTab | None:
        """The tab that holds an amendment which is neither accepted nor discarded."""
        setup = self._pages.get(SetupPage)
        return setup.protocol if isinstance(setup, SetupPage) and setup.protocol.is_edited else None

    def begin(self, page: type[Page] | None = None) -> None:
        """Show the first page, or the one that the last user was on if this one has it."""
        wanted = [each for each in self._listed if page and each.title == page.title]
        self.go_to(wanted[0] if wanted else TodayPage if TodayPage in self._listed else SetupPage)
        if self.clock:
            self.clock.reload()

    def continue_from(self, before: "Workspace") -> None:
        """Go on from where the same user was in the workspace that this one replaces."""
        self.context.last_evaluator, self.context.entries = before.context.last_evaluator, before.context.entries
        if isinstance(page := before.page, SubjectPage) and page.view and SubjectsPage in self._listed:
            address, forms = page.tab.address(), self.context.session.study_type.forms
            with suppress(UserError):  # The subject's site may no longer be this user's.
                self.open_subject(page.view.subject.id, address if address and address.form in forms else None)
        elif isinstance(page, SetupPage) and isinstance(self.page, SetupPage):
            self.page.tabs.setCurrentIndex(page.tabs.currentIndex())
        if (drafting := before.edited_amendment) and (setup := self._show(SetupPage)):
            setup.tabs.setCurrentWidget(setup.protocol)
            setup.protocol.continue_from(drafting)
        if (version := self._version).id != before._version.id:
            self.notice.say(
                f"{version.by} has amended the protocol to version {version.number}: {version.reason}", "warn"
            )

    def go_to(self, page: type[Page]) -> None:
        if shown := self._show(page):
            shown.activate()

    def open_subject(self, subject: str, address: Address | None) -> None:
        if shown := self._show(SubjectPage):
            shown.open(subject, address)

    def resizeEvent(self, event: QResizeEvent) -> None:
        use_large_targets(self, self.is_for_touch and self.height() >= _ROOM_FOR_LARGE_TARGETS)

    def finish_typing(self) -> bool:
        """Save what is being typed, and return whether the user can leave the page without losing anything."""
        return self.page is None or finish_typing(self.page)

    def may_leave(self) -> bool:
        """Whether the user can leave the study without losing anything typed, a draft amendment included."""
        if not self.finish_typing():
            return False
        if self.edited_amendment and (setup := self._show(SetupPage)):
            setup.activate()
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
        if self.clock:
            self.clock.stop()
        for job in self.findChildren(JobBar):
            job.stop()
        self.context.statuses.cache.keep()
        gc.unfreeze()  # What SubjectStatuses set aside can be freed now.

    def _show(self, page: type[Shown]) -> Shown | None:
        """Bring the page forward, unless the present one holds something unsaved."""
        if self.page and not self.finish_typing():
            self._mark_on_rail(self.page)
            return None
        self.context.statuses.stop()
        self.notice.say("")
        self._drop_undo_notice()
        self.footer.offer_undo(page in (TodayPage, SubjectsPage, SubjectPage, RoundPage, PatchRoundPage))
        shown = self._pages.get(page)
        if not isinstance(shown, page):
            shown = self._pages[page] = page(self.context)
            self._stack.addWidget(shown)
        self._stack.setCurrentWidget(shown)
        self._mark_on_rail(shown)
        return shown

    def _toggle_analysis(self) -> None:
        if self.finish_typing():
            self.context.set_analysis_shown(not self.context.shows_analysis)
            self.outdated.emit(self.context.session)

    def _undo(self) -> None:
        """Take back the last entry, and show the place where it was."""
        if self.page is None:
            return
        try:
            undone = undo(self.context, self.page)
        except UserError as error:
            self._tell_of_undo(str(error), "bad")
            return
        if undone:
            if isinstance(self.page, PatchRoundPage):
                self.page.resume(undone.subject)
            elif not (isinstance(self.page, RoundPage) and self.page.go_to(undone.subject, undone.address)):
                self.open_subject(undone.subject, undone.address)
            spot = panel.table.spot() if (panel := self._grid_panel()) else None
            cell = spot.name if spot and spot.cell.address == undone.address else ""
            place = self.context.describe(undone.subject, undone.address, cell)
            self._tell_of_undo(f"Taken back. {place}: {undone.state}.", "warn")

    def _grid_panel(self) -> GridPanel | None:
        shown = self.page.tab if isinstance(self.page, SubjectPage) else self.page
        return shown.panel if isinstance(shown, RoundPage | GridTab) else None

    def _tell_of_undo(self, text: str, tone: Tone) -> None:
        """Beneath the grid if there is one, where it does not move the pad under the finger."""
        if isinstance(self.page, PatchRoundPage):
            self.page.steps.message.say(text, tone)
        else:
            panel = self._grid_panel()
            (panel.message if panel else self._undo_notice).say(text, tone)

    def _drop_undo_notice(self) -> None:
        if self._undo_notice.text():
            self._undo_notice.say("")

    def _open_double_entry(self, subject: EnrolledSubject, entry_task: DoubleEntryTask) -> None:
        if shown := self._show(DoubleEntryPage):
            shown.open(subject, entry_task)

    def _open_clinic_page(self, page: ClinicPage) -> None:
        self.go_to(_CLINIC_PAGES[page][0])

    def _open_copies(self, link: CopiesLink) -> None:
        if shown := self._show(CopiesPage):
            shown.open(link)

    def _go_to_scanned(self, number: str) -> None:
        if isinstance(self.page, PatchRoundPage):
            self.page.take_scan(number)
            return
        if isinstance(self.page, RoundPage):
            self.page.name_subject(number)
            return
        try:
            subject = subject_views.find_by_number(subject_views.subjects(self.context.session), number)
        except UserError as error:
            self.go_to(SubjectsPage)  # Else the next score would land in the last subject's grid.
            self.notice.say(str(error), "bad")
            return
        if subject is None:
            self._refuse(f"There is no subject “{number}”, so the scan was not kept. Check who is in front of you.")
        elif isinstance(self.page, DoubleEntryPage):
            self.page.open_subject(subject)
        else:
            self.open_subject(subject.id, None)

    def _refuse(self, why: str, keep: Action | None = None) -> None:
        """Stop the page from taking keys until the person has read this, if it is a page that takes any."""
        bars = self.page.findChildren(PromptBar) if self.page else []
        if bar := next((bar for bar in bars if (around := bar.parentWidget()) and around.isVisible()), None):
            bar.refuse(why, keep)
        else:
            self.notice.say(why, "bad")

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
        return self.context.session.study_state.version.id != self._version.id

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
        clock = [self.clock] if self.clock else []
        side = holder(column(heading, (self.rail, 1), *clock, margin=8), "rail")
        side.setFixedWidth(round(11.5 * self.fontMetrics().height()))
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
