"""A second entry in the form's own grids: the same keys as the first, with nothing derived, stamped or asked."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QTabBar, QWidget

from desktop.common.study_context import StudyContext
from desktop.grid.keys import NOT_DONE_KEYS, is_code_of, may_be_not_done, not_on_the_scale, takes_one_key
from presenters import double_entry_grids
from scoring.casebook import Address
from scoring.errors import UserError
from scoring.forms import Field
from scoring.grid import Grid, Mark
from scoring.kinds import NOT_DONE
from storage.entry import double_entry
from storage.records.enrolment import EnrolledSubject
from widgets.base.building_blocks import Notice, add_tab_shortcuts, column, row, shortcut_in, start_focus_at
from widgets.fields.prompt_bar import PromptBar
from widgets.grid.grid_layouts import Position, SubjectLayout
from widgets.grid.scale_legend import ScaleLegend
from widgets.grid.score_table import ScoreTable

_KEYS = (("X", "Not done"), ("Space", "Leave blank"), ("Del", "Clear"), ("F9", "Finish"))


class SecondGrid(QWidget):
    reached_end = Signal()

    def __init__(
        self, context: StudyContext, subject: EnrolledSubject, form: str, prompt: PromptBar, message: Notice
    ) -> None:
        super().__init__()
        self._context, self._subject, self._form, self._prompt, self._message = context, subject, form, prompt, message
        self._grids: list[Grid] = double_entry_grids.empty_grids(context.session, subject.id, form)
        self.table, self._legend, self.tabs = ScoreTable(), ScaleLegend(), QTabBar()
        self.tabs.setDrawBase(False)
        self.tabs.setExpanding(False)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for grid in self._grids:
            self.tabs.addTab(grid.title)
        self.setLayout(column(self.tabs, (row((self.table, 1), self._legend), 1), spacing=4))
        self.tabs.setVisible(len(self._grids) > 1)
        self.tabs.currentChanged.connect(self._begin)
        add_tab_shortcuts(self, self._step)
        self.table.typed.connect(lambda key: self._at_cursor(partial(self._key, key)))
        self.table.opened.connect(lambda: self._at_cursor(partial(self._ask, "")))
        self.table.cleared.connect(lambda: self._at_cursor(lambda at, address, field: self._enter(at, address, "")))
        self.table.moved.connect(self._show_scale)
        shortcut_in(self.table, "Space", lambda: self._advance(self.table.position))
        start_focus_at(self, self.table)
        self._begin()

    def refresh(self) -> None:
        second = double_entry.second_entry(self._context.session, self._subject.id, self._form)
        self._grid_layout = SubjectLayout(
            self._subject.id, double_entry_grids.filled(self._grids[self.tabs.currentIndex()], second)
        )
        self.table.show_layout(self._grid_layout)

    @property
    def has_next_grid(self) -> bool:
        return self.tabs.currentIndex() + 1 < len(self._grids)

    def next_grid(self) -> None:
        self._step(1)

    def _begin(self) -> None:
        """Put the cursor at the first blank after the last value that has been typed a second time."""
        self.refresh()
        order = list(self._grid_layout.entry_order())
        typed = [each for each in order if (spot := self._grid_layout.spot(each)) and spot.cell.text]
        start = self._grid_layout.next_open(typed[-1]) if typed else None
        self.table.move_to(start or self._grid_layout.first_with(order, Mark.PENDING) or order[0])
        self._show_scale()

    def _step(self, step: int) -> None:
        self.tabs.setCurrentIndex((self.tabs.currentIndex() + step) % len(self._grids))

    def _show_scale(self) -> None:
        spot = self.table.spot()
        self._legend.show_scales(self._grid_layout.fields, spot.field if spot else None, _KEYS)

    def _at_cursor(self, action: Callable[[Position, Address, Field], None]) -> None:
        spot = self.table.spot()
        try:
            if self._prompt.is_open:
                self._prompt.demand_attention()
            elif not spot or not spot.field or not spot.cell.address:
                raise UserError("Nothing is typed in this cell.")
            elif spot.cell.explanation:
                raise UserError(spot.cell.explanation)
            else:
                action(self.table.position, spot.cell.address, spot.field)
        except UserError as error:
            self._message.say(str(error), "bad")

    def _key(self, key: str, at: Position, address: Address, field: Field) -> None:
        if is_code_of(field, key):
            self._enter(at, address, key.upper())
        elif key.upper() in NOT_DONE_KEYS and may_be_not_done(field):
            self._enter(at, address, NOT_DONE)
        elif takes_one_key(field):
            raise not_on_the_scale(field, key)
        else:
            self._ask(key, at, address, field)

    def _ask(self, begun_with: str, at: Position, address: Address, field: Field) -> None:
        if spot := self._grid_layout.spot(at):
            self._prompt.ask_values(
                spot.name,
                [replace(field, required=True)],
                {},
                lambda values: self._enter(at, address, values[field.name]),
                clock=lambda: self._context.clock(self._subject.site)._replace(near=spot.cell.due),
                begun_with=begun_with,
            )

    def _enter(self, at: Position, address: Address, text: str) -> None:
        before = self._save(address, text)
        self._context.undoable.emit(partial(self._save, address, before))
        if spot := self._grid_layout.spot(at):
            self._message.say(f"{spot.name}: saved {spot.cell.text or 'as blank'}.", "good")
        if text:
            self._advance(at)

    def _save(self, address: Address, text: str) -> str:
        before = double_entry.type_second(self._context.session, self._subject.id, address, text)
        self._context.note_saved({self._subject.id})
        self.refresh()
        return before

    def _advance(self, at: Position) -> None:
        if following := self._grid_layout.next_open(at):
            self.table.move_to(following)
        else:
            self.reached_end.emit()
