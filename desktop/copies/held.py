"""Changes that are kept but not applied: what each would write, and admitting them."""

from PySide6.QtWidgets import QAbstractItemView

from desktop.copies.limits import why_not_here
from desktop.copies.lines import TrailTable
from desktop.copies.part import CopiesPart
from desktop.desk import Desk
from desktop.saving import settle
from scoring.forms import Field
from scoring.kinds import Text
from scoring.wording import counted
from storage import held_changes, roles
from storage.exchange import conflict_wording
from storage.exchange.checklist import HELD
from storage.held_changes import HeldChange
from widgets.line_table import LineTable, TableLine
from widgets.parts import Notice, button, label, row, shortcut_in, start_focus_at
from widgets.prompt_bar import PromptBar

_REASON = Field("reason", "Reason", Text(190), required=True)
_ABOUT = "These were made before their copy heard of a lock, a freeze, an amendment or a lost role. None is applied."


class HeldPart(CopiesPart):
    title = HELD

    def __init__(self, desk: Desk) -> None:
        super().__init__(desk)
        self.table = LineTable(self.title, conflict_wording.HELD_HEADINGS)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.content, self.prompt, self.notice = TrailTable("What it would write"), PromptBar(), Notice()
        self.table.moved.connect(self._show_content)
        self._admit = button("Admit… (A)", self._ask)
        shortcut_in(self.table, "A", self._ask)
        heading = row((label(_ABOUT, "muted", wrap=True), 1), self._admit)
        below = label("What it would write", "strong"), (self.content, 1)
        self.lay_out(heading, self.notice, self.prompt, (self.table, 1), *below)
        start_focus_at(self, self.table)

    def refresh(self) -> None:
        session = self.desk.session
        found = held_changes.find(session)
        self.notice.say("")
        self.table.show_lines(
            [TableLine(conflict_wording.held_texts(each), each) for each in found], "No change is held."
        )
        self._admit.setVisible(bool(found) and session.account.may(roles.ADMIT))
        self.table.keep_a_line_chosen()
        self._show_content()

    def point_to(self, text: str) -> None:
        self.table.select(next((line.item for line in self.table.lines if str(line.item) == text), None))

    def _show_content(self) -> None:
        held = self.table.item()
        self.content.show_trail(held_changes.content(self.desk.session, held) if held else [], "")

    def _ask(self) -> None:
        def answered(values: dict[str, str]) -> None:
            held_changes.admit(session, wanted, values["reason"])
            self.desk.look_for_changes()
            self.notice.say(f"Admitted {counted(len(wanted), 'change')}.", "good")

        session = self.desk.session
        chosen: list[HeldChange] = [line.item for line in self.table.chosen_lines()]
        if not chosen or not settle(self):
            return
        wanted = [each for each in chosen if each.can_be_admitted]
        why_not = session.account.objection(roles.ADMIT) or why_not_here(session, roles.ADMIT) or session.file.read_only
        why_not = why_not or ("" if wanted else conflict_wording.not_admissible(chosen[0]))
        self.notice.say(why_not, "warn")
        if not why_not:
            title = f"Admit {counted(len(wanted), 'change')} into the data, with any that only build on that?"
            self.prompt.ask_values(title, [_REASON], {}, answered)
