"""Today: what is overdue, due or odd. Each line opens the very cell."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta
from enum import Enum
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QButtonGroup

from desktop.common.page import Page
from desktop.common.study_context import ClinicPage, StudyContext
from desktop.common.sync_state import CopiesLink, CopiesTopic
from desktop.review.thread import open_thread
from presenters.places import name_of
from scoring.casebook import Address
from scoring.status import QUERIED, Status, Task
from scoring.wording import wall_clock
from storage.entry import subject_views
from storage.entry.double_entry import DoubleEntryTask, pending_tasks
from storage.policy import roles
from storage.reconcile import conflicts
from storage.records.enrolment import EnrolledSubject
from storage.session.user_session import Session
from studies.crf.reporting_clock import countdown
from widgets.base.building_blocks import Notice, Tone, button, shortcut_in, start_focus_at
from widgets.base.wrapping import WrappingRow
from widgets.fields.prompt_bar import PromptBar
from widgets.tables.line_table import LineTable, TableLine

_HORIZON = timedelta(hours=24)


class Urgency(Enum):
    SERIOUS = "Serious event"
    CONFLICT = "Conflict"
    OVERDUE = "Overdue"
    DUE = "Due now"
    QUERY = "Queried"
    FINDING = "To check"
    UNTIMED = "Next step"
    DOUBLE_ENTRY = "Double entry"
    COMING = "Coming up"
    ANSWERED = "Answered"
    AWAITED = "Awaited"


_TONES: dict[Urgency, Tone] = {
    Urgency.SERIOUS: "bad",
    Urgency.CONFLICT: "bad",
    Urgency.OVERDUE: "bad",
    Urgency.DUE: "good",
    Urgency.QUERY: "warn",
    Urgency.FINDING: "warn",
}


class AgendaItem(NamedTuple):
    urgency: Urgency
    due: datetime | None
    subject: EnrolledSubject
    address: Address
    text: str
    query: str = ""
    entry_task: DoubleEntryTask | None = None


def urgency(task: Task, now: datetime) -> Urgency | None:
    """None for what is more than a day off."""
    if task.awaited:
        return Urgency.OVERDUE if task.due and now > task.due else Urgency.AWAITED
    if task.on_time is None:
        return Urgency.UNTIMED
    opens, closes = task.on_time
    if now >= opens:
        return Urgency.OVERDUE if now > closes else Urgency.DUE
    return Urgency.COMING if opens - now <= _HORIZON else None


def _agenda_of(session: Session, subject: EnrolledSubject, status: Status, now: datetime) -> Iterator[AgendaItem]:
    for task in status.unreported:
        yield AgendaItem(Urgency.SERIOUS, task.due, subject, task.address, countdown(task, now))
    for task in status.tasks:
        if level := urgency(task, now):
            yield AgendaItem(level, task.due, subject, task.address, task.label)
    for each in status.findings:
        level = Urgency.ANSWERED if each.answered else Urgency.QUERY if each.rule == QUERIED else Urgency.FINDING
        yield AgendaItem(level, None, subject, each.address, each.message, each.query)
    for entry_task in pending_tasks(session, subject, status):
        address = Address(entry_task.form, "", "")
        yield AgendaItem(Urgency.DOUBLE_ENTRY, None, subject, address, entry_task.text, entry_task=entry_task)


def _conflicts(session: Session) -> Iterator[AgendaItem]:
    for conflict in conflicts.find(session):
        if conflict.subjects and conflict.address:
            yield AgendaItem(Urgency.CONFLICT, None, conflict.subjects[0], conflict.address, conflict.text)


class TodayPage(Page):
    title = "Today"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self._lines: list[TableLine] = []
        self._only: Urgency | None = None
        self._protocol = context.session.study_type.protocol
        self._when_empty = ""
        self.table = LineTable("Today's items", ("", "Due", "Subject", "Site", "What"), touched=True)
        self.table.opened.connect(self._open)
        self._filters = {level: button("", partial(self._filter, level)) for level in (None, *Urgency)}
        group = QButtonGroup(self)
        for each in self._filters.values():
            each.setCheckable(True)
            group.addButton(each)
        self._filters[None].setChecked(True)
        self._notice, self.prompt = Notice(), PromptBar()
        opening = button("Open (Enter)", self.table.open_chosen)
        self._answer = button("Answer (A)", self._open_thread)
        for focusable in (self.table, self._answer, opening, *self._filters.values()):
            shortcut_in(focusable, "A", self._open_thread)
        self.table.moved.connect(self._offer_answer)
        context.saved.connect(self._saved)
        others = [self.button_to(ClinicPage.CALENDAR)]
        if context.session.study_type.patches and context.session.sites(roles.ENTER):
            others.append(self.button_to(ClinicPage.PATCH_ROUND))
        self.lay_out(
            WrappingRow(*self._filters.values()),
            self._notice,
            (self.table, 1),
            self.prompt,
            beside_title=(*others, self._answer, opening),
        )
        start_focus_at(self, self.table)
        minutes = QTimer(self, interval=60_000)
        minutes.timeout.connect(lambda: self.refresh() if self.isVisible() else None)
        minutes.start()

    def refresh(self) -> None:
        locked = self.context.session.study_state.lock
        self._notice.say("The study is locked: these items stay as they are." if locked else "")
        self._when_empty = "Working out what is due…"
        self._show()
        session, now = self.context.session, self.context.now()
        self.context.statuses.gather(
            lambda subject, status: map(self._line, _agenda_of(session, subject, status, now)), self._loaded
        )

    def _loaded(self, lines: list[TableLine]) -> None:
        session, now = self.context.session, self.context.now()
        rank = {level: index for index, level in enumerate(Urgency)}
        self._lines = [*map(self._line, _conflicts(session)), *lines]
        self._lines.sort(key=lambda line: (rank[line.item.urgency], (line.item.due or now).timestamp()))
        if lines or subject_views.subjects(session):
            self._when_empty = "Nothing here needs doing. See Subjects for where each one stands."
        else:
            self._when_empty = (
                "No subject is enrolled yet. Enrol the first under Subjects, or bring in sheets under Import."
            )
        self._show()

    def _saved(self) -> None:
        if self.isVisible():
            self.refresh()

    def _open(self, item: AgendaItem) -> None:
        if item.urgency == Urgency.CONFLICT:
            self.context.copies_wanted.emit(CopiesLink(CopiesTopic.CONFLICTS, item.text, item.subject.id))
        elif item.entry_task:
            self.context.double_entry_wanted.emit(item.subject, item.entry_task)
        else:
            self.context.subject_wanted.emit(item.subject.id, item.address)

    def _offer_answer(self) -> None:
        item = self.table.item()
        self._answer.setVisible(bool(item and item.query))

    def _open_thread(self) -> None:
        if self.prompt.is_open:
            self.prompt.demand_attention()
        elif (item := self.table.item()) and item.query:
            view = self.context.view(item.subject.id)
            for query in view.review.queries:
                if query.id == item.query:
                    open_thread(self.context, self.prompt, view, query)

    def _filter(self, level: Urgency | None) -> None:
        self._only = level
        self._show()

    def _show(self) -> None:
        counts = Counter(line.item.urgency for line in self._lines)
        for level, each in self._filters.items():
            each.setText(f"{level.value}  {counts[level]}" if level else f"All  {counts.total()}")
        present = {self._only, *counts}
        for rare in (Urgency.SERIOUS, Urgency.AWAITED):
            self._filters[rare].setVisible(rare in present)
        self._filters[Urgency.CONFLICT].setVisible(bool(self.context.session.study_state.copies))
        self._filters[Urgency.DOUBLE_ENTRY].setVisible(bool(self._protocol.double_entry))
        # No filter hides a serious event.
        wanted = (self._only, Urgency.SERIOUS)
        shown = [line for line in self._lines if line.item.urgency in wanted] if self._only else self._lines
        self.table.show_lines(shown, self._when_empty)
        self.table.keep_a_line_chosen()
        self._offer_answer()

    def _line(self, item: AgendaItem) -> TableLine:
        subject = item.subject
        due = wall_clock(item.due.astimezone(self._protocol.zone(subject.site))) if item.due else ""
        text = (
            f"{name_of(self.context.session.study_type, item.address)}: {item.text}"
            if item.urgency == Urgency.QUERY
            else item.text
        )
        texts = (item.urgency.value, due, subject.number, subject.site, text)
        return TableLine(texts, item, _TONES.get(item.urgency, "plain"))
