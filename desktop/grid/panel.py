"""A grid with all that surrounds it: pad, questions, explanation and history. Subject and round both use it."""

from collections.abc import Callable, Container, Mapping

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QApplication

from desktop.common.study_context import StudyContext
from desktop.grid.history import History
from desktop.grid.keys import GridKeys, may_be_not_done
from desktop.grid.pasting import offer_paste
from desktop.grid.review_marks import finding_text, review_mark
from presenters.places import describe
from scoring.casebook import Address
from scoring.grid import Mark
from scoring.status import Finding
from storage.entry.subject_views import SubjectView
from widgets.base.building_blocks import Notice
from widgets.base.steady_label import SteadyLabel
from widgets.fields.prompt_bar import PromptBar
from widgets.grid.grid_layouts import GridLayout, Position, Spot
from widgets.grid.review_mark import ReviewMark
from widgets.grid.score_pad import ScorePad
from widgets.grid.score_table import ScoreTable


class GridPanel(QObject):
    """Connects a grid to the widgets around it. Its page lays them out."""

    reached_end = Signal()  # A value was saved, and the layout has no next cell for the cursor.

    def __init__(self, context: StudyContext, view_of: Callable[[str], SubjectView], parent: QObject) -> None:
        super().__init__(parent)
        self._context, self._view_of = context, view_of
        self._study_type = context.session.study_type  # An amendment rebuilds the page. Asking again reads the file.
        self.pad = ScorePad(shows_body=bool(self._study_type.patches))
        self.prompt, self.message, self.history = PromptBar(), Notice(), History(context, 4)
        self.table = ScoreTable(self.prompt, self.name_of, self._corner, self._has_corners)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.NoTextInteraction)  # Thrice as quick to draw.
        self.message_place = SteadyLabel(self.message, 2 * self.message.fontMetrics().lineSpacing() + 16)
        self._advancing, self._waiting_for = False, ""
        keys = GridKeys(context, self.table, self.prompt, view_of)
        keys.not_saved.connect(lambda why: self.message.say(why, "bad"))
        keys.saved.connect(self._report_saved)
        keys.finished.connect(self._advance)
        self.table.pasted.connect(lambda: keys.at_cursor(lambda cell: self._paste()))
        self.pad.pressed.connect(self._touched)
        self.table.moved.connect(self._cursor_moved)
        self.table.focused.connect(self._stop_waiting)
        self.prompt.opened.connect(self._clear_error)
        self.prompt.refused.connect(self._drop_confirmation)
        # Queued, so that the page has refreshed by then.
        context.study_changed.connect(self._explain_again, Qt.ConnectionType.QueuedConnection)

    def show_layout(self, grid_layout: GridLayout) -> None:
        self.table.show_layout(grid_layout)

    def name_of(self, spot: Spot) -> str:
        return describe(self._study_type, self._view_of(spot.subject).casebook, spot.about, spot.name)

    def go_to(self, position: Position) -> None:
        if position == self.table.position:
            self._cursor_moved()
        self.table.move_to(position)

    def _explain_again(self) -> None:
        if self.table.isVisible() and self.table.spot():
            self._cursor_moved()

    def _drop_confirmation(self) -> None:
        """The last key's green tick must not outlast a refusal. This reads nothing, as the file may be the cause."""
        self.message.say("The last key was not saved.")

    def _explain_cell(self) -> None:
        if spot := self.table.spot():
            self._explain(spot, _opening(self.name_of(spot), self._context.explanation(spot.cell)), saved=False)

    def _clear_error(self) -> None:
        """Clear an earlier key's error when a question opens, or it would seem to be about the question."""
        if self.message.property("tone") == "bad":
            self._explain_again()

    def _cursor_moved(self) -> None:
        if not self._advancing:  # After a save, the message stays on the score just typed.
            self._explain_cell()
        self._show_history(self.table.spot())
        self._show_pad()

    def wait_for(self, instruction: str) -> None:
        """Have the pad say what must come first, and take no score, until the focus is in the grid again."""
        self._waiting_for = instruction
        self._show_pad()

    def _stop_waiting(self) -> None:
        if self._waiting_for:
            self.wait_for("")

    def _touched(self, key: str) -> None:
        if self._waiting_for and not self.prompt.is_open:
            self.prompt.refuse(f"Nothing was saved. {self._waiting_for}")
        else:
            self.table.press(key)

    def _show_pad(self) -> None:
        spot, grid_layout = None if self._waiting_for else self.table.spot(), self.table.grid_layout
        first = next(iter(grid_layout.fields), None) if grid_layout else None
        self.pad.target.setText(self.name_of(spot) if spot else self._waiting_for)
        self.pad.show_keys(spot.field if spot and spot.field else first, self._other_keys(spot))
        self._show_body(spot)

    def _show_body(self, spot: Spot | None) -> None:
        study_type = self._study_type
        if spot and spot.about and study_type.patches:
            form, row, _ = spot.about
            places = study_type.patch_places(self._view_of(spot.subject).casebook, form, row)
            self.pad.body.show_patches(places, [study_type.forms[form].key_of(row)["patch"]])
        else:
            self.pad.body.show_patches([])

    def _show_history(self, spot: Spot | None) -> None:
        if spot and spot.field and spot.cell.address and (grid_layout := self.table.grid_layout):
            other_cells = {field.label for field in grid_layout.fields if field.name != spot.field.name}
            self.history.show_cell(spot.subject, spot.cell.address, spot.field.label, other_cells)
        else:
            self.history.show_nothing("Move to an entered cell to see its history.")

    def _other_keys(self, spot: Spot | None) -> list[tuple[str, str]]:
        grid_layout = self.table.grid_layout
        if not grid_layout or (
            spot and self._context.cannot_enter(self._view_of(spot.subject).subject.site, spot.subject)
        ):
            return []
        own = [self._study_type.forms[name] for name in grid_layout.forms]
        shortcuts = {field.shortcut: field.label for form in own for field in form.fields if field.shortcut}
        not_done = [("X", "Not done")] if any(map(may_be_not_done, grid_layout.fields)) else []
        return [*not_done, *shortcuts.items(), ("Enter", "Details"), ("Del", "Clear")]

    def _findings(self, spot: Spot) -> list[Finding]:
        """The findings about the cell itself, and about the fields of its record that have no cell."""
        address, grid_layout = spot.cell.address, self.table.grid_layout
        if address is None or grid_layout is None:
            return []
        findings = (each for each in self._view_of(spot.subject).status.findings if each.address[:2] == address[:2])
        return [
            each
            for each in findings
            if each.address == address or all(each.address.field != f.name for f in grid_layout.fields)
        ]

    def _conflicts(self, spot: Spot) -> list[str]:
        in_cells = self.table.grid_layout.fields if self.table.grid_layout else ()
        return self._context.sync.conflicts_at(self._view_of(spot.subject).subject, spot.cell.address, in_cells)

    def _has_corners(self, subject: str) -> Container[tuple[str, str]]:
        """The records, by form and row, that may have a mark."""
        view = self._view_of(subject)
        flagged = (finding.address for finding in view.status.findings)
        return {each[:2] for each in (*view.review.checks, *flagged, *self._context.sync.conflicts_of(view.subject))}

    def _corner(self, spot: Spot) -> ReviewMark:
        if spot.cell.address is None:
            return ReviewMark.NONE
        if self._conflicts(spot):
            return ReviewMark.CONFLICT
        # What concerns a whole record, such as its date, is marked on its first cell only.
        leads = self.table.grid_layout is not None and spot.field in self.table.grid_layout.fields[:1]
        about = [spot.cell.address, *(finding.address for finding in self._findings(spot) if leads)]
        mark = review_mark(self._view_of(spot.subject), about)
        if mark is ReviewMark.FLAGGED and spot.cell.mark == Mark.MISSED:  # The cell says “missed” already.
            return ReviewMark.NONE
        return mark

    def _explain(self, spot: Spot, opening: str, saved: bool) -> None:
        findings = [*self._conflicts(spot), *map(finding_text, self._findings(spot))]
        sentences = filter(None, (opening, self._context.explanation(spot.cell), spot.consequences, *findings))
        self.message.say(" ".join(sentences), "warn" if findings else "good" if saved else "plain")

    def _report_saved(self, position: Position, typed: Mapping[Address, str]) -> None:
        spot = self.table.grid_layout.spot(position) if self.table.grid_layout else None
        if spot is None or not typed:
            return
        values: list[str] = []
        for address, text in typed.items():
            field = self._study_type.forms[address.form].by_name[address.field]
            if address == spot.cell.address:  # Whoever has just typed a hidden score can still check it.
                values.insert(0, text if spot.cell.mark == Mark.HIDDEN else spot.cell.text if text else "as blank")
            elif text or len(typed) == 1:
                values.append(f"{field.label.lower()} {field.show(text) or 'as blank'}")
        self._explain(spot, f"{self.name_of(spot)}: saved {', '.join(values) or 'as blank'}.", saved=True)
        self._show_history(self.table.spot())

    def _advance(self, position: Position) -> None:
        following = self.table.grid_layout.next_open(position) if self.table.grid_layout else None
        if following is None:
            self.reached_end.emit()
            return
        self._advancing = True
        self.table.move_to(following)
        self._advancing = False
        self.history.wait_for_a_pause()

    def _paste(self) -> None:
        def saved() -> None:
            self._show_history(self.table.spot())
            self.message.say("Pasted and saved. Press Enter on a cell to add when it was observed.", "good")

        offer_paste(self._context, self.table, self.prompt, QApplication.clipboard().text(), saved)


def _opening(name: str, explanation: str) -> str:
    """The cell's name, without its time where the explanation begins with that."""
    lane, _, time = name.rpartition(", ")
    if lane and explanation.startswith(f"{time} "):
        return f"{lane},"
    return f"{name}:" if explanation else f"{name}."
