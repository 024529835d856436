"""Conflicts, each with its sides, and settling them with a reason."""

from collections.abc import Callable, Mapping
from functools import partial

from desktop.common.save_with_reason import finish_typing
from desktop.common.study_context import StudyContext
from desktop.common.sync_state import CopiesLink
from desktop.copies.limits import next_number, numbers_in_words
from desktop.copies.tab import CopiesPageTab
from presenters import conflict_text
from scoring.errors import UserError
from scoring.forms import Field
from scoring.kinds import Text
from storage.closeout.checklist import CONFLICTS
from storage.reconcile import conflicts, resolving
from storage.reconcile.conflicts import Conflict, ConflictKind, ConflictSide
from widgets.base.building_blocks import Notice, button, column, holder, label, row, shortcut_in, start_focus_at
from widgets.fields.prompt_bar import REASON_FIELD, PromptBar
from widgets.tables.line_table import LineTable, TableLine

_NUMBER = Field("number", "New number", Text(), required=True)
_KEPT_BECAUSE = {"S": "Agrees with the source", "T": "The other is a typing error"}
_UNITED_BECAUSE = {"E": "Entered on two workstations"}
_SEPARATE_BECAUSE = {"S": "The source has both"}
_ADVICE = {
    ConflictKind.VALUE: "Choose the side to keep. To keep neither, correct the value on the subject's page.",
    ConflictKind.DUPLICATE: "If they are one, choose the record to keep. Its blanks are filled from the other.",
    ConflictKind.NUMBER: (
        "If they are two people, renumber one. If they are one, choose the record to keep, and unite them."
    ),
    ConflictKind.ACCOUNT: "Keep one side, uphold the account as it now stands, or change it under Setup.",
}
_NONE = "There is no conflict. One arises when two copies change a value, or give a number, at once."


