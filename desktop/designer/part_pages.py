"""The designer's tabs of settings, and of lists."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeySequence, QResizeEvent, QShortcut
from PySide6.QtWidgets import QWidget

from desktop.designer.entry_panel import EntryPanel
from scoring.errors import UserError
from studies.designer.draft import Draft
from studies.designer.entries import DesignEntry
from studies.designer.parts import DesignFault, ListPart, Part
from widgets.base.building_blocks import (
    Notice,
    button,
    column,
    holder,
    label,
    row,
    scrolling,
    shortcut_in,
    start_focus_at,
)
from widgets.fields.editors import ChoiceEditor
from widgets.tables.line_table import LineTable, TableLine


class PartPage(QWidget):
    changed = Signal()

    def __init__(self, draft: Draft, part: Part) -> None:
        super().__init__()
        self.draft, self.part = draft, part
        self.guide = label(part.guide, wrap=True)

    @property
    def form(self) -> str:
        """The name of the form that the preview should show, or a blank for the grid."""
        return ""

    @property
    def refusal(self) -> str:
        """Why something that is typed is not in the draft."""
        return ""

    def refresh(self) -> None:
        """Show the draft as it now is."""
        raise NotImplementedError

    def arrive(self) -> None:
        self.refresh()

    def show_faults(self, faults: Sequence[DesignFault]) -> None:
        pass

    def go_to(self, fault: DesignFault) -> None:
        pass


class SettingsPage(PartPage):
    def __init__(self, draft: Draft, part: Part) -> None:
        super().__init__(draft, part)
        self.panel = EntryPanel(draft, part, self)
        self.panel.changed.connect(self.changed)
        self.panel.submitted.connect(self._enter)
        self._lay_out()
        start_focus_at(self, self.panel)

    @property
    def refusal(self) -> str:
        return self.panel.refusal

    def refresh(self) -> None:
        self.panel.list_options()
        self.panel.show_item(0)

    def show_faults(self, faults: Sequence[DesignFault]) -> None:
        self.panel.show_faults(faults)

    def go_to(self, fault: DesignFault) -> None:
        self.panel.focus_on(fault.entry.key if fault.entry else "")

    def _lay_out(self) -> None:
        self.setLayout(column(self.guide, (scrolling(holder(column(self.panel, None))), 1), self.panel.help))

    def _enter(self) -> None:
        self.focusNextChild()


class ListPage(SettingsPage):
    """The list's last line is the next item. Typing in its boxes adds it, and Enter goes on to another."""

    part: ListPart

    def _lay_out(self) -> None:
        part, self._listing = self.part, False
        self._columns = [next(each for each in part.entries if each.key == key) for key in part.columns]
        self.table = LineTable(part.name, [each.label for each in self._columns], widest=36)
        self.table.setMinimumHeight(7 * self.fontMetrics().height())
        self.table.moved.connect(self._show_chosen)
        self.table.opened.connect(lambda: self.panel.focus_on(""))
        self.panel.changed.connect(self._list)
        self.notice, self._heading = Notice(), label(role="strong")
        add = button("Add (Ctrl+E)", self._enter)
        QShortcut(QKeySequence("Ctrl+E"), add, add.click)
        actions = {"Ctrl+Up": ("↑", lambda: self._move(-1)), "Ctrl+Down": ("↓", lambda: self._move(1))}
        self._of_item = [button(text, action) for text, action in actions.values()]
        for each, keys, way in zip(self._of_item, actions, ("up", "down"), strict=True):
            each.setAccessibleName(f"Move {way}")
            each.setToolTip(f"Move it {way} ({keys})")
            QShortcut(QKeySequence(keys), each, each.click)
        self._of_item.append(button("Remove", self._remove))
        shortcut_in(self.table, "Del", self._remove)
        for each in (add, *self._of_item):
            each.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # Each has its key, so Shift+Tab goes straight to the list.
        self._boxes = scrolling(holder(column(self.panel, None)))
        heading = row(self._heading, None, add, *self._of_item, spacing=6)
        parts = self.guide, (self.table, 1), heading, self.notice, (self._boxes, 100), self.panel.help
        self.setLayout(column(*parts, spacing=6))
        self._fit_boxes()

    @property
    def form(self) -> str:
        table = self.part.table(self.draft, self.panel.index)
        return str(table.get("name" if self.part.path == "forms" else "form", ""))

    def refresh(self) -> None:
        self.panel.list_options()
        self._choose(min(self.panel.index, self._size))

    def arrive(self) -> None:
        """At the new line, so that what is typed next cannot land in an item that is already there."""
        self.panel.list_options()
        self._choose(self._size)

    def show_faults(self, faults: Sequence[DesignFault]) -> None:
        super().show_faults(faults)
        self._list([each.index for each in faults if each.part is self.part])

    def go_to(self, fault: DesignFault) -> None:
        self._choose(fault.index)
        super().go_to(fault)

    @property
    def _size(self) -> int:
        return len(self.draft.items(self.part.path))

    def _enter(self) -> None:
        if not self.refusal:
            self.draft.order_visits()
            self._choose(self._size)
            self.panel.focus_on("")

    def _choose(self, index: int) -> None:
        self.panel.show_item(index)
        self.notice.say("")
        self._list()
        self.changed.emit()

    def _show_chosen(self) -> None:
        if not self._listing and self.table.item() is not None:
            self._choose(self.table.item())

    def _list(self, faulty: Sequence[int] = ()) -> None:
        lines = []
        for index, table in enumerate(self.draft.items(self.part.path)):
            first, *others = (self._in_words(each, each.shown(table)) for each in self._columns)
            is_faulty = index in faulty
            lines.append(
                TableLine((f"✕ {first}" if is_faulty else first, *others), index, "bad" if is_faulty else "plain")
            )
        index, new = self.panel.index, f"New {self.part.noun}"
        self._listing = True
        self.table.show_lines([*lines, TableLine((f"+ {new}", *[""] * (len(self._columns) - 1)), len(lines))])
        self.table.selectRow(index)
        self.table.scrollTo(self.table.currentIndex())
        self._listing = False
        self._heading.setText(self.part.describe(self.draft, index) if index < len(lines) else new)
        for each in self._of_item:
            each.setEnabled(index < len(lines))
        self._fit_boxes()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_boxes()

    def _fit_boxes(self) -> None:
        """The boxes get the room that they need, and the list gets the rest."""
        needed = self.panel.heightForWidth(self.width())
        self._boxes.setMaximumHeight(needed + self.fontMetrics().height())

    def _in_words(self, entry: DesignEntry, text: str) -> str:
        editor = self.panel.editors[entry.key]
        return (editor.itemText(editor.findData(text)) or text) if isinstance(editor, ChoiceEditor) else text

    def _move(self, step: int) -> None:
        if 0 <= (to := self.panel.index + step) < self._size:
            self.part.move(self.draft, self.panel.index, to)
            self._choose(to)

    def _remove(self) -> None:
        if (index := self.panel.index) >= self._size:
            return
        what = self.part.describe(self.draft, index)
        try:
            self.part.remove(self.draft, index)
        except UserError as error:
            self.notice.say(str(error), "bad")
        else:
            self._choose(index)
            self.notice.say(f"{what} is removed. Ctrl+Z brings it back.")
