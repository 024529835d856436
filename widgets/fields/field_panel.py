"""Labelled editors for some fields, each with its error beneath it."""

from collections.abc import Collection, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from scoring.forms import Field
from scoring.kinds import Unreadable
from scoring.times import Day, Moment, day_span, has_time, stamp, with_nearest_day
from widgets.base.building_blocks import column, label
from widgets.fields.editors import ENTER_KEYS, Secret, editor_for

_CLOCKS_MAY_DIFFER_BY = timedelta(minutes=5)


class SiteClock(NamedTuple):
    """What it takes to read a typed time."""

    zone: ZoneInfo
    now: datetime
    near: datetime | None = None  # Without it, a bare time is refused: its day would be a guess.

    def read(self, field: Field, text: str) -> str:
        """The field's canonical value, allowing “now”, “today” and a bare time. Raises Unreadable."""
        word = text.strip().lower()
        may_be_a_time = ":" in word or not (isinstance(field.kind, Moment) and field.kind.partial)  # 2026 is a year.
        if isinstance(field.kind, Moment) and word == "now":
            text = stamp(self.now, self.zone)
        elif isinstance(field.kind, Moment) and self.near and may_be_a_time:
            text = with_nearest_day(text, self.near, self.zone)
        elif isinstance(field.kind, Day) and word in ("now", "today"):
            text = str(self.now.astimezone(self.zone).date())
        return text if isinstance(field.kind, Secret) else field.parse(text, self.zone)

    def is_future(self, field: Field, value: str) -> bool:
        """Whether a saved value is a date or time that is wholly yet to come."""
        if not isinstance(field.kind, Day | Moment):
            return False
        if has_time(value):
            return datetime.fromisoformat(value) > self.now + _CLOCKS_MAY_DIFFER_BY
        return day_span(value)[0] > self.now.astimezone(self.zone).date()


NO_SITE = SiteClock(ZoneInfo("UTC"), datetime.min.replace(tzinfo=UTC))
"""For fields that hold no dates."""


class FieldPanel(QWidget):
    edited = Signal(str)  # A field's name, at each keystroke.
    finished = Signal(str)  # A field's name, when the user leaves it.
    submitted = Signal()  # Enter.

    def __init__(self, fields: Sequence[Field], columns: int = 1, wide: Collection[str] = ()) -> None:
        """The fields named in `wide` have a line to themselves."""
        super().__init__()
        self.fields = {field.name: field for field in fields}
        self.editors = {field.name: editor_for(field) for field in fields}
        self._errors = {field.name: label(role="error", wrap=True) for field in fields}
        self.causes = dict.fromkeys(self.fields, "")  # Of the error that each field shows.
        self._labels = {field.name: label(field.label, "muted") for field in fields}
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
        for index in range(columns):
            grid.setColumnStretch(index, 1)
        self.setFocusProxy(next(iter(self.editors.values())))

    @property
    def current(self) -> str:
        """The field that has the focus, or last had it; else the first."""
        focused = self.focusWidget()
        return next((name for name, editor in self.editors.items() if editor is focused), next(iter(self.editors)))

    def show_marks(self, marks: Mapping[str, str]) -> None:
        for name, mark in marks.items():
            self._labels[name].setText(f"{self.fields[name].label} {mark}".strip())

    def fill(self, values: Mapping[str, str]) -> None:
        """Set the fields named, and clear their errors."""
        for name in values.keys() & self.editors.keys():
            self.editors[name].set_value(values[name])
            self.show_error(name, "")

    def hint_that_a_time_will_do(self) -> None:
        """Say in each time's placeholder that HH:MM alone will do."""
        for name, editor in self.editors.items():
            if isinstance(self.fields[name].kind, Moment):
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