class ConflictsTab(CopiesPageTab):
    title = CONFLICTS

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self.table = LineTable(self.title, ("Subject", "Site", "Conflict"))
        self.sides = LineTable("Sides", conflict_text.SIDE_HEADINGS)
        self.sides.setFixedHeight(8 * self.fontMetrics().height())
        self.prompt, self.notice, self._advice = PromptBar(), Notice(), label(role="muted", wrap=True)
        self.table.moved.connect(self._show_sides)
        self.table.opened.connect(self.sides.setFocus)
        self.sides.opened.connect(lambda: self._press("K"))
        shortcut_in(self.sides, "Esc", self.table.setFocus)
        self._actions: Mapping[str, tuple[str, tuple[ConflictKind, ...], Callable[[Conflict, ConflictSide], None]]] = {
            "K": (
                "Keep this one…",
                (ConflictKind.VALUE, ConflictKind.DUPLICATE, ConflictKind.ACCOUNT),
                self._ask_to_keep,
            ),
            "B": ("Keep both…", (ConflictKind.DUPLICATE,), self._ask_to_keep_all),
            "N": ("Renumber this one…", (ConflictKind.NUMBER,), self._ask_to_renumber),
            "U": ("Unite into this one…", (ConflictKind.NUMBER,), self._ask_to_unite),
            "H": ("Uphold…", (ConflictKind.ACCOUNT,), self._ask_to_uphold),
            "G": (
                "Go to the subject",
                (ConflictKind.VALUE, ConflictKind.DUPLICATE, ConflictKind.NUMBER),
                self._go_to_subject,
            ),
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
        found = conflicts.find(self.context.session)
        self.notice.say("")
        self.table.show_lines(
            [TableLine((*conflict_text.subject_and_sites(each), each.text), each, "bad") for each in found], _NONE
        )
        self.table.keep_a_line_chosen()
        self._show_sides()

    def select_linked(self, link: CopiesLink) -> None:
        for conflict in (line.item for line in self.table.lines):
            if conflict.text == link.item and link.subject in ("", *(subject.id for subject in conflict.subjects)):
                self.table.select(conflict)
                self.sides.setFocus()
                return

    def _show_sides(self) -> None:
        conflict: Conflict | None = self.table.item()
        self._chosen.setVisible(conflict is not None)
        if conflict:
            texts = partial(conflict_text.side_texts, self.context.session, conflict)
            self.sides.show_lines([TableLine(texts(side), side) for side in conflict.sides])
            self.sides.keep_a_line_chosen()
            why_not = resolving.why_not(self.context.session, conflict)
            self._advice.setText(why_not or _ADVICE[conflict.kind])
            for key, (_, kinds, _) in self._actions.items():
                self._buttons[key].setVisible(conflict.kind in kinds and (key == "G" or not why_not))

    def _press(self, key: str) -> None:
        if self._buttons[key].isVisible() and finish_typing(self):
            self.notice.say("")
            try:
                self._actions[key][2](self.table.item(), self.sides.item())
            except UserError as error:
                self.notice.say(str(error), "bad")

    def _go_to_subject(self, conflict: Conflict, side: ConflictSide) -> None:
        if side.subject:
            self.context.subject_wanted.emit(side.subject.id, conflict.address)

    def _ask_to_keep(self, conflict: Conflict, side: ConflictSide) -> None:
        keep = partial(resolving.keep_side, self.context.session, conflict, side)
        question = self._question(f"Keep {side.shown or 'the blank'}, by {side.by}.", conflict, keep)
        reasons = _UNITED_BECAUSE if conflict.kind == ConflictKind.DUPLICATE else _KEPT_BECAUSE
        self.prompt.ask_reason(question, reasons, partial(self._settle, keep))

    def _ask_to_keep_all(self, conflict: Conflict, side: ConflictSide) -> None:
        keep_all = partial(resolving.keep_all, self.context.session, conflict)
        question = self._question("Keep them as separate records.", conflict, keep_all)
        self.prompt.ask_reason(question, _SEPARATE_BECAUSE, partial(self._settle, keep_all))

    def _ask_to_renumber(self, conflict: Conflict, side: ConflictSide) -> None:
        def answered(values: dict[str, str]) -> None:
            self._settle(partial(resolving.renumber, session, conflict, subject, values["number"]), values["reason"])

        assert side.subject
        session, subject = self.context.session, side.subject
        opening = f"Give another number to the subject whom {side.by} enrolled at site {subject.site}."
        title = " ".join([opening, *resolving.voided_by_renumbering(session, subject)])
        title = f"{title} {numbers_in_words(session)}"
        self.prompt.ask_values(title, [_NUMBER, REASON_FIELD], {"number": next_number(session)}, answered)

    def _ask_to_unite(self, conflict: Conflict, side: ConflictSide) -> None:
        assert side.subject
        unite = partial(resolving.merge_subjects, self.context.session, conflict, side.subject)
        opening = (
            f"Keep the subject whom {side.by} enrolled, and withdraw the other. "
            "The other's values, queries, photographs, overrides and code breaks all move to the one who is kept."
        )
        self.prompt.ask_reason(self._question(opening, conflict, unite), _UNITED_BECAUSE, partial(self._settle, unite))

    def _ask_to_uphold(self, conflict: Conflict, side: ConflictSide) -> None:
        uphold = partial(resolving.confirm_account, self.context.session, conflict)
        title = f"Uphold the account as it now stands. {conflict_text.account_text(self.context.session, conflict)}"
        self.prompt.ask_values(title, [REASON_FIELD], {}, lambda values: self._settle(uphold, values["reason"]))

    def _question(self, opening: str, conflict: Conflict, resolve: Callable[[str], None]) -> str:
        return " ".join([opening, *resolving.voided_by_resolving(self.context.session, conflict, resolve), "Why?"])

    def _settle(self, resolve: Callable[[str], None], reason: str) -> None:
        resolve(reason)
        self.context.look_for_changes()
        self.table.setFocus()
        self.notice.say("Settled. The other copies learn of it with the next exchange.", "good")
