"""A patch round: applying, removing and reading patches, one subject after another."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QKeyEvent

from desktop.clinic.step_panel import StepPanel
from desktop.common.page import Page
from desktop.common.save_with_reason import finish_typing
from desktop.common.study_context import StudyContext
from presenters.schedule import in_minutes
from scoring.errors import UserError
from scoring.procedures import PatchProcedure
from scoring.status import Status
from scoring.wording import wall_clock
from storage.entry import procedures, subject_views
from storage.records.enrolment import EnrolledSubject
from studies.crf.forms import ONGOING
from widgets.base.building_blocks import Notice, button, column, label, row, start_focus_at
from widgets.fields.editors import SubjectBox
from widgets.fields.prompt_bar import HiddenWhileAsking, PromptBar
from widgets.tables.line_table import LineTable, TableLine

_LEEWAY = timedelta(hours=2)  # Any later than this after its window, a procedure is asked about.
_LIVE_ONLY = (
    "A patch round stamps each step with the present time, so it works only while you are scoring live. "
    "To transcribe, open the subject."
)


class _Turn(NamedTuple):
    subject: EnrolledSubject
    procedure: PatchProcedure

    def doubt(self, now: datetime) -> str:
        """Why it should perhaps not be done now, or ""."""
        opens, closes = self.procedure.opens, self.procedure.closes
        if opens and now < opens:
            return f"It is not due for {in_minutes(opens - now)}."
        if closes and now > closes + _LEEWAY:
            return f"It was due {in_minutes(now - closes)} ago, and will be stamped as done now."
        return self.procedure.doubt


class PatchRoundPage(Page):
    title = "Round"

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self._turns: dict[str, _Turn] = {}  # By subject.
        self._left: set[str] = set()  # Subjects who were left unfinished, and go to the back of the queue.
        self._last_title = ""
        self.prompt, self._mode = PromptBar(), Notice()
        self.steps = StepPanel(context, self.prompt)
        self.steps.finished.connect(self._finished)
        self.subject = SubjectBox("Subject number", lambda: [each.subject.number for each in self._in_order()])
        self.subject.returnPressed.connect(self._subject_named)
        self.subject.textEdited.connect(self._leave_subject)
        following = button("Next subject", lambda: self.name_subject(""), primary=True)
        following.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.table = LineTable("Subjects in turn", ("Subject", "Next", "When"), touched=True)
        self.table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.table.clicked.connect(lambda cell: self.name_subject(self.table.lines[cell.row()].texts[0]))
        naming = row(label("Subject", "strong"), (self.subject, 1), following)
        work = column(naming, self._mode, self.steps, self.prompt, (HiddenWhileAsking((self.table, 1)), 1), spacing=8)
        self.lay_out((row((work, 1), self.steps.pad), 1), heading="Patch round")
        start_focus_at(self, self.subject)
        context.saved.connect(self._saved)
        context.mode_changed.connect(self._mode_changed)
        ticking = QTimer(self, interval=15_000)
        ticking.timeout.connect(lambda: self._show_turns() if self.isVisible() else None)
        ticking.start()

    def activate(self) -> None:
        self._last_title = ""
        self.steps.leave()
        self.steps.message.say("")
        self.subject.clear()
        super().activate()

    def refresh(self) -> None:
        self._mode.say("" if self.context.live else _LIVE_ONLY, "warn")
        self.context.statuses.gather(self._turn_of, self._loaded)
        if self.steps.subject:
            self.steps.show_step()

    def name_subject(self, number: str) -> None:
        """Begin with this subject or, with no number, with the next who is due."""
        if finish_typing(self):
            self._ask_for_subject()
            self.subject.setText(number)
            self._subject_named()

    def take_scan(self, label: str) -> None:
        """A label that is no subject's is a lot, if the step asks for one."""
        is_subject = any(
            each.number.casefold() == label.casefold() for each in subject_views.subjects(self.context.session)
        )
        if is_subject or not self.steps.take_lot(label):
            self.name_subject(label)

    def resume(self, subject: str) -> None:
        """Go back to a subject whose last step has been taken back."""
        self._saved({subject})
        if subject in self._turns and self.context.live:
            self._begin(self._turns[subject])

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self._ask_for_subject()
        else:
            super().keyPressEvent(event)

    def _turn_of(self, subject: EnrolledSubject, status: Status | None = None) -> Iterator[_Turn]:
        if (status is None or status.stage == ONGOING) and (
            procedure := procedures.next_procedure(self.context.session, subject.id, self.context.now())
        ):
            yield _Turn(subject, procedure)

    def _loaded(self, turns: list[_Turn]) -> None:
        self._turns = {turn.subject.id: turn for turn in turns}
        self._show_turns()

    def _saved(self, subjects: set[str]) -> None:
        if self.isVisible():
            for subject in subjects:
                self._turns.pop(subject, None)
                for turn in self._turn_of(self.context.session.subject(subject)):
                    self._turns[subject] = turn
            self._show_turns()

    def _mode_changed(self) -> None:
        if self.isVisible():
            self._ask_for_subject()
            self.refresh()

    def _in_order(self) -> list[_Turn]:
        """What is due now, with the most pressing first; then what has no set time; then the rest."""
        now = self.context.now()

        def position(turn: _Turn) -> tuple[bool, bool, bool, datetime, int, str]:
            number, closes = turn.subject.number, turn.procedure.closes
            return bool(turn.doubt(now)), turn.subject.id in self._left, not closes, closes or now, len(number), number

        return sorted(self._turns.values(), key=position)

    def _next_due(self) -> _Turn | None:
        """A round that has begun does not run on into other work with no set time, such as the next period's."""
        now = self.context.now()
        for turn in self._in_order():
            is_wanted = turn.procedure.closes or self._last_title in ("", turn.procedure.title)
            if is_wanted and not turn.doubt(now) and not self._why_not(turn):
                return turn
        return None

    def _show_turns(self) -> None:
        now = self.context.now()
        lines = [
            TableLine((turn.subject.number, turn.procedure.title, self._when(turn, now)), turn.subject.id)
            for turn in self._in_order()
        ]
        self.table.show_lines(lines, "No subject has a patch to apply, remove or read.")
        following = self._next_due()
        enter = f"Enter for {following.subject.number} ({following.procedure.title}), or type" if following else "Type"
        self.subject.setPlaceholderText(f"{enter} or scan a number")

    def _when(self, turn: _Turn, now: datetime) -> str:
        opens, closes = turn.procedure.opens, turn.procedure.closes
        if opens and now < opens:
            zone = self.context.session.study_type.protocol.zone(turn.subject.site)
            return f"In {in_minutes(opens - now)}, from {wall_clock(opens.astimezone(zone))}"
        if closes and now > closes + timedelta(minutes=1):
            return f"Late by {in_minutes(now - closes)}"
        return turn.procedure.doubt or ("Now" if closes else "Any time")

    def _why_not(self, turn: _Turn) -> str:
        return self.context.cannot_enter(turn.subject.site, turn.subject.id) if self.context.live else _LIVE_ONLY

    def _subject_named(self) -> None:
        if not finish_typing(self):
            return
        self._leave_subject()
        self.context.statuses.finish()
        self.subject.selectAll()
        try:
            turn = self._turn_named(self.subject.text().strip())
        except UserError as error:
            self.steps.message.say(str(error), "bad")
            return
        if doubt := turn.doubt(self.context.now()):
            question = f"Subject {turn.subject.number}. {turn.procedure.title}. {doubt}"
            self.prompt.ask_choice(question, {"G": ("Go on all the same", lambda: self._begin(turn))})
        else:
            self._begin(turn)

    def _turn_named(self, number: str) -> _Turn:
        """Worked out afresh, since which visit it is depends on the time."""
        if number:
            subject = subject_views.find_by_number(subject_views.subjects(self.context.session), number)
            if subject is None:
                raise UserError(f"There is no subject “{number}”. Type the whole number.")
        elif following := self._next_due():
            subject = following.subject
        else:
            raise UserError("Nobody is due now." if self.context.live else _LIVE_ONLY)
        if not (turn := next(self._turn_of(subject), None)):
            raise UserError(f"Subject {subject.number} has no patch to apply, remove or read.")
        if why_not := self._why_not(turn):
            raise UserError(why_not)
        return turn

    def _begin(self, turn: _Turn) -> None:
        self._last_title = turn.procedure.title
        self._left.discard(turn.subject.id)
        self.subject.setText(turn.subject.number)
        self._turns[turn.subject.id] = turn
        self._show_turns()
        self.table.select(turn.subject.id)
        self.steps.begin(turn.subject.id, turn.procedure)

    def _finished(self, saved: str) -> None:
        turn, now = self._turns.get(self.steps.subject), self.context.now()
        if turn and turn.procedure.title != self._last_title:
            saved = f"{saved} Next: {turn.procedure.title} ({self._when(turn, now).lower()})."
            self.steps.leave()
        self._ask_for_subject()
        self.steps.message.say(saved.strip(), "good")

    def _leave_subject(self) -> None:
        if self.steps.subject:
            self._left.add(self.steps.subject)
            self.steps.leave()
            self._show_turns()

    def _ask_for_subject(self) -> None:
        self._leave_subject()
        self._show_turns()
        self.subject.clear()
        self.subject.setFocus()
