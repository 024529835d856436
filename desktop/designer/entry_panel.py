"""The boxes of one part of a draft. Each key goes into the draft at once, so there is nothing to save."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtWidgets import QWidget

from desktop.designer.completion import Completion
from scoring.errors import UserError
from scoring.forms import Field
from scoring.formulas.dialect import Dialect
from scoring.formulas.mistakes import FormulaError
from scoring.formulas.reading import read_formula
from scoring.kinds import Choice, Text
from studies.designer.draft import Draft
from studies.designer.parts import DesignFault, Part
from widgets.base.building_blocks import label
from widgets.fields.editors import ChoiceEditor, TextEditor
from widgets.fields.field_panel import FieldPanel

_COLUMNS = 3


class EntryPanel(FieldPanel):
    changed = Signal()

    def __init__(self, draft: Draft, part: Part, page: QWidget) -> None:
        fields = [Field(each.key, each.label, Choice(()) if each.options else Text()) for each in part.entries]
        super().__init__(fields, _COLUMNS, [each.key for each in part.entries if each.wide])
        self._draft, self._part, self.index = draft, part, 0
        self._entries = {each.key: each for each in part.entries}
        self._dialects: dict[str, Dialect | None] = {}
        self._refusals: dict[str, str] = {}  # Of what is typed and is not in the draft.
        self._faults: dict[str, str] = {}
        self.help = label(role="muted", wrap=True)
        self.help.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.help.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        for key, editor in self.editors.items():
            editor.installEventFilter(self)
            if isinstance(editor, TextEditor):
                editor.setPlaceholderText(self._entries[key].blank)
                if self._entries[key].dialect:
                    Completion(editor, partial(self._dialect, key), page)
        self.wrap_labels()
        self.edited.connect(self._edit)
        self.finished.connect(self._finish)

    @property
    def refusal(self) -> str:
        return next(iter(self._refusals.values()), "")

    def list_options(self) -> None:
        for key, editor in self.editors.items():
            if isinstance(editor, ChoiceEditor) and (options := self._entries[key].options):
                editor.clear()
                editor.addItem("", "")
                for code, meaning in options(self._draft):
                    editor.addItem(meaning or code, code)

    def show_item(self, index: int) -> None:
        self._draft.end_step()
        self.index, self._dialects, self._refusals, self._faults = index, {}, {}, {}
        self._show_values()

    def show_faults(self, faults: Sequence[DesignFault]) -> None:
        """A blank that is needed is left to the line beneath the designer: the user may not have reached it yet."""
        own = (each for each in faults if each.part is self._part and each.index == self.index)
        self._faults = {each.entry.key: each.cause for each in own if each.entry}
        self._show_errors()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusIn:
            self._explain(next(key for key, editor in self.editors.items() if editor is watched))
        return False

    def _edit(self, key: str) -> None:
        self._refusals.pop(key, None)
        self._faults.pop(key, None)
        try:
            self._part.edit(self._draft, self.index, self._entries[key], self.editors[key].value().strip())
        except UserError as error:
            self._refusals[key] = str(error)
        if not self._entries[key].dialect:
            self._dialects = {}
        self._show_values(typing=key)
        self._explain(key)
        self.changed.emit()

    def _finish(self) -> None:
        self._draft.end_step()

    def _show_values(self, typing: str = "") -> None:
        table = self._part.table(self._draft, self.index)
        for key, entry in self._entries.items():
            if key != typing and key not in self._refusals:
                self.editors[key].set_value(entry.shown(table))
            has_value = entry.shown(table) != entry.shown({})
            self.set_field_visible(key, key == typing or has_value or entry.applies(self._draft, table))
        self._show_errors()

    def _show_errors(self) -> None:
        for key, editor in self.editors.items():
            fault = self._faults.get(key, "") if editor.value() else ""
            self.show_error(key, self._refusals.get(key) or self._read_formula(key)[0] or fault)

    def _explain(self, key: str) -> None:
        entry = self._entries[key]
        echo = entry.echo(self._part.table(self._draft, self.index)) or self._read_formula(key)[1]
        self.help.setText("\n".join(filter(None, (echo, entry.help))))

    def _read_formula(self, key: str) -> tuple[str, str]:
        """What is wrong with it, or else what it gives."""
        text = self.editors[key].value().strip()
        if not text or (dialect := self._dialect(key)) is None:
            return "", ""
        try:
            return "", f"✓ It gives {'yes or no' if read_formula(text, dialect).yes_no else 'a number'}."
        except FormulaError as error:
            return str(error), ""

    def _dialect(self, key: str) -> Dialect | None:
        if key not in self._dialects:
            find = self._entries[key].dialect
            self._dialects[key] = find(self._draft, self._part.table(self._draft, self.index)) if find else None
        return self._dialects[key]
