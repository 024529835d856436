"""Double entry: the forms that await this user, their second typing, and the settling of differences."""

from collections.abc import Iterator

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QStackedWidget

from desktop.common.page import Page
from desktop.common.save_with_reason import finish_typing
from desktop.common.study_context import StudyContext
from desktop.double_entry.differences import Differences
from desktop.double_entry.second_form import SecondForm
from desktop.double_entry.second_grid import SecondGrid
from scoring.errors import UserError
from scoring.status import Status
from scoring.wording import counted
from storage.entry import double_entry
from storage.entry.double_entry import DoubleEntryTask
from storage.records.enrolment import EnrolledSubject
from widgets.base.building_blocks import Notice, Tone, button, give_focus, label, start_focus_at
from widgets.fields.prompt_bar import Action, PromptBar
from widgets.tables.line_table import LineTable, TableLine

_NOTHING = "Nothing awaits you. A form is listed here once someone else has entered values in it."
Work = SecondGrid | SecondForm | Differences


class DoubleEntryPage(Page):
    title = "Double entry"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self.work: Work | None = None
        self._opened: tuple[EnrolledSubject, DoubleEntryTask] | None = None
        self.table = LineTable("Forms awaiting double entry", ("Subject", "Site", "What"))
        self.table.opened.connect(lambda item: self.open(*item))
        self.prompt, self.message, self._heading = PromptBar(), Notice(), label(role="heading")
        self._finish, self._back = button("Finish (F9)", self._ask_finish, True), button("List (Esc)", self._leave)
        QShortcut(QKeySequence("F9"), self, self._ask_finish)
        self._stack = QStackedWidget()
        self._stack.addWidget(self.table)
        self.lay_out(
            (self._stack, 1), self.prompt, self.message, beside_title=(self._heading, self._finish, self._back)
        )

    def activate(self) -> None:
        self._show_list()

    def refresh(self) -> None:
        if self.work is None:
            self.context.statuses.gather(self._lines, self._show_lines)
            return
        try:
            self.work.refresh()
        except UserError as error:
            self._show_list(str(error), "bad")

    def open(self, subject: EnrolledSubject, entry_task: DoubleEntryTask) -> None:
        form = self.context.session.study_type.forms[entry_task.form]
        try:
            if why_not := self.context.cannot_enter(subject.site, subject.id):
                raise UserError(why_not)
            if entry_task.settling:
                work: Work = Differences(self.context, subject, form, self.prompt, self.message)
            elif form.in_grid:
                work = SecondGrid(self.context, subject, form.name, self.prompt, self.message)
            else:
                work = SecondForm(self.context, subject, form, self.message)
        except UserError as error:
            self._show_list(str(error), "bad")
            return
        if isinstance(work, Differences):
            work.all_settled.connect(lambda: self._show_list(f"Subject {subject.number}: all are settled.", "good"))
        elif isinstance(work, SecondGrid):
            work.reached_end.connect(self._ask_finish)
        self._opened = subject, entry_task
        self._heading.setText(f"Subject {subject.number} · {form.title}")
        self._put(work)
        self.message.say("Look at the source for each." if entry_task.settling else "Type what the source says.")

    def open_subject(self, subject: EnrolledSubject) -> None:
        """Open the first task that this user can do for the subject."""
        if entry_tasks := double_entry.pending_tasks(
            self.context.session, subject, self.context.view(subject.id).status
        ):
            self.open(subject, entry_tasks[0])
        else:
            self._show_list(f"Nothing of subject {subject.number} awaits you.")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.work:
            self._leave()
        else:
            super().keyPressEvent(event)

    def _lines(self, subject: EnrolledSubject, status: Status) -> Iterator[TableLine]:
        for entry_task in double_entry.pending_tasks(self.context.session, subject, status):
            yield TableLine((subject.number, subject.site, entry_task.text), (subject, entry_task))

    def _show_lines(self, lines: list[TableLine]) -> None:
        self.table.show_lines(lines, _NOTHING)
        self.table.keep_a_line_chosen()

    def _put(self, work: Work | None) -> None:
        old, self.work = self.work, work
        if work:
            self._stack.addWidget(work)
        self._stack.setCurrentWidget(work or self.table)
        self._heading.setVisible(bool(work))
        self._back.setVisible(bool(work))
        self._finish.setVisible(isinstance(work, SecondGrid | SecondForm))
        start_focus_at(self, work or self.table)
        give_focus(self)
        if old:
            self._stack.removeWidget(old)
            old.deleteLater()

    def _show_list(self, message: str = "", tone: Tone = "plain") -> None:
        self._put(None)
        self.message.say(message, tone)
        self.refresh()

    def _leave(self) -> None:
        if finish_typing(self):
            self._show_list()

    def _ask_finish(self) -> None:
        if not self._opened or not isinstance(self.work, SecondGrid | SecondForm) or not finish_typing(self):
            return
        subject, entry_task = self._opened
        second = double_entry.second_entry(self.context.session, subject.id, entry_task.form)
        typed = counted(len(second.values.keys() - second.closed.keys()), "value")
        choices: dict[str, tuple[str, Action]] = {"F": ("Finish", lambda: self._compare(subject, entry_task))}
        if isinstance(self.work, SecondGrid) and self.work.has_next_grid:
            choices["Enter"] = "Go on to the next grid", self.work.next_grid
        self.prompt.ask_choice(
            f"Finish subject {subject.number}, with {typed} typed? A blank then stands as your entry, "
            "and none can be typed again.",
            choices,
        )

    def _compare(self, subject: EnrolledSubject, entry_task: DoubleEntryTask) -> None:
        double_entry.finish(self.context.session, subject.id, entry_task.form)
        self.context.note_saved({subject.id})
        status = self.context.view(subject.id).status
        if not any(each.to_settle for each in status.unconfirmed if each.form == entry_task.form):
            self._show_list(f"Subject {subject.number}: the two entries agree.", "good")
            return
        entry_tasks = double_entry.pending_tasks(self.context.session, subject, status)
        if settling := [each for each in entry_tasks if each.form == entry_task.form and each.settling]:
            self.open(subject, settling[0])
        else:
            self._show_list(f"Subject {subject.number}: an investigator will settle the differences.", "warn")
