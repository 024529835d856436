"""Conflicts, each with its sides, and settling them with a reason."""

from collections.abc import Callable, Mapping
from functools import partial

from desktop.copies.limits import next_number, numbers_in_words
from desktop.copies.part import CopiesPart
from desktop.desk import Desk
from desktop.saving import settle
from scoring.forms import Field
from scoring.kinds import Text
from scoring.refusal import Refusal
from storage import conflicts, settling
from storage.conflicts import Conflict, Kind, Side
from storage.exchange import conflict_wording
from storage.exchange.checklist import CONFLICTS
from widgets.line_table import LineTable, TableLine
from widgets.parts import Notice, button, column, holder, label, row, shortcut_in, start_focus_at
from widgets.prompt_bar import PromptBar

_NUMBER = Field("number", "New number", Text(), required=True)
_REASON = Field("reason", "Reason", Text(190), required=True)
_KEPT_BECAUSE = {"S": "Agrees with the source", "T": "The other is a typing error"}
_UNITED_BECAUSE = {"E": "Enrolled on two workstations"}
_ADVICE = {
    Kind.VALUE: "Choose the side to keep. To keep neither, correct the value on the subject's page.",
    Kind.NUMBER: "If they are two people, renumber one. If they are one, choose the record to keep, and unite them.",
    Kind.ACCOUNT: "Uphold the account as it now stands, or change it under Setup.",
}
_NONE = "There is no conflict. One arises when two copies change a value, or give a number, at once."


class ConflictsPart(CopiesPart):
    title = CONFLICTS

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.table = LineTable(self.title, ("Subject", "Site", "Conflict"))
        self.sides = LineTable("Sides", conflict_wording.SIDE_HEADINGS)
        self.sides.setFixedHeight(8 * self.fontMetrics().height())
        self.prompt, self.notice, self._advice = PromptBar(), Notice(), label(role="muted", wrap=True)
        self.table.moved.connect(self._show_sides)
        self.table.opened.connect(self.sides.setFocus)
        self.sides.opened.connect(lambda: self._press("K"))
        shortcut_in(self.sides, "Esc", self.table.setFocus)
        self._actions: Mapping[str, tuple[str, tuple[Kind, ...], Callable[[Conflict, Side], None]]] = {
            "K": ("Keep this value…", (Kind.VALUE,), self._ask_to_keep),
            "N": ("Renumber this one…", (Kind.NUMBER,), self._ask_to_renumber),
            "U": ("Unite into this one…", (Kind.NUMBER,), self._ask_to_unite),
            "H": ("Uphold…", (Kind.ACCOUNT,), self._ask_to_uphold),
            "G": ("Go to the subject", (Kind.VALUE, Kind.NUMBER), self._go_to_subject),
        }
        self._buttons = {
            key: button(f"{text} ({key})", partial(self._press, key)) for key, (text, *_) in self._actions.items()
        }
        for key in self._actions:
            for table in (self.table, self.sides):
                shortcut_in(table, key, partial(self._press, key))
        self._chosen = holder(column(self.sides, row((self._advice, 1), *self._buttons.values())))
        self.lay_out(self.notice, (self.table, 1), self._chosen, self.prompt)
        start_focus_at(self, self.table)

    def refresh(self) -> None:
        found = conflicts.find(self.desk.session)
        self.notice.say("")
        self.table.show_lines(
            [TableLine((*conflict_wording.whose(each), each.text), each, "bad") for each in found], _NONE
        )
        self.table.keep_a_line_chosen()
        self._show_sides()

    def point_to(self, text: str) -> None:
        """Two subjects' conflicts can read alike, so the text may begin with the subject's id."""
        for line in self.table.lines:
            if text in (line.item.text, *(f"{subject.id} {line.item.text}" for subject in line.item.subjects)):
                self.table.select(line.item)
                self.sides.setFocus()
                return

    def _show_sides(self) -> None:
        conflict: Conflict | None = self.table.item()
        self._chosen.setVisible(conflict is not None)
        if conflict:
            texts = partial(conflict_wording.side_texts, self.desk.session, conflict)
            self.sides.show_lines([TableLine(texts(side), side) for side in conflict.sides])
            self.sides.keep_a_line_chosen()
            why_not = settling.why_not(self.desk.session, conflict)
            self._advice.setText(why_not or _ADVICE[conflict.kind])
            for key, (_, kinds, _) in self._actions.items():
                self._buttons[key].setVisible(conflict.kind in kinds and (key == "G" or not why_not))

    def _press(self, key: str) -> None:
        if self._buttons[key].isVisible() and settle(self):
            self.notice.say("")
            try:
                self._actions[key][2](self.table.item(), self.sides.item())
            except Refusal as refusal:
                self.notice.say(str(refusal), "bad")

    def _go_to_subject(self, conflict: Conflict, side: Side) -> None:
        if side.subject:
            self.desk.subject_wanted.emit(side.subject.id, conflict.address)

    def _ask_to_keep(self, conflict: Conflict, side: Side) -> None:
        keep = partial(settling.choose, self.desk.session, conflict, side)
        question = self._question(f"Keep {side.shown or 'the blank'}, by {side.by}.", conflict, keep)
        self.prompt.ask_reason(question, _KEPT_BECAUSE, partial(self._settle, keep))

    def _ask_to_renumber(self, conflict: Conflict, side: Side) -> None:
        def answered(values: dict[str, str]) -> None:
            self._settle(partial(settling.renumber, session, conflict, subject, values["number"]), values["reason"])

        assert side.subject
        session, subject = self.desk.session, side.subject
        opening = f"Give another number to the subject whom {side.by} enrolled at site {subject.site}."
        title = " ".join([opening, *conflict_wording.voided_by_renumbering(session, subject)])
        title = f"{title} {numbers_in_words(session)}"
        self.prompt.ask_values(title, [_NUMBER, _REASON], {"number": next_number(session)}, answered)

    def _ask_to_unite(self, conflict: Conflict, side: Side) -> None:
        assert side.subject
        unite = partial(settling.unite, self.desk.session, conflict, side.subject)
        opening = (
            f"Keep the subject whom {side.by} enrolled, add the other's values, and withdraw the other. "
            "Photographs stay with the one withdrawn, as do queries, overrides and code breaks."
        )
        self.prompt.ask_reason(self._question(opening, conflict, unite), _UNITED_BECAUSE, partial(self._settle, unite))

    def _ask_to_uphold(self, conflict: Conflict, side: Side) -> None:
        uphold = partial(settling.uphold_account, self.desk.session, conflict)
        title = f"Uphold the account as it now stands. {conflict_wording.account(self.desk.session, conflict)}"
        self.prompt.ask_values(title, [_REASON], {}, lambda values: self._settle(uphold, values["reason"]))

    def _question(self, opening: str, conflict: Conflict, act: Callable[[str], None]) -> str:
        return " ".join([opening, *conflict_wording.voided(self.desk.session, conflict, act), "Why?"])

    def _settle(self, act: Callable[[str], None], reason: str) -> None:
        act(reason)
        self.desk.look_for_changes()
        self.table.setFocus()
        self.notice.say("Settled. The other copies learn of it with the next exchange.", "good")
