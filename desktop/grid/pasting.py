"""A block pasted from a spreadsheet: shown in the grid first, and saved only on Enter."""

from collections.abc import Iterator

from desktop.common.save_with_reason import save_or_ask
from desktop.common.study_context import StudyContext
from scoring.errors import Problem, UserError
from scoring.wording import counted
from storage.entry import grid_entry, saving
from widgets.fields.prompt_bar import Action, PromptBar
from widgets.grid.grid_layouts import GridLayout, Position
from widgets.grid.score_table import ScoreTable

_MOST_LISTED = 5


def offer_paste(context: StudyContext, table: ScoreTable, prompt: PromptBar, text: str, saved: Action) -> None:
    """Preview the block in the grid, and ask whether to save it. It gets no time stamp, as it was not observed now."""
    grid_layout = table.grid_layout
    texts = dict(_placed(grid_layout, table.position, text)) if grid_layout else {}
    if not grid_layout or not texts:
        raise UserError("There is nothing on the clipboard to paste.")
    edits, notices, problems = [], [], []
    for position, value in texts.items():
        if (spot := grid_layout.spot(position)) and spot.cell.address:
            try:
                stroke = grid_entry.keystroke(context.session, spot.subject, spot.cell.address, value, None)
                edits += stroke.edits
                notices.append(stroke.notice)
            except UserError as error:
                problems.append(Problem("", str(error)))
    if problems:
        raise UserError.listing(
            f"Nothing was pasted: {counted(len(problems), 'value')} cannot be used.", problems[:_MOST_LISTED]
        )

    def clear() -> None:
        table.show_preview({})

    def accept() -> None:
        clear()
        save_or_ask(context, prompt, edits, saved, clear, " ".join(filter(None, notices)))

    replaced = len(saving.preview(context.session, edits).corrections)
    title = f"Paste {counted(len(texts), 'value')} as shown? {counted(replaced, 'saved value')} would change."
    table.show_preview(texts)
    prompt.ask_choice(title, {"Enter": ("Paste", accept)}, clear)


def _placed(grid_layout: GridLayout, corner: Position, text: str) -> Iterator[tuple[Position, str]]:
    """Lay the block over the cells that can be typed in, passing over derived rows and columns. Blanks are skipped."""

    def typeable(position: Position) -> bool:
        return bool((spot := grid_layout.spot(position)) and spot.field)

    rows = (row for row in range(corner[0], len(grid_layout.rows)) if typeable((row, corner[1])))
    columns = [column for column in range(corner[1], len(grid_layout.columns)) if typeable((corner[0], column))]
    for line in text.rstrip().splitlines():
        row, values = next(rows, None), line.rstrip().split("\t")
        if row is None or len(values) > len(columns):
            raise UserError("Nothing was pasted: from this cell, the block does not fit in the grid.")
        for column, value in zip(columns, values, strict=False):
            if value.strip() and not typeable((row, column)):
                raise UserError(f"Nothing was pasted: “{value}” would land in a cell that cannot be typed in.")
            if value.strip():
                yield (row, column), value.strip()
