"""What each key does in a grid: from the key to the saved score, and the questions that follow it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from desktop.common.save_with_reason import save_or_ask
from desktop.common.study_context import StudyContext
from presenters.places import describe
from scoring.casebook import Address, Edit
from scoring.errors import UserError
from scoring.forms import Field, Form
from scoring.grid import Mark, Question
from scoring.kinds import Choice, Number, Scale, not_done
from scoring.times import Moment, has_time
from scoring.wording import lateness, wall_clock
from storage.entry import grid_entry, subject_views
from storage.entry.grid_entry import Keystroke
from storage.entry.subject_views import SubjectView
from studies.crf.forms import DISCONTINUED
from widgets.fields.field_panel import SiteClock
from widgets.fields.prompt_bar import Action, PromptBar
from widgets.grid.grid_layouts import Position, Spot
from widgets.grid.score_pad import takes_one_key
from widgets.grid.score_table import ScoreTable

# Outside its window a live score is only flagged. This much further out, it is asked about: for a time, and for a date.
_LEEWAY, _LEEWAY_IN_DAYS = timedelta(hours=2), timedelta(days=3)
CHOICE_KEYS = "ABCDEFGHIJKL"  # Letters, so that a run of scores or a scanned number can never choose.
NOT_DONE_KEYS = ("X", "-")
NOT_DONE_REASONS = {"Enter": "", "A": "Subject absent", "S": "Subject asleep", "R": "Subject refused"}


def is_code_of(field: Field, key: str) -> bool:
    """Whether this one key is a whole value of the field."""
    return isinstance(field.kind, Choice) and takes_one_key(field) and key.upper() in field.kind.codes


def not_on_the_scale(field: Field, key: str) -> UserError:
    return UserError(f"“{key}” is not on the scale, and was not saved. Use {field.kind.hint}.")


def refuse_if_before(time: str, applied: datetime | None) -> None:
    """A time alone is taken as its last occurrence, which can be before the patch went on."""
    if applied and has_time(time) and (moment := datetime.fromisoformat(time)) < applied:
        raise UserError(f"{wall_clock(moment)} is before the patch was applied, at {wall_clock(applied)}.")


def may_be_not_done(field: Field) -> bool:
    return isinstance(field.kind, Scale) or (isinstance(field.kind, Number) and field.kind.may_be_not_done)


def _moment_in(form: Form) -> str:
    return next((field.name for field in form.fields if isinstance(field.kind, Moment)), "")


class KeyTarget(NamedTuple):
    """The cell that a key was pressed in, which stays its target wherever the cursor goes meanwhile."""

    spot: Spot
    position: Position
    address: Address
    field: Field
    form: Form
    site: str
    name: str  # With the subject and the patch's place.

    def edit(self, values: dict[str, str]) -> Edit:
        return Edit(self.spot.subject, self.address.form, self.address.row, values)


class GridKeys(QObject):
    not_saved = Signal(str)  # Why, where that is no surprise. A refused key is shown in the prompt.
    saved = Signal(tuple, object)  # The cell's position and what was typed, by address, as soon as it is in the file.
    finished = Signal(tuple)  # The cell's position, once its questions are over and the cursor may move on.

    def __init__(
        self, context: StudyContext, table: ScoreTable, prompt: PromptBar, view_of: Callable[[str], SubjectView]
    ) -> None:
        super().__init__(table)
        self._context, self._table, self._prompt, self._view_of = context, table, prompt, view_of
        self._typed: dict[Address, str] = {}  # By the last key, and in answer to the questions that followed it.
        table.typed.connect(lambda key: self.at_cursor(lambda target: self._key(target, key)))
        table.cleared.connect(lambda: self.at_cursor(lambda target: self._enter(target, target.address, "")))
        table.opened.connect(lambda: self.at_cursor(self._ask_details))

    def at_cursor(self, action: Callable[[KeyTarget], object]) -> None:
        """Do something to the cell at the cursor, or say why it cannot be done."""
        spot = self._table.spot()
        if self._prompt.is_open:
            self._prompt.demand_attention()
            return
        if spot is None:
            return
        self._typed, name = {}, spot.name
        try:
            with self._context.session.reading():
                study_type, view = self._context.session.study_type, self._view_of(spot.subject)
                name, site = describe(study_type, view.casebook, spot.about, spot.name), view.subject.site
                why_not = self._context.cannot_enter(site, spot.subject)
            if why_not:
                self.not_saved.emit(why_not)
            elif not spot.field or not spot.cell.address:
                raise UserError("This cell is worked out from the others, and cannot be typed in.")
            else:
                form = study_type.forms[spot.cell.address.form]
                action(KeyTarget(spot, self._table.position, spot.cell.address, spot.field, form, site, name))
        except UserError as error:
            self._prompt.refuse(f"{name}: {error}")

    def _key(self, target: KeyTarget, key: str) -> None:
        field, upper = target.field, key.upper()
        if not key:
            self._ask_value(target, field)
        elif is_code_of(field, key):
            self._enter(target, target.address, upper)
        elif upper in NOT_DONE_KEYS and may_be_not_done(field):
            title = f"{target.name} was not done. Why?"
            self._prompt.ask_reason(
                title, NOT_DONE_REASONS, lambda why: self._enter(target, target.address, not_done(why))
            )
        elif other := next((each for each in target.form.fields if each.shortcut == upper), None):
            self._ask_value(target, other)
        elif takes_one_key(field):
            raise not_on_the_scale(field, key)
        else:
            self._ask_value(target, field, begun_with=key)

    def _ask_value(self, target: KeyTarget, field: Field, begun_with: str = "") -> None:
        def answered(values: dict[str, str]) -> None:
            self._enter(target, target.address._replace(field=field.name), values[field.name])

        # On a long scale, a menu's keys would be digits that stand for other scores.
        has_menu = not (isinstance(field.kind, Scale) or takes_one_key(field) or begun_with)
        if isinstance(field.kind, Choice) and has_menu:
            options = zip(CHOICE_KEYS, field.kind.codes, strict=False)
            choices = {key: (field.show(code), partial(answered, {field.name: code})) for key, code in options}
            self._prompt.ask_choice(f"{target.name}: {field.label.lower()}", choices)
            return
        fields = [replace(field, required=True)]
        self._prompt.ask_values(
            target.name, fields, {}, answered, clock=partial(self._clock, target), begun_with=begun_with
        )

    def _ask_details(self, target: KeyTarget) -> None:
        """Ask for the record's fields that have no cell of their own, and for its times whether or not they have."""
        session, grid_layout = self._context.session, self._table.grid_layout
        in_cells = (
            {field.name for field in grid_layout.fields if not isinstance(field.kind, Moment)} if grid_layout else set()
        )
        hidden = session.hides_scores(target.site)
        fields = [
            field
            for field in target.form.entered_fields
            if field.name not in in_cells
            and not (hidden and subject_views.reveals_score(session, target.form.name, field.name))
        ]
        if not fields:
            return self._ask_value(target, target.field)
        saved = self._view_of(target.spot.subject).casebook.record(target.form.name, target.address.row).values

        def answered(values: dict[str, str]) -> None:
            changed = {name: value for name, value in values.items() if value != saved.get(name, "")}
            keystrokes = [
                self._keystroke(target, target.address._replace(field=name), text, None)
                for name, text in changed.items()
            ]
            # What was typed goes last, so that it wins over anything that follows from it.
            edits = [*(edit for keystroke in keystrokes for edit in keystroke.edits), target.edit(changed)]
            question = next((keystroke.question for keystroke in keystrokes if keystroke.question), None)
            notice = " ".join(keystroke.notice for keystroke in keystrokes if keystroke.notice)
            self._save(target, changed, edits, notice, lambda: self._ask_question(target, question, lambda: None))

        return self._prompt.ask_values(target.name, fields, saved, answered, clock=partial(self._clock, target))

    def _keystroke(self, target: KeyTarget, address: Address, text: str, live_at: datetime | None) -> Keystroke:
        return grid_entry.keystroke(self._context.session, target.spot.subject, address, text, live_at)

    def _enter(self, target: KeyTarget, address: Address, text: str) -> None:
        own = address == target.address
        is_score = own or subject_views.reveals_score(self._context.session, address.form, address.field)
        live = self._context.live
        keystroke = self._keystroke(target, address, text, self._context.now() if live and is_score else None)
        moves_on = bool(text) and (own or (is_score and target.spot.cell.mark in (Mark.PENDING, Mark.MISSED)))

        def move_on() -> None:
            if moves_on and (rest := self._follow_on(target)):
                self._table.move_to(rest)
            elif moves_on:
                self.finished.emit(target.position)

        def finish() -> None:
            self._ask_question(target, keystroke.question, move_on)

        def after_saving() -> None:
            if keystroke.unstamped and is_score and not live and self._leaves_record(target):
                self._ask_stamp(target, finish)
            else:
                finish()

        def save() -> None:
            self._save(target, {address.field: text}, keystroke.edits, keystroke.notice, after_saving)

        def transcribe() -> None:
            self._context.set_live(False)
            self._enter(target, address, text)

        if text and is_score and (doubt := self._why_doubtful(target, keystroke)):
            choices = {"S": (f"Save {text}", save)} | (
                {"T": ("I am transcribing", transcribe)} if keystroke.stamped_now else {}
            )
            self._prompt.ask_choice(
                f"{target.name}: {doubt}", choices, lambda: self.not_saved.emit(f"{target.name}: nothing was saved.")
            )
        else:
            save()

    def _why_doubtful(self, target: KeyTarget, keystroke: Keystroke) -> str:
        """Why this key may be a mistake, or "": no value is expected in the cell, or it is far from its due time."""
        if target.spot.cell.mark == Mark.CLOSED:
            return f"no value is expected here. {self._context.explanation(target.spot.cell)}".strip()
        due, status = target.spot.cell.due, self._view_of(target.spot.subject).status
        if keystroke.stamped_now and status.stage == DISCONTINUED:
            return "the subject has left the study."
        if not keystroke.stamped_now or due is None:
            return ""
        spans = [task.on_time for task in status.tasks if task.address[:2] == target.address[:2] and task.on_time]
        opens, closes = min([due, *(span[0] for span in spans)]), max([due, *(span[1] for span in spans)])
        timed = target.form.stamp and isinstance(target.form.by_name[target.form.stamp.when].kind, Moment)
        now, leeway = self._context.now(), _LEEWAY if timed else _LEEWAY_IN_DAYS
        return "" if opens - leeway <= now <= closes + leeway else f"stamped now, this would be {lateness(now - due)}."

    def _save(self, target: KeyTarget, typed: dict[str, str], edits: Sequence[Edit], notice: str, then: Action) -> None:
        def saved() -> None:
            self._report(target, {target.address._replace(field=name): text for name, text in typed.items()})
            then()

        def cancelled() -> None:
            self.not_saved.emit(f"{target.name}: nothing was changed.")

        cell = target.spot.name if target.address.field in typed else ""
        save_or_ask(self._context, self._prompt, edits, saved, cancelled, notice, cell, continues=bool(self._typed))

    def _report(self, target: KeyTarget, typed: dict[Address, str]) -> None:
        self._typed |= typed
        self.saved.emit(target.position, self._typed)

    def _follow_on(self, target: KeyTarget) -> Position | None:
        grid_layout = self._table.grid_layout
        following = grid_layout.after(target.position) if grid_layout else None
        spot = grid_layout.spot(following) if grid_layout and following else None
        return following if spot and spot.cell.follows_on else None

    def _leaves_record(self, target: KeyTarget) -> bool:
        grid_layout = self._table.grid_layout
        following = (self._follow_on(target) or grid_layout.next_open(target.position)) if grid_layout else None
        spot = grid_layout.spot(following) if grid_layout and following else None
        return not spot or not spot.cell.address or spot.cell.address[:2] != target.address[:2]

    def _ask_stamp(self, target: KeyTarget, then: Action) -> None:
        when, who, clock = target.form.stamp or ("", "", "")
        saved = self._view_of(target.spot.subject).casebook.record(target.form.name, target.address.row)
        evaluator = {name: saved.text(name) or self._context.last_evaluator for name in (who,) if name}

        def answered(values: dict[str, str]) -> None:
            self._context.last_evaluator = next((values[name] for name in evaluator), self._context.last_evaluator)
            self._save(target, values, [target.edit(values)], "", then)

        optional = clock if target.form.clock_optional else ""
        fields = [replace(target.form.by_name[name], required=name != optional) for name in (when, clock, who) if name]
        takes_time = target.spot.cell.due and isinstance(fields[0].kind, Moment)
        hint = " Type a time, such as 20:03. Add the date if it was over 12 hours early or late." if takes_time else ""
        known = evaluator | ({clock: saved.text(clock)} if clock else {})
        title = f"{target.name} is saved. When was it observed?{hint}"
        self._prompt.ask_values(title, fields, known, answered, then, partial(self._clock, target))
        self._prompt.follows_an_entry = True

    def _ask_question(self, target: KeyTarget, question: Question | None, then: Action) -> None:
        if question is None:
            then()
            return
        form, row, name = question.address

        def answered(value: str) -> None:
            refuse_if_before(value, question.not_before)
            edit = Edit(target.spot.subject, form, row, {**question.implied, name: value})
            further = self._keystroke(target, question.address, value, None).question
            self._context.save([edit], question.reason, continues=True)
            self._report(target, {question.address: value})
            self._ask_question(target, further, then)

        def clock() -> SiteClock:
            """What a score shows to have happened, such as a detachment, happened no later than the score."""
            return self._context.clock(target.site)._replace(until=self._observed_at(target))

        field = replace(self._context.session.study_type.forms[form].by_name[name], required=True)
        title = f"{target.name} is saved. {question.prompt}"

        def ask() -> None:
            self._prompt.ask_values(title, [field], {}, lambda values: answered(values[name]), then, clock)
            self._prompt.follows_an_entry = True

        if question.choices:
            keyed = zip(CHOICE_KEYS, question.choices, strict=False)
            choices: dict[str, tuple[str, Action]] = {key: (each, partial(answered, each)) for key, each in keyed}
            self._prompt.ask_choice(title, {**choices, "O": ("Other…", ask)}, then)
            self._prompt.follows_an_entry = True
        else:
            ask()

    def _observed_at(self, target: KeyTarget) -> datetime | None:
        record = self._view_of(target.spot.subject).casebook.record(*target.address[:2])
        return record.moment(target.form.stamp.when) if target.form.stamp else None

    def _clock(self, target: KeyTarget) -> SiteClock:
        """The record's own time is near when it was due. Its events, such as a removal, lead up to that time."""
        clock, due, observed = self._context.clock(target.site), target.spot.cell.due, self._observed_at(target)
        if not target.form.stamp:  # A diary, which is never typed as it is kept.
            return clock._replace(until=None, due=(_moment_in(target.form), due) if due else None)
        if observed and not (self._context.live and timedelta() <= clock.now - observed <= _LEEWAY):
            clock = clock._replace(until=observed, doubt=_LEEWAY)  # A patch may be put back just after its reading.
        return clock._replace(due=(target.form.stamp.when, due) if due else None)
