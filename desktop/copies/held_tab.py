"""Changes that are kept but not applied: what each would write, and admitting them."""

from PySide6.QtWidgets import QAbstractItemView

from desktop.common.save_with_reason import finish_typing
from desktop.common.study_context import StudyContext
from desktop.common.sync_state import CopiesLink
from desktop.copies.limits import why_not_here
from desktop.copies.tab import CopiesPageTab
from desktop.copies.trail_table import TrailTable
from presenters import conflict_text
from scoring.wording import counted
from storage.closeout.checklist import HELD
from storage.policy import roles
from storage.reconcile import held_changes
from storage.reconcile.held_changes import HeldChange
from widgets.base.building_blocks import Notice, button, label, row, shortcut_in, start_focus_at
from widgets.fields.prompt_bar import REASON_FIELD, PromptBar
from widgets.tables.line_table import LineTable, TableLine

_ABOUT = "These were made before their copy heard of a lock, a freeze, an amendment or a lost role. None is applied."


class HeldChangesTab(CopiesPageTab):
    title = HELD

    def __init__(self, context: StudyContext) -> None:
        super().__init__(context)
        self.table = LineTable(self.title, conflict_text.HELD_HEADINGS)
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
        session = self.context.session
        found = held_changes.find(session)
        self.notice.say("")
        self.table.show_lines([TableLine(conflict_text.held_texts(each), each) for each in found], "No change is held.")
        self._admit.setVisible(bool(found) and session.account.may(roles.ADMIT))
        self.table.keep_a_line_chosen()
        self._show_content()

    def select_linked(self, link: CopiesLink) -> None:
        self.table.select(next((line.item for line in self.table.lines if str(line.item) == link.item), None))

    def _show_content(self) -> None:
        held = self.table.item()
        self.content.show_trail(held_changes.content(self.context.session, held) if held else [], "")

    def _ask(self) -> None:
        def answered(values: dict[str, str]) -> None:
            held_changes.admit(session, wanted, values["reason"])
            self.context.look_for_changes()
            self.notice.say(f"Admitted {counted(len(wanted), 'change')}.", "good")

        session = self.context.session
        chosen: list[HeldChange] = [line.item for line in self.table.chosen_lines()]
        if not chosen or not finish_typing(self):
            return
        wanted = [each for each in chosen if each.can_be_admitted]
        why_not = session.account.why_not(roles.ADMIT) or why_not_here(session, roles.ADMIT) or session.file.read_only
        why_not = why_not or ("" if wanted else conflict_text.not_admissible(chosen[0]))
        self.notice.say(why_not, "warn")
        if not why_not:
            title = f"Admit {counted(len(wanted), 'change')} into the data, with any that only build on that?"
            self.prompt.ask_values(title, [REASON_FIELD], {}, answered)
