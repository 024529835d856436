"""The two entries side by side where they differ, each settled with two keys: the value, then the reason."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from desktop.common.study_context import StudyContext
from desktop.review.thread import describe_address
from scoring.errors import UserError
from scoring.forms import Field, Form
from storage.entry import double_entry
from storage.records.enrolment import EnrolledSubject
from storage.review.double_entry_status import EntryPair
from widgets.base.building_blocks import Notice, button, column, row, shortcut_in, start_focus_at
from widgets.fields.prompt_bar import PromptBar
from widgets.tables.line_table import LineTable, TableLine

_REASONS = {"C": "Checked against source", "U": "Source unclear; confirmed with its author"}
_HEADINGS = ("Record", "Field", "First entry", "Second entry", "First by", "Second by")


class Differences(QWidget):
    all_settled = Signal()

    def __init__(
        self, context: StudyContext, subject: EnrolledSubject, form: Form, prompt: PromptBar, message: Notice
    ) -> None:
        super().__init__()
        self._context, self._subject, self._form, self._prompt, self._message = context, subject, form, prompt, message
        self.table = LineTable("Differences", _HEADINGS)
        actions: dict[str, tuple[str, Callable[[EntryPair], None]]] = {
            "F": ("Keep the first", lambda pair: self._ask_why(pair, pair.first)),
            "S": ("Take the second", lambda pair: self._ask_why(pair, pair.second)),
            "T": ("Type a third", self._ask_third),
        }
        buttons = []
        for key, (text, action) in actions.items():
            buttons.append(button(f"{text} ({key})", partial(self._at_cursor, action)))
            shortcut_in(self.table, key, partial(self._at_cursor, action))
        self.setLayout(column((self.table, 1), row(*buttons, None, spacing=6)))
        start_focus_at(self, self.table)
        self.refresh()

    def refresh(self) -> None:
        found = double_entry.differences(self._context.session, self._subject.id, self._form.name)
        self.table.show_lines(list(map(self._line, found)), "No difference is left to settle. Press Esc for the list.")
        self.table.keep_a_line_chosen()

    def _line(self, pair: EntryPair) -> TableLine:
        values = (self._shown(pair, each) for each in (pair.first, pair.second))
        record, typists = self._form.describe(pair.address.row), ", ".join(sorted(pair.first_by))
        return TableLine((record, self._field(pair).label, *values, typists, pair.second_by), pair)

    def _field(self, pair: EntryPair) -> Field:
        return self._form.by_name[pair.address.field]

    def _shown(self, pair: EntryPair, value: str) -> str:
        return self._field(pair).show(value) or "(blank)"

    def _at_cursor(self, action: Callable[[EntryPair], None]) -> None:
        try:
            if self._prompt.is_open:
                self._prompt.demand_attention()
            elif pair := self.table.item():
                action(pair)
        except UserError as error:
            self._message.say(str(error), "bad")

    def _ask_third(self, pair: EntryPair) -> None:
        self._prompt.ask_values(
            f"{describe_address(self._context, pair.address)}: what does the source say?",
            [replace(self._field(pair), required=False)],
            {},
            lambda values: self._ask_why(pair, values[pair.address.field]),
            clock=lambda: self._context.clock(self._subject.site)._replace(near=None),
        )

    def _ask_why(self, pair: EntryPair, value: str) -> None:
        session, subject = self._context.session, self._subject.id
        first, settled = self._shown(pair, pair.first), self._shown(pair, value)

        def answered(reason: str) -> None:
            double_entry.settle(session, subject, pair, value, reason)
            self._context.note_saved({subject})
            self._message.say(f"{describe_address(self._context, pair.address)}: settled as {settled}.", "good")
            self.refresh()
            if not self.table.lines:
                self.all_settled.emit()

        change = f"keep {first}" if value == pair.first else f"change {first} to {settled}"
        besides = double_entry.consequences(session, subject, pair, value)
        question = " ".join([f"{describe_address(self._context, pair.address)}: {change}.", *besides, "Why?"])
        self._prompt.ask_reason(question, _REASONS, answered)
