"""One subject: who they are and where they stand, above a tab for each grid and form."""

from collections.abc import Collection, Sequence

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QPushButton, QStackedWidget, QTabBar

from desktop.audit.tasks import save_casebook
from desktop.clinic.withdrawing import ask_to_withdraw
from desktop.common.page import Page
from desktop.common.save_with_reason import finish_typing
from desktop.common.study_context import StudyContext
from desktop.common.subject_tab import SubjectTab
from desktop.copies.indicators import ConflictNotice
from desktop.jobs.save_bar import SaveBar
from desktop.photos.photos_tab import PhotosTab
from desktop.review.subject_bar import SubjectReviewBar
from desktop.subjects.form_tab import FormTab
from desktop.subjects.freeze_notice import FreezeNotice
from desktop.subjects.grid_tab import GridTab
from desktop.subjects.log_tab import LogTab
from desktop.subjects.serious_event_bar import SeriousEventBar
from presenters.places import name_subject
from scoring.casebook import Address
from scoring.status import Standing
from storage.entry import subject_views
from storage.entry.subject_views import SubjectView
from studies.crf.forms import ONGOING
from widgets.base.building_blocks import Notice, Tone, add_tab_shortcuts, button, column, label, row, start_focus_at
from widgets.base.steady_label import SteadyLabel
from widgets.base.wrapping import WrappingRow
from widgets.fields.prompt_bar import HiddenWhileAsking

_TONES: dict[bool | None, Tone] = {True: "good", False: "bad", None: "plain"}


