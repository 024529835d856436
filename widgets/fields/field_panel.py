"""Labelled editors for some fields, each with its error beneath it."""

from collections.abc import Collection, Mapping, Sequence
from datetime import UTC, date, datetime, timedelta
from functools import partial
from typing import NamedTuple
from zoneinfo import ZoneInfo

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from scoring.forms import Field
from scoring.kinds import Unreadable
from scoring.times import Day, Moment, TimeOfDay, stamp, with_latest_day, with_nearest_day
from widgets.base.building_blocks import column, label
from widgets.fields.editors import ENTER_KEYS, ChoiceEditor, Secret, editor_for

_CLOCKS_MAY_DIFFER_BY = timedelta(minutes=5)

_LONG_LABEL = 40  # A protocol's own can be longer, and would widen the form past the window.


class SiteClock(NamedTuple):
    """What it takes to read a typed time."""

    zone: ZoneInfo
    now: datetime
    until: datetime | None = None  # A bare time is its latest occurrence up to this. Without it, one is refused.
    doubt: timedelta = _CLOCKS_MAY_DIFFER_BY  # How soon after `until` a bare time is refused as well.
    due: tuple[str, datetime] | None = None  # A scheduled field, whose bare time is the nearest to when it was due.

    def today(self) -> date:
        return self.now.astimezone(self.zone).date()

    def takes_a_bare_time(self, field: Field) -> bool:
        return isinstance(field.kind, Moment) and bool(self.until or (self.due and self.due[0] == field.name))

    def read(self, field: Field, text: str) -> str:
        """The field's canonical value, allowing “now”, “today” and a bare time. Raises Unreadable."""
        word = text.strip().lower()
        may_be_a_time = ":" in word or not (isinstance(field.kind, Moment) and field.kind.partial)  # 2026 is a year.
        if isinstance(field.kind, Moment) and word == "now":
            text = stamp(self.now, self.zone)
        elif isinstance(field.kind, Moment) and may_be_a_time:
            text = self._with_day(field, text)
        elif isinstance(field.kind, Day) and word in ("now", "today"):
            text = str(self.today())
        elif isinstance(field.kind, TimeOfDay) and word == "now":
            text = f"{self.now.astimezone(self.zone):%H:%M}"
        return text if isinstance(field.kind, Secret) else field.parse(text, self.zone)

    def _with_day(self, field: Field, text: str) -> str:
        if self.due and self.due[0] == field.name:
            return with_nearest_day(text, self.due[1], self.zone)
        return with_latest_day(text, self.until, self.doubt, self.zone) if self.until else text


NO_SITE = SiteClock(ZoneInfo("UTC"), datetime.min.replace(tzinfo=UTC))
"""For fields that hold no dates."""


class FieldPanel(QWidget):
    edited = Signal(str)  # A field's name, at each keystroke.
    finished = Signal(str)  # A field's name, when the user leaves it.
    submitted = Signal()  # Enter.
    refused = Signal(str, str)  # A list's name, and a key that begins none of its options.

    def __init__(self, fields: Sequence[Field], columns: int = 1, wide: Collection[str] = ()) -> None:
        """The fields named in `wide` have a line to themselves."""
        super().__init__()
        self.fields = {field.name: field for field in fields}
        self.editors = {field.name: editor_for(field) for field in fields}
        self._errors = {field.name: label(role="error", wrap=True) for field in fields}
        self.causes = dict.fromkeys(self.fields, "")  # Of the error that each field shows.
        self._labels = {
            field.name: label(field.label, "muted", wrap=len(field.label) > _LONG_LABEL) for field in fields
        }
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(14)
        grid.setVerticalSpacing(8)
        place = 0
        for name, editor in self.editors.items():
            span = columns if name in wide else 1
            place += -place % span
            parts = self._labels[name], editor, self._errors[name], None
            grid.addLayout(column(*parts, spacing=2), *divmod(place, columns), 1, span)
            place += span
            self._errors[name].hide()
            editor.edited.connect(lambda name=name: self.show_error(name, ""))
            editor.edited.connect(lambda name=name: self.edited.emit(name))
            editor.finished.connect(lambda name=name: self.finished.emit(name))
            if isinstance(editor, ChoiceEditor):
                editor.refused.connect(partial(self.refused.emit, name))
        for index in range(columns):
            grid.setColumnStretch(index, 1)
        self.setFocusProxy(next(iter(self.editors.values())))

    @property
    def current(self) -> str:
        """The field that has the focus, or last had it; else the first."""
        focused = self.focusWidget()
        return next((name for name, editor in self.editors.items() if editor is focused), next(iter(self.editors)))

    def wrap_labels(self) -> None:
        """For a narrow place, where even a short label could widen the panel past it."""
        for each in self._labels.values():
            each.setWordWrap(True)

    def set_field_visible(self, name: str, visible: bool) -> None:
        for each in (self._labels[name], self.editors[name]):
            each.setVisible(visible)

    def show_marks(self, marks: Mapping[str, str]) -> None:
        for name, mark in marks.items():
            self._labels[name].setText(f"{self.fields[name].label} {mark}".strip())

    def fill(self, values: Mapping[str, str]) -> None:
        """Set the fields named, and clear their errors."""
        for name in values.keys() & self.editors.keys():
            self.editors[name].set_value(values[name])
            self.show_error(name, "")

    def hint_where_a_time_will_do(self, clock: SiteClock) -> None:
        """Say that HH:MM alone will do, in the placeholder of each time for which it will."""
        for name, editor in self.editors.items():
            if clock.takes_a_bare_time(self.fields[name]):
                editor.setPlaceholderText("HH:MM, now, or YYYY-MM-DD HH:MM")

    def typed(self) -> dict[str, str]:
        return {name: editor.value() for name, editor in self.editors.items()}

    def read(self, clock: SiteClock = NO_SITE, only: Collection[str] | None = None) -> dict[str, str]:
        """The canonical values of the fields that can be read. Each of the others shows why it cannot."""
        values = {}
        for name in self.editors if only is None else only:
            try:
                value = clock.read(self.fields[name], self.editors[name].value())
                if self.fields[name].required and not value:
                    raise Unreadable("this is needed")
            except Unreadable as error:
                self.show_error(name, str(error))
            else:
                self.show_error(name, "")
                values[name] = value
        return values

    def read_all(self, clock: SiteClock = NO_SITE) -> dict[str, str] | None:
        """Every value; or None, with the focus on the first field at fault."""
        values = self.read(clock)
        if faulty := [name for name in self.editors if name not in values]:
            self.editors[faulty[0]].setFocus()
            return None
        return values

    def show_error(self, name: str, cause: str, advice: str = "") -> None:
        """Show an error beneath the field. A blank cause clears it."""
        self.causes[name], text = cause, f"{cause}. {advice}" if advice else cause
        self._errors[name].setText(f"✕ {text[:1].upper()}{text[1:].rstrip('.')}." if text else "")
        self._errors[name].setVisible(bool(text))
        self.editors[name].setAccessibleDescription(text)

    def focus_on(self, name: str) -> None:
        self.editors.get(name, self).setFocus(Qt.FocusReason.TabFocusReason)

    def focus_on_password(self) -> None:
        """Focus the password field, if there is one: typed again in another field, the password would show."""
        if name := next((name for name, field in self.fields.items() if isinstance(field.kind, Secret)), None):
            self.editors[name].clearFocus()  # So that its text is selected, even if it had the focus.
            self.focus_on(name)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in ENTER_KEYS:
            self.submitted.emit()
        else:
            super().keyPressEvent(event)
