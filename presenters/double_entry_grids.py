"""The grids that a second entry is typed in. Nothing in their look, or in the cursor's way, comes from the first."""

from dataclasses import replace

from scoring.casebook import SUBJECTS, Casebook
from scoring.grid import Cell, Grid, Lane, Mark
from scoring.kinds import NOT_DONE, is_not_done
from storage.entry.double_entry import SecondEntry
from storage.session.user_session import Session
from studies.double_entry import doubled_fields

_NO_CELL = Cell("", Mark.CLOSED)


def empty_grids(session: Session, subject: str, form: str) -> list[Grid]:
    """The form's cells as they are before anything is scored, with no derived lanes."""
    session.subject(subject)
    study_type, casebook = session.study_type, session.casebook(subject)
    unscored = Casebook(subject, {SUBJECTS: casebook.forms[SUBJECTS]})
    layouts, actual = (study_type.grids(study_type.derive_subject(each)) for each in (unscored, casebook))
    fields = {(form, name) for name in doubled_fields(study_type)[form]}
    grids = (_emptied(*each, fields) for each in zip(layouts, actual, strict=True))
    return [grid for grid in grids if grid.lanes]


def filled(grid: Grid, second: SecondEntry) -> Grid:
    def fill(lane: Lane, cell: Cell) -> Cell:
        if cell.address is None or lane.field is None:
            return cell
        value, why_closed = second.values.get(cell.address, ""), second.closed.get(cell.address, "")
        text = NOT_DONE if is_not_done(value) else value if len(value) < 3 else lane.field.show(value)
        if why_closed:
            return cell._replace(text=text, mark=Mark.COMPUTED if text else Mark.CLOSED, explanation=why_closed)
        return cell._replace(text=text, mark=Mark.NOT_DONE if text == NOT_DONE else Mark.OBSERVED) if text else cell

    lanes = (lane._replace(cells=tuple(fill(lane, cell) for cell in lane.cells)) for lane in grid.lanes)
    return replace(grid, lanes=tuple(lanes))


def _emptied(layout: Grid, actual: Grid, fields: set[tuple[str, str]]) -> Grid:
    # A grid that waits for something else, such as a patch to be applied, is opened whole.
    waiting = all(cell.mark != Mark.PENDING for lane in layout.lanes for cell in lane.cells)

    def empty(cell: Cell, own: Cell) -> Cell:
        if cell.address is None or (cell.address.form, cell.address.field) not in fields:
            return _NO_CELL
        mark = Mark.PENDING if waiting and cell.mark == Mark.CLOSED else cell.mark
        # Neither is shown: the record that the cell stands for, and the day on which a bare time is taken.
        return Cell("", mark, address=own.address or cell.address, due=own.due)

    lanes = (
        Lane(lane.label, tuple(map(empty, lane.cells, own.cells)), lane.field)
        for lane, own in zip(layout.lanes, actual.lanes, strict=True)
    )
    entered = tuple(lane for lane in lanes if any(cell.address for cell in lane.cells))
    return replace(layout, lanes=entered, summary_title="", chart=None)
