"""One subject's patch procedure, a step at a time. One key or one touch answers a step, and saves it at once."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFrame

from desktop.accounts.sign_in import CREDENTIALS
from desktop.common.save_with_reason import save_or_ask
from desktop.common.scanner import TAKES_SINGLE_KEYS
from desktop.common.study_context import StudyContext
from desktop.grid.keys import CHOICE_KEYS, NOT_DONE_KEYS, NOT_DONE_REASONS, may_be_not_done, refuse_if_before
from presenters import places
from scoring.casebook import Address, Edit
from scoring.errors import UserError
from scoring.forms import Field
from scoring.kinds import Choice, Option, not_done
from scoring.procedures import Ask, AskLot, AskPlace, Confirm, Confirmation, PatchProcedure, SecondCheck, Step
from scoring.times import Moment
from scoring.wording import listed
from storage.entry import grid_entry, procedures
from widgets.base.building_blocks import Notice, column, label, row
from widgets.fields.editors import ENTER_KEYS
from widgets.fields.prompt_bar import Action, PromptBar
from widgets.grid.score_pad import ScorePad, takes_one_key
from widgets.views.body_map import BodyMap

Answers = dict[str, tuple[str, Action]]
"""By key: the words on its button, and what it does."""


class StepPanel(QFrame):
    finished = Signal(str)  # What was saved last, once the procedure has no step left.

    def __init__(self, context: StudyContext, prompt: PromptBar) -> None:
        super().__init__()
        self.setObjectName("card")
        self.setAccessibleName("The present step")
        self.setProperty(TAKES_SINGLE_KEYS, True)
        self._context, self._prompt = context, prompt
        self.subject, self._name, self._title = "", "", ""
        self._skipped: set[Address] = set()
        self._lots: list[str] = []  # Those that this user has typed, so that each is a key away.
        self._answers: Answers = {}
        self._step: Step | None = None
        self._straight_on: Collection[str] = ()  # The next step's keys, which first give this one its usual answer.
        self._saved, self._is_saving, self._continues = "", False, False
        self.pad, self.body = ScorePad(), BodyMap(9 * self.fontMetrics().height())
        self._who, self._text = label(role="title", wrap=True), label(role="heading", wrap=True)
        self._hint, self.message = label(role="muted", wrap=True), Notice()
        words = column(self._who, self._text, self._hint, None, self.message, spacing=6)
        self.setLayout(column(row((words, 1), self.body), margin=12))
        self.pad.widen()  # At once, so that no button moves between one step and the next.
        self.pad.pressed.connect(self._press)
        context.saved.connect(self._saved_elsewhere)
        self.leave()

    def begin(self, subject: str, procedure: PatchProcedure) -> None:
        self.subject, self._title, self._skipped, self._saved = subject, procedure.title, set(), ""
        self.message.say("")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setFocus()
        self.show_step()

    def leave(self) -> None:
        self.subject, self._step, self._answers, self._straight_on = "", None, {}, ()
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._who.setText("No subject is chosen")
        self._text.setText("")
        self._hint.setText("Type or scan a subject's number, or choose Next subject.")
        self.body.show_patches([])
        self.pad.target.setText("")
        self.pad.show_keys(None, [])

    def show_step(self) -> None:
        """Work out the next step from what is saved, and show it; or finish."""
        procedure = procedures.next_procedure(self._context.session, self.subject, self._context.now())
        remaining = procedure.steps if procedure and procedure.title == self._title else ()
        steps = [step for step in remaining if step.address not in self._skipped]
        if not steps:
            self.finished.emit(self._saved)
            return
        step, following = steps[0], steps[1] if len(steps) > 1 else None
        self._step, self._answers, self._straight_on = step, self._answers_to(step), ()
        self._hint.setText("")
        if isinstance(step, Ask) and step.usual and following and _can_be_typed_ahead(following):
            self._straight_on = self._answers_to(following).keys()
            self._hint.setText(f"If it has none, you can type straight on: {following.text}")
        self._show(step)

    def take_lot(self, label: str) -> bool:
        """Save a scanned label as the lot, if that is what the step asks for."""
        if isinstance(step := self._step, AskLot):
            self._attempt(partial(self._enter, step, label))
        return isinstance(step, AskLot)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = "Enter" if event.key() in ENTER_KEYS else event.text().upper()
        if not key.isprintable() or not key:
            super().keyPressEvent(event)
        elif not event.isAutoRepeat():
            self._press(key)

    def _show(self, step: Step) -> None:
        session = self._context.session
        with session.reading():
            casebook = session.casebook(self.subject)
        study_type, self._name = session.study_type, places.name_subject(casebook)
        addresses = step.addresses if isinstance(step, Confirm | SecondCheck) else [step.address]
        chosen = [study_type.forms[each.form].key_of(each.row)["patch"] for each in addresses]
        self._who.setText(f"{self._name} · {self._title}")
        self._text.setText(step.text)
        self.body.show_patches(study_type.patch_places(casebook, *step.address[:2]), chosen)
        self.pad.target.setText(self._question(step))
        keys = [Option(key, words) for key, (words, _) in self._answers.items() if words]
        main = tuple(each for each in keys if each.code not in ("X", "Enter"))
        self.pad.show_keys(
            Field("step", step.text, Choice(main)) if main else None, [each for each in keys if each not in main]
        )

    def _press(self, key: str) -> None:
        if self._prompt.is_open:
            self._prompt.demand_attention()
            return
        if not self.subject:
            return
        self.setFocus()
        step = self._step
        if key in self._answers:
            self._attempt(self._answers[key][1])
        elif key in self._straight_on and isinstance(step, Ask):
            self._attempt(partial(self._type_ahead, step, key))
        elif key.isdigit() and isinstance(step, Ask) and isinstance(self._field(step).kind, Moment):
            self._type(step, begun_with=key)
        elif step:
            keys = listed([key for key, (words, _) in self._answers.items() if words], "or")
            self._prompt.refuse(f"{self._question(step)} “{key}” was not saved. Use {keys}.")

    def _attempt(self, answer: Action) -> None:
        try:
            answer()
        except UserError as error:
            self._prompt.refuse(f"{self._name}. {self._text.text()} Nothing was saved. {error}")

    def _type_ahead(self, step: Ask, key: str) -> None:
        """The two answers are one entry, so that Undo goes back to the question that was passed."""
        self._enter(step, step.usual)
        self._continues = True
        try:
            self._press(key)
        finally:
            self._continues = False

    def _answers_to(self, step: Step) -> Answers:
        match step:
            case Ask():
                return self._answers_to_question(step)
            case AskPlace():
                free = (
                    each for each in zip(CHOICE_KEYS, step.places, strict=False) if each[1].casefold() not in step.taken
                )
                choices = {key: (place, partial(self._enter, step, place)) for key, place in free}
                return {**choices, "O": ("Another place…", partial(self._type, step))}
            case AskLot():
                known = zip(CHOICE_KEYS, self._lots, strict=False)
                choices = {key: (lot, partial(self._enter, step, lot)) for key, lot in known}
                others = {"O": ("Type or scan the lot…", partial(self._type, step))}
                return {**choices, **others, "X": ("Not recorded", partial(self._skip, step))}
            case SecondCheck():
                return {"C": ("The second person signs…", partial(self._ask_second_person, step))}
            case Confirm():
                done: Answers = {each.key: (each.label, partial(self._confirm, step, each)) for each in step.outcomes}
                return {**done, "Enter": (step.skip, partial(self._skip, step))} if step.skip else done

    def _answers_to_question(self, step: Ask) -> Answers:
        field = self._field(step)
        if not (isinstance(field.kind, Choice) and takes_one_key(field)):
            return {
                "Enter": ("Give the time…", partial(self._type, step)),
                "X": ("Not known", partial(self._unknown, step)),
            }
        answers: Answers = {code: (words, partial(self._enter, step, code)) for code, words in field.kind.options}
        if step.usual:
            answers["Enter"] = "", partial(self._enter, step, step.usual)
        elif may_be_not_done(field):
            why = partial(self._ask_why_not_done, step)
            answers |= {key: ("Not done" if key == "X" else "", why) for key in NOT_DONE_KEYS}
        return answers

    def _field(self, step: Step) -> Field:
        return self._context.session.study_type.forms[step.address.form].by_name[step.address.field]

    def _question(self, step: Step) -> str:
        return f"{self._name}. {step.text}"

    def _type(self, step: Ask | AskPlace | AskLot, begun_with: str = "") -> None:
        field, clock = (
            replace(self._field(step), required=True),
            self._context.clock(self._context.site_of(self.subject)),
        )
        self._prompt.ask_values(
            self._question(step),
            [field],
            {},
            lambda values: self._enter(step, values[field.name]),
            clock=lambda: clock,
            begun_with=begun_with,
        )

    def _ask_why_not_done(self, step: Ask) -> None:
        title = f"{self._question(step)} Why was it not done?"
        self._prompt.ask_reason(title, NOT_DONE_REASONS, lambda why: self._enter(step, not_done(why)))

    def _ask_second_person(self, step: SecondCheck) -> None:
        def answered(values: Mapping[str, str]) -> None:
            procedures.record_second_check(
                self._context.session, self.subject, step, values["user"], values["password"]
            )
            self._saved = f"Checked by {values['user']}."
            self._context.note_saved({self.subject})
            self.message.say(self._saved, "good")

        self._prompt.ask_values(f"{self._question(step)} They sign here.", CREDENTIALS, {}, answered)

    def _skip(self, step: Step) -> None:
        self._skipped.add(step.address)
        self.show_step()

    def _unknown(self, step: Ask) -> None:
        """The time stays blank, which raises a query. What the answer would have implied is still so."""
        self._skipped.add(step.address)
        self._save([Edit(self.subject, *step.address[:2], step.implied)], f"{self._question(step)} Left blank.")

    def _enter(self, step: Ask | AskPlace | AskLot, value: str) -> None:
        context, at = self._context, step.address
        refuse_if_before(value, step.not_before if isinstance(step, Ask) else None)
        if isinstance(step, Ask) and step.is_reading:
            edits = grid_entry.keystroke(context.session, self.subject, at, value, context.now()).edits
        else:
            implied = step.implied if isinstance(step, Ask) else {}
            edits = [Edit(self.subject, at.form, at.row, {at.field: value, **implied})]
        if isinstance(step, AskLot) and value not in self._lots:
            self._lots.append(value)
        self._save(edits, f"{self._question(step)} Saved: {self._field(step).show(value)}.")

    def _confirm(self, step: Confirm, outcome: Confirmation) -> None:
        edits = procedures.confirming(self._context.session, self.subject, step, outcome, self._context.now())
        self._save(edits, f"{self._question(step)} Saved: {outcome.label.lower()}.")

    def _save(self, edits: list[Edit], told: str) -> None:
        def saved() -> None:
            self._saved = told
            self.message.say(self._saved, "good")
            self.show_step()

        self._is_saving = True
        try:
            save_or_ask(self._context, self._prompt, edits, saved, lambda: None, continues=self._continues)
        finally:
            self._is_saving = False

    def _saved_elsewhere(self, subjects: set[str]) -> None:
        """Undo, or a scan that was taken back, moves the procedure to an earlier step."""
        if self.subject in subjects and not self._is_saving and not self._prompt.is_open:
            self.message.say("")
            self.show_step()


def _can_be_typed_ahead(step: Step) -> bool:
    """A score or an action that the person expects next. Any other question must be seen before it is answered."""
    return step.is_reading if isinstance(step, Ask) else isinstance(step, Confirm) and not step.skip