class SubjectPage(Page):
    title = "Subjects"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self.view: SubjectView | None = None
        grids = [GridTab(context, index, grid) for index, grid in enumerate(subject_views.blank_grids(context.session))]
        forms = [form for form in context.session.study_type.site_forms if not form.in_grid]
        pages = [(LogTab if form.log else FormTab)(context, form) for form in forms]
        self.tabs: list[SubjectTab] = [*grids, *pages, PhotosTab(context)]
        self.tabs[0].build()
        self._bar, self._stack = QTabBar(expanding=False, drawBase=False), QStackedWidget()
        self._bar.setAccessibleName("The subject's forms")
        for tab in self.tabs:
            self._bar.addTab(tab.title.replace("&", "&&"))  # Or Qt would take it for a shortcut.
            self._stack.addWidget(tab)
        self._bar.currentChanged.connect(self._tab_chosen)
        self._name, self._about, self.reasons = label(role="title"), label(role="muted"), label(role="muted", wrap=True)
        self._badges: list[Notice] = []
        self._badge_row = WrappingRow(flush_right=True)
        steps = [
            self._step_button("‹", "Previous subject", "Alt+Left", -1),
            self._step_button("›", "Next subject", "Alt+Right", 1),
        ]
        self.saving = SaveBar(context)
        self.freeze_notice = FreezeNotice(context, self)
        self.conflicts = ConflictNotice(context, self)
        self._withdraw = button("Withdraw…", self._ask_to_withdraw)
        heading = row(
            self._name,
            self._about,
            (self._badge_row, 1),
            self.freeze_notice.button,
            self._withdraw,
            button("Casebook…", self._save_casebook),
            *steps,
        )
        self.review = SubjectReviewBar(context, self, lambda: self.tab, self._go_to_first)
        self.serious_events = SeriousEventBar(context, self, self.saving, self.review.prompt)
        above = (
            heading,
            self.serious_events,
            self.saving,
            HiddenWhileAsking(SteadyLabel(self.reasons, self.fontMetrics().height())),
            self.conflicts,
            self.freeze_notice.layout,
        )
        self.setLayout(column(*above, self._bar, (self._stack, 1), self.review, margin=16, spacing=8))
        add_tab_shortcuts(self, self._step_tab)
        for keys, step in (("Ctrl+PgDown", 1), ("Ctrl+PgUp", -1)):
            QShortcut(QKeySequence(keys), self, lambda step=step: self._step_tab(step))
        context.saved.connect(self._saved)

    @property
    def tab(self) -> SubjectTab:
        return self.tabs[self._stack.currentIndex()]

    def open(self, subject: str, address: Address | None) -> None:
        """Show the subject: at the address if one is given, else on the same tab as the subject before."""
        self.view = self.context.view(subject)
        self.saving.dismiss()
        tab = next((tab for tab in self.tabs if address and tab.shows(address)), self.tab)
        self._show_heading(self.view)
        self._enter(tab, address if address and tab.shows(address) else None)

    def refresh(self) -> None:
        if self.view:
            with self.context.session.reading():
                self.view = self.context.view(self.view.subject.id)
                self._show_heading(self.view)
            self.tab.show_subject(self.view)

    def show_tab(self, tab: SubjectTab) -> None:
        self._bar.setCurrentIndex(self.tabs.index(tab))

    def _saved(self, subjects: set[str]) -> None:
        if self.isVisible() and self.view and self.view.subject.id in subjects:
            self.refresh()

    def _enter(self, tab: SubjectTab, address: Address | None) -> None:
        if tab.layout() is None:
            tab.build()
        self._stack.setCurrentWidget(tab)
        self._bar.setCurrentIndex(self._stack.currentIndex())
        start_focus_at(self, tab)
        if self.view:
            tab.begin(self.view, address)

    def _go_to_first(self, wanted: Collection[Address]) -> None:
        """Go to the first of these values in the tabs that follow this one, if any of them has one."""
        here = self._stack.currentIndex()
        for tab in (*self.tabs[here + 1 :], *self.tabs[:here]):
            if self.view and any(map(tab.shows, wanted)):
                self._enter(tab, None)
                if first := next((address for address in tab.places() if address in wanted), None):
                    tab.begin(self.view, first)
                return

    def _tab_chosen(self, index: int) -> None:
        if index == self._stack.currentIndex():
            return
        if finish_typing(self):
            on_bar = self._bar.hasFocus()
            self._enter(self.tabs[index], None)
            if on_bar:
                self._bar.setFocus()
        else:
            self._bar.setCurrentIndex(self._stack.currentIndex())

    def _step_tab(self, step: int) -> None:
        self.show_tab(self.tabs[(self._bar.currentIndex() + step) % len(self.tabs)])

    def _step_button(self, text: str, name: str, keys: str, step: int) -> QPushButton:
        made = button(text, lambda: self._step_subject(step))
        made.setAccessibleName(name)
        made.setToolTip(f"{name} ({keys})")
        QShortcut(QKeySequence(keys), self, made.click)
        return made

    def _step_subject(self, step: int) -> None:
        ids = [subject.id for subject in subject_views.subjects(self.context.session)]
        if self.view and self.view.subject.id in ids and finish_typing(self):
            self.open(ids[(ids.index(self.view.subject.id) + step) % len(ids)], None)

    def _ask_to_withdraw(self) -> None:
        if self.view and finish_typing(self):
            ask_to_withdraw(self.context, self.review.prompt, self.view)

    def _save_casebook(self) -> None:
        if self.view and finish_typing(self):
            id, _, number, _ = self.view.subject
            self.saving.ask("Save the casebook to", f"subject-{number}", ".pdf", save_casebook, lambda: (id,))

    def _show_heading(self, view: SubjectView) -> None:
        subject, status = view.casebook.subject, view.status
        about = (
            f"site {view.subject.site}",
            f"{subject.text('sex')} {subject.text('age')}".strip(),
            status.stage.lower(),
        )
        self._name.setText(name_subject(view.casebook) if subject.values else f"Subject {view.subject.number}")
        may_enter = bool(subject.values) and not self.context.cannot_enter(view.subject.site, view.subject.id)
        self._withdraw.setVisible(may_enter and status.stage == ONGOING)
        self._about.setText(
            " · ".join(filter(None, about)) if subject.values else "enrolled by mistake: restore under Demographics"
        )
        standings = self.context.standings(status)
        self.reasons.setText(" ".join(standing.reason for standing in standings if standing.reason))
        self._show_badges(standings)
        self.serious_events.show_subject(view)
        self.conflicts.show_subject(view.subject)
        self.freeze_notice.show_subject(view.subject)
        self.review.show_subject(view)
        for index, tab in enumerate(self.tabs):
            flagged = sum(tab.shows(finding.address) for finding in status.findings)
            title = (f"{tab.title} ⚑{flagged}" if flagged else tab.title).replace("&", "&&")
            if title != self._bar.tabText(index):
                self._bar.setTabText(index, title)

    def _show_badges(self, standings: Sequence[Standing]) -> None:
        while len(self._badges) < len(standings):
            self._badges.append(Notice(wrap=False))
            self._badge_row.addWidget(self._badges[-1])
        for index, badge in enumerate(self._badges):
            standing = standings[index] if index < len(standings) else Standing("", None, "")
            badge.say(standing.label, _TONES[standing.good])
