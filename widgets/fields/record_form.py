"""One record's fields, saved as each is left. There is no Save button."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent

from scoring.forms import Field
from widgets.fields.field_panel import FieldPanel


class RecordForm(FieldPanel):
    """A panel that knows which fields differ from what is saved, and never overwrites those in a refresh."""

    def __init__(self, fields: Sequence[Field], columns: int) -> None:
        super().__init__(fields, columns)
        self._saved = dict.fromkeys(self.fields, "")

    def unsaved(self) -> list[str]:
        return [name for name, value in self.typed().items() if value != self._saved[name]]

    def show_saved(self, values: Mapping[str, str], editable: bool) -> None:
        being_typed = self.unsaved()
        self._saved = {name: values.get(name, "") for name in self.fields}
        self.fill({name: value for name, value in self._saved.items() if name not in being_typed})
        for editor in self.editors.values():
            editor.set_editable(editable)

    def revert(self, names: Sequence[str] | None = None) -> None:
        self.fill({name: self._saved[name] for name in names or self.fields})

    def demand_attention(self) -> None:
        """Draw the user back to what is not saved."""
        name = self.unsaved()[0]
        self.focus_on(name)
        self.show_error(name, self.causes[name] or "this is not saved", advice="Mend it, or press Esc to undo it")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape and self.unsaved():
            self.revert()
        else:
            super().keyPressEvent(event)
