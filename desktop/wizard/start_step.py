"""The wizard's step for what a design starts from."""

from collections.abc import Iterator, Mapping
from enum import Enum, auto
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtWidgets import QWidget

from importers.setup.protocol_file import read_protocol_file
from importers.setup.saved_designs import TEMPLATES, UNFINISHED, saved_designs
from scoring.errors import UserError
from studies.designer.draft import from_nothing, from_template
from studies.templates.designing import starting_protocol
from studies.templates.library import DECLARED, STARTING_POINTS, TYPE_TEMPLATES, template
from widgets.base.building_blocks import Notice, button, column, row, shortcut_in, start_focus_at
from widgets.fields.prompt_bar import PromptBar
from widgets.tables.line_table import LineTable, TableLine


class StartKind(Enum):
    QUESTIONS = auto()
    NOTHING = auto()
    UNFINISHED = auto()
    OWN = auto()
    STARTING_POINT = auto()
    TYPE = auto()


class Start(NamedTuple):
    kind: StartKind
    name: str = ""
    path: Path | None = None


_NOTES = {
    StartKind.QUESTIONS: "Answer a few questions, as for any study of this type.",
    StartKind.NOTHING: "You list the visits, the measures, the formulas and the endpoints.",
    StartKind.UNFINISHED: "It is as you left it, with its own identifier and sites.",
    StartKind.OWN: "You get its design, forms, checks and criteria, for this study's sites.",
    StartKind.STARTING_POINT: "None of its cut-offs is FDA's. Check each against your product's current guidance.",
    StartKind.TYPE: "You get this type's measures, formulas and endpoints, to change as you like. You lose its other "
    "forms, fields, checks and listings, and its guidance's names for variables. To keep those, go Back and choose it "
    "as the type of study.",
}


class StartStep(QWidget):
    def __init__(self, settings: Mapping[str, Any] | None) -> None:
        """With no settings, it lists only the unfinished designs."""
        super().__init__()
        self._settings = settings or {}
        self.table, self._note, self.prompt = (
            LineTable("Start from", ("Start from", "What it is")),
            Notice(),
            PromptBar(),
        )
        self.table.setMinimumHeight(27 * self.fontMetrics().height())
        self.table.moved.connect(self._explain)
        self._delete = button("Delete it…", self._ask_to_delete)
        shortcut_in(self.table, "Del", self._ask_to_delete)
        self.setLayout(column(self.table, row((self._note, 1), self._delete), self.prompt))
        start_focus_at(self, self.table)
        self.refresh()

    @property
    def offers_a_choice(self) -> bool:
        return len(self.table.lines) > 1

    def refresh(self, chosen: Path | None = None) -> None:
        self.table.show_lines(list(self._lines()), "There is no unfinished design.")
        self.table.select(Start(StartKind.UNFINISHED, path=chosen))
        self.table.keep_a_line_chosen()
        self._explain()

    def protocol_text(self, start: Start) -> str:
        if start.path is None:
            return (
                from_template(starting_protocol(start.name), self._settings)
                if start.name
                else from_nothing(self._settings)
            )
        if start.kind is StartKind.OWN:
            return from_template(read_protocol_file(start.path), self._settings)
        try:
            return start.path.read_text("utf-8-sig")
        except OSError as error:
            raise UserError(f"{start.path} cannot be read: {error.strerror}.") from None

    def _lines(self) -> Iterator[TableLine]:
        type_name = self._settings.get("type")
        if type_name == DECLARED:
            yield TableLine(("Nothing", "An empty design"), Start(StartKind.NOTHING))
        elif type_name:
            yield TableLine(("The usual design", "A few questions"), Start(StartKind.QUESTIONS))
        for each in saved_designs(UNFINISHED):
            if each.type and type_name in (None, each.type):
                texts = each.study or each.path.stem, f"Unfinished, last changed {each.at:%Y-%m-%d %H:%M}"
                yield TableLine(texts, Start(StartKind.UNFINISHED, path=each.path))
        for each in saved_designs(TEMPLATES):
            if (
                type_name and (each.type or DECLARED) == type_name
            ):  # One that cannot be read says why when it is chosen.
                texts = each.path.stem, f"Your template, saved {each.at:%Y-%m-%d}"
                yield TableLine(texts, Start(StartKind.OWN, path=each.path))
        if type_name == DECLARED:
            for name in STARTING_POINTS:
                texts = template(name).tables["title"], "A starting point"
                yield TableLine(texts, Start(StartKind.STARTING_POINT, name))
            for name in TYPE_TEMPLATES:
                texts = template(name).tables["definition"]["title"], "A built-in type, without its features"
                yield TableLine(texts, Start(StartKind.TYPE, name))

    def _explain(self) -> None:
        start = self.table.item()
        is_caution = start and start.kind in (StartKind.TYPE, StartKind.STARTING_POINT)
        self._note.say(_NOTES[start.kind] if start else "", "warn" if is_caution else "plain")
        self._delete.setVisible(bool(start and start.path))

    def _ask_to_delete(self) -> None:
        if not (start := self.table.item()) or start.path is None:
            return

        def delete() -> None:
            start.path.unlink(missing_ok=True)
            self.refresh()

        name = self.table.chosen_lines()[0].texts[0]
        self.prompt.ask_choice(f"Delete {name}? This cannot be undone.", {"D": ("Delete", delete)})
