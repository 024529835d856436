"""A round: one time point, down all subjects."""

from collections.abc import Iterator
from datetime import datetime
from itertools import chain

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent

from desktop.common.page import Page
from desktop.common.save_with_reason import finish_typing
from desktop.common.study_context import ClinicPage, StudyContext
from desktop.grid.panel import GridPanel
from scoring.casebook import Address
from scoring.errors import UserError
from scoring.grid import Grid, Mark
from scoring.status import Status
from storage.entry import subject_views
from storage.entry.subject_views import SubjectView
from studies.crf.forms import DISCONTINUED
from widgets.base.building_blocks import button, column, label, row, start_focus_at
from widgets.fields.editors import ENTER_KEYS, DropDown, SubjectBox
from widgets.fields.prompt_bar import HiddenWhileAsking
from widgets.grid.grid_layouts import OPEN, Position, RoundLayout

_CHOOSE = "Choose a subject first."


class _TimeList(DropDown):
    """Arrows choose a time point. Anything that is typed is the start of a subject's number."""

    typed = Signal(str)
    by_key = False

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in ENTER_KEYS or event.text().isalnum():
            self.typed.emit(event.text().strip())
        else:
            self.by_key = True
            super().keyPressEvent(event)
            self.by_key = False


class RoundPage(Page):
    title = "Round"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self._blank_grids = subject_views.blank_grids(context.session)
        self._times = [
            (grid, time) for grid, blank_grid in enumerate(self._blank_grids) for time in range(len(blank_grid.times))
        ]
        self._views: dict[str, SubjectView] = {}
        self._chosen: int | None = None
        forms = context.session.study_type.forms
        self._time_at = {
            forms[address.form].place(address.row): index
            for index, (grid, time) in enumerate(self._times)
            for lane in self._blank_grids[grid].lanes
            if (address := lane.cells[time].address)
        }
        self._owed: dict[str, dict[int, datetime | None]] = {}  # By subject: time points, with when they are due.
        self._waiting: set[str] = set()  # The subjects who owe this round a score.
        self.time = _TimeList("Time point")
        self.time.setMinimumContentsLength(22)
        for grid, time in self._times:
            self.time.addItem(f"{self._blank_grids[grid].title}, {self._blank_grids[grid].times[time]}")
        self.time.activated.connect(self._time_chosen)
        self.subject = SubjectBox("Subject number", self._numbers_in_turn)
        self.time.typed.connect(self._begin_number)
        self.subject.returnPressed.connect(self._subject_named)
        panel = self.panel = GridPanel(context, self._view, self)
        panel.reached_end.connect(self._ask_for_subject)
        panel.table.moved.connect(self._follow_cursor)
        panel.table.focused.connect(self._follow_cursor)
        panel.table.clicked.connect(lambda cell: self._choose_row(cell.row()) if cell.column() == 0 else None)
        panel.table.verticalHeader().setSectionsClickable(True)
        panel.table.verticalHeader().sectionPressed.disconnect()  # It would move the cursor, even under a question.
        panel.table.verticalHeader().sectionClicked.connect(self._choose_row)
        self.subject.textEdited.connect(lambda: panel.wait_for(_CHOOSE))
        self._next = button("Next subject", lambda: self.name_subject(""), primary=True)
        self._next.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.progress = label(role="strong")
        # Of a fixed size, so that counting down does not have the window laid out again.
        self.progress.setFixedSize(6 * self.fontMetrics().height(), self.subject.sizeHint().height())
        naming = row(label("Subject", "strong"), self.subject, self._next, self.progress)
        scores = column(
            naming, panel.prompt, (panel.table, 1), HiddenWhileAsking(panel.message_place, panel.history), spacing=8
        )
        others = [self.button_to(ClinicPage.PATCH_ROUND)] if context.session.study_type.patches else []
        self.lay_out((row((scores, 1), panel.pad), 1), beside_title=(*others, label("Time point", "muted"), self.time))
        start_focus_at(self, self.subject)
        context.saved.connect(self._saved)

    def refresh(self) -> None:
        spot, (_, lane) = self.panel.table.spot(), self.panel.table.position
        self._views = {}
        self._show_round()
        if spot and spot.subject in self._grid_layout.subjects:  # One enrolled in another copy may have moved the rows.
            self.panel.table.move_to((self._grid_layout.subjects.index(spot.subject), lane))
        self.context.statuses.gather(lambda subject, status: [(subject.id, self._times_owed(status))], self._loaded)

    def activate(self) -> None:
        if self.context.live:
            self._chosen = None  # It may be time for the next round by now.
        self.subject.clear()
        super().activate()
        self.panel.wait_for(_CHOOSE)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._ask_for_subject()
        else:
            super().keyPressEvent(event)

    def _times_owed(self, status: Status) -> dict[int, datetime | None]:
        forms, tasks = self.context.session.study_type.forms, (task for task in status.tasks if not task.awaited)
        places = ((forms[task.address.form].place(task.address.row), task.due) for task in tasks)
        return {self._time_at[place]: due for place, due in places if place in self._time_at}

    def _loaded(self, owed: list[tuple[str, dict[int, datetime | None]]]) -> None:
        """Start at the time point of the score that is due nearest to now, unless the user has got going."""
        self._owed, now = dict(owed), self.context.now()
        due = [(abs(at - now), time) for times in self._owed.values() for time, at in times.items() if at]
        if due and self._chosen is None:
            self.time.setCurrentIndex(min(due)[1])
            self._show_round()
        else:
            self._find_waiting()

    def _time_chosen(self, index: int) -> None:
        if finish_typing(self):
            self._chosen = index
            self._show_round()
            self.subject.clear()
            if not self.time.by_key:
                self.subject.setFocus()
        else:
            self.time.setCurrentIndex(self._shown)

    def _begin_number(self, key: str) -> None:
        self._ask_for_subject()
        self.subject.insert(key)
        if not key:
            self._subject_named()

    def _follow_cursor(self) -> None:
        """While a key would land in the grid, the box names the subject that it would land on."""
        table = self.panel.table
        if table.hasFocus() and table.spot():
            self._chosen = self._shown  # The time point must not change under the cursor.
            if (number := self._grid_layout.rows[table.position[0]]) != self.subject.text():  # Spares a repaint.
                self.subject.setText(number)

    def _has_left(self, row: int) -> bool:
        return self._view(self._grid_layout.subjects[row]).status.stage == DISCONTINUED

    def _first_blank(self, row: int, *wanted: Mark) -> Position | None:
        """The row's first blank, missed or not, provided that it has a cell with one of the `wanted` marks."""
        cells = list(self._grid_layout.entry_order((row, 0)))
        is_wanted = self._grid_layout.first_with(cells, *wanted) and not self._has_left(row)
        return self._grid_layout.first_with(cells, *OPEN) if is_wanted else None

    def _show_round(self) -> None:
        self._shown = self.time.currentIndex()
        grid, time = self._times[self._shown]
        subjects = self._subjects = subject_views.subjects(self.context.session)
        hidden = any(map(self.context.session.hides_scores, {subject.site for subject in subjects}))
        blank_grid = subject_views.without_scores(self._blank_grids[grid]) if hidden else self._blank_grids[grid]
        blank_grid = self.context.as_shown(blank_grid)

        def fetch(subject: str) -> tuple[Grid, str]:
            view = self._view(subject)
            own = self.context.as_shown(subject_views.without_scores(view.grids[grid]) if hidden else view.grids[grid])
            cells = (lane.cells[time] for lane in own.lanes)
            due = next((cell.due for cell in cells if cell.mark == Mark.PENDING and cell.due), None)
            if view.status.stage == DISCONTINUED:
                return own, "left study"
            zone = self.context.session.study_type.protocol.zone(view.subject.site)
            return own, f"{due.astimezone(zone):%m-%d %H:%M}" if due else ""

        self._grid_layout = RoundLayout([(subject.id, subject.number) for subject in subjects], blank_grid, time, fetch)
        self.panel.show_layout(self._grid_layout)
        self.panel.wait_for("" if self.panel.table.hasFocus() and self.panel.table.spot() else _CHOOSE)
        nobody = "No subject is enrolled yet. Enrol the first under Subjects."
        self.panel.message.say(
            f"This round is {self.time.currentText()}. Name a subject, or press Enter for the next."
            if subjects
            else nobody
        )
        self.panel.history.show_nothing("A cell's history shows here.")
        self._find_waiting()
        if (row := self._next_waiting()) is not None:
            self.panel.table.centre_on(row)

    def _find_waiting(self) -> None:
        self._waiting = {subject for subject, times in self._owed.items() if self._shown in times}
        self._show_progress()

    def _rows_in_turn(self) -> Iterator[int]:
        after = self.panel.table.position[0] + 1
        return chain(range(after, len(self._grid_layout.rows)), range(after))

    def _rows_waiting(self) -> Iterator[int]:
        return (row for row in self._rows_in_turn() if self._grid_layout.subjects[row] in self._waiting)

    def _next_waiting(self) -> int | None:
        return next(self._rows_waiting(), None) if self._waiting else None

    def _show_progress(self) -> None:
        self.progress.setText(f"{len(self._waiting)} to go" if self._waiting else "")
        following = "the next" if (row := self._next_waiting()) is None else self._grid_layout.rows[row]
        self.subject.setPlaceholderText(f"Enter for {following}, or type or scan a number")

    def _view(self, subject: str) -> SubjectView:
        if subject not in self._views:
            self._views[subject] = self.context.view(subject)
        return self._views[subject]

    def _saved(self, subjects: set[str]) -> None:
        if not self.isVisible():
            return
        self._chosen = self._shown
        with self.context.session.reading():
            for subject in subjects:
                self._views.pop(subject, None)
                self._grid_layout.forget(subject)
                self._owed[subject] = self._times_owed(self._view(subject).status)
                (self._waiting.add if self._shown in self._owed[subject] else self._waiting.discard)(subject)
            self.panel.table.show_layout(self._grid_layout, lambda row: self._grid_layout.subjects[row] in subjects)

    def _ask_for_subject(self) -> None:
        self.panel.history.wait_for_a_pause()
        self._show_progress()
        self.panel.wait_for(_CHOOSE)
        self.subject.clear()
        self.subject.setFocus()

    def name_subject(self, number: str) -> None:
        """Go to this subject's first blank or, with no number, to that of the next subject who is due."""
        if finish_typing(self):
            self._ask_for_subject()
            self.subject.setText(number)
            self._subject_named()

    def go_to(self, subject: str, address: Address) -> bool:
        """Put the cursor on the value's cell, or on the first of its record. False if this round has neither."""
        grid_layout = self._grid_layout
        if subject not in grid_layout.subjects:
            return False
        position = grid_layout.find(address, (grid_layout.subjects.index(subject), 0))
        if position:
            self.panel.go_to(position)
            self.panel.table.setFocus()
        return position is not None

    def _choose_row(self, row: int) -> None:
        self.name_subject(self._grid_layout.rows[row])

    def _numbers_in_turn(self) -> list[str]:
        """Those who are due come first."""
        grid_layout = self._grid_layout
        rows = sorted(range(len(grid_layout.rows)), key=lambda row: grid_layout.subjects[row] not in self._waiting)
        return [grid_layout.rows[row] for row in rows]

    def _rows_numbered(self, number: str) -> list[int]:
        """The row of the subject with exactly this number. A score typed here by mistake must not pick a subject."""
        subject = subject_views.find_by_number(self._subjects, number)
        return [self._grid_layout.subjects.index(subject.id)] if subject else []

    def _subject_named(self) -> None:
        panel, typed = self.panel, self.subject.text().strip()
        if not finish_typing(self):
            return
        self.context.statuses.finish()  # The time point that is due may not be chosen yet.
        grid_layout, self._chosen = self._grid_layout, self._shown
        self.subject.selectAll()
        try:
            rows = self._rows_numbered(typed) if typed else [*self._rows_waiting(), *self._rows_in_turn()]
        except UserError as error:
            panel.message.say(str(error), "bad")
            return
        wanted = OPEN if typed else (Mark.PENDING,)
        if position := next(filter(None, (self._first_blank(index, *wanted) for index in rows)), None):
            panel.table.centre_on(position[0])
            panel.go_to(position)
            panel.table.setFocus()
        elif typed and rows:
            cells = list(grid_layout.entry_order((rows[0], 0)))
            latest = grid_layout.first_with(cells[::-1], Mark.OBSERVED, Mark.HIDDEN, Mark.NOT_DONE, Mark.MISSED)
            panel.go_to(latest or (rows[0], 0))
            why = "has left the study" if self._has_left(rows[0]) else "has nothing due in this round"
            panel.message.say(f"Subject {typed} {why}. To change a score, touch its cell or Tab to the grid.", "warn")
        elif typed:
            panel.message.say(f"There is no subject “{typed}”. Type the whole number.", "bad")
        else:
            panel.message.say("Nothing more is due in this round.", "good")
