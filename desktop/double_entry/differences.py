"""The two entries side by side where they differ, each settled with two keys: the value, then the reason."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from desktop.desk import Desk
from desktop.review.thread import place
from scoring.forms import Field, Form
from scoring.refusal import Refusal
from storage import double_entry
from storage.projection import Enrolled
from storage.second_entries import Pair
from widgets.line_table import LineTable, TableLine
from widgets.parts import Notice, button, column, row, shortcut_in, start_focus_at
from widgets.prompt_bar import PromptBar

_REASONS = {"C": "Checked against source", "U": "Source unclear; confirmed with its author"}
_HEADINGS = ("Record", "Field", "First entry", "Second entry", "First by", "Second by")


class Differences(QWidget):
    all_settled = Signal()

    def __init__(self, desk: Desk, subject: Enrolled, form: Form, prompt: PromptBar, message: Notice) -> None:
        super().__init__()
        self._desk, self._subject, self._form, self._prompt, self._message = desk, subject, form, prompt, message
        self.table = LineTable("Differences", _HEADINGS)
        ways: dict[str, tuple[str, Callable[[Pair], None]]] = {
            "F": ("Keep the first", lambda pair: self._ask_why(pair, pair.first)),
            "S": ("Take the second", lambda pair: self._ask_why(pair, pair.second)),
            "T": ("Type a third", self._ask_third),
        }
        buttons = []
        for key, (text, way) in ways.items():
            buttons.append(button(f"{text} ({key})", partial(self._at_cursor, way)))
            shortcut_in(self.table, key, partial(self._at_cursor, way))
        self.setLayout(column((self.table, 1), row(*buttons, None, spacing=6)))
        start_focus_at(self, self.table)
        self.refresh()

    def refresh(self) -> None:
        found = double_entry.differences(self._desk.session, self._subject.id, self._form.name)
        self.table.show_lines(list(map(self._line, found)), "No difference is left to settle. Press Esc for the list.")
        self.table.keep_a_line_chosen()

    def _line(self, pair: Pair) -> TableLine:
        values = (self._shown(pair, each) for each in (pair.first, pair.second))
        record, typists = self._form.describe(pair.address.row), ", ".join(sorted(pair.first_by))
        return TableLine((record, self._field(pair).label, *values, typists, pair.second_by), pair)

    def _field(self, pair: Pair) -> Field:
        return self._form.by_name[pair.address.field]

    def _shown(self, pair: Pair, value: str) -> str:
        return self._field(pair).show(value) or "(blank)"

    def _at_cursor(self, way: Callable[[Pair], None]) -> None:
        try:
            if self._prompt.is_open:
                self._prompt.insist()
            elif pair := self.table.item():
                way(pair)
        except Refusal as refusal:
            self._message.say(str(refusal), "bad")

    def _ask_third(self, pair: Pair) -> None:
        self._prompt.ask_values(
            f"{place(self._desk, pair.address)}: what does the source say?",
            [replace(self._field(pair), required=False)],
            {},
            lambda values: self._ask_why(pair, values[pair.address.field]),
            clock=lambda: self._desk.clock(self._subject.site)._replace(near=None),
        )

    def _ask_why(self, pair: Pair, value: str) -> None:
        session, subject = self._desk.session, self._subject.id
        first, settled = self._shown(pair, pair.first), self._shown(pair, value)

        def answered(reason: str) -> None:
            double_entry.settle(session, subject, pair, value, reason)
            self._desk.note_saved({subject})
            self._message.say(f"{place(self._desk, pair.address)}: settled as {settled}.", "good")
            self.refresh()
            if not self.table.lines:
                self.all_settled.emit()

        change = f"keep {first}" if value == pair.first else f"change {first} to {settled}"
        besides = double_entry.consequences(session, subject, pair, value)
        question = " ".join([f"{place(self._desk, pair.address)}: {change}.", *besides, "Why?"])
        self._prompt.ask_reason(question, _REASONS, answered)
