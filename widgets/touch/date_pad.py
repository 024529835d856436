"""A pad for a date, a time of day, or both."""

import calendar
import re
from datetime import date, timedelta
from functools import partial

from PySide6.QtCore import Qt

from scoring.times import Day, TimeOfDay
from widgets.base.building_blocks import column, label, row
from widgets.fields.editors import TextEditor
from widgets.touch.pads import GAP, Pad, clear, grid_of

_DAYS_SHOWN = 7


class DatePad(Pad):
    """A week of days that ends today, and the digits of the time. No day is chosen beforehand."""

    def __init__(self, editor: TextEditor, today: date, done: str) -> None:
        super().__init__()
        self._editor, self._last, self._digits = editor, today, ""
        has_time = self._has_time = not isinstance(editor.field.kind, Day)
        self._month = label(role="strong")
        self._month.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._days = [self.key("30 Sep", partial(self._choose, index)) for index in range(_DAYS_SHOWN)]
        lines = []
        if not isinstance(editor.field.kind, TimeOfDay):
            for key in self._days:
                key.setCheckable(True)
            months = (
                self.key("« Year", partial(self._step_months, -12), "A year earlier"),
                self.key("‹ Month", partial(self._step_months, -1), "A month earlier"),
                (self._month, 1),
                self.key("Month ›", partial(self._step_months, 1), "A month later"),
                self.key("Year »", partial(self._step_months, 12), "A year later"),
            )
            earlier = self.key("‹", partial(self._step_days, -_DAYS_SHOWN), "A week earlier")
            later = self.key("›", partial(self._step_days, _DAYS_SHOWN), "A week later")
            week = earlier, None, grid_of(self._days, _DAYS_SHOWN), None, later
            lines += [row(*months, spacing=GAP), row(*week, spacing=GAP)]
            self._show_days()
        if has_time:
            lines.append(row(*(self.key(digit, partial(self._type, digit)) for digit in "1234567890"), spacing=GAP))
        others = (
            self.key("Now" if has_time else "Today", self._now, wide=2),
            self.key("Clear", self._clear),
            self.key("Type…", self.letters_wanted.emit),
            None,
            self.hide_key(),
            self.done_key(done),
        )
        self.setLayout(column(*lines, row(*others, spacing=GAP), spacing=GAP))

    def _day(self, index: int) -> date:
        return self._last - timedelta(days=_DAYS_SHOWN - 1 - index)

    def _part(self, pattern: str) -> str:
        found = re.search(pattern, self._editor.text())
        return found[0] if found else ""

    def _write(self, day: str | None = None, time: str | None = None) -> None:
        """Replace the day or the time in the editor, and keep the other."""
        day = self._part(r"\d{4}-\d\d-\d\d") if day is None else day
        time = self._part(r"[\d_]{2}:[\d_]{2}") if time is None else time
        clear(self._editor)
        self._editor.insert(f"{day} {time}".strip())
        self._show_days()

    def _choose(self, index: int) -> None:
        self._write(day=str(self._day(index)))
        if not self._has_time:
            self.done.emit()

    def _type(self, digit: str) -> None:
        """Four digits make a time, which cannot be read until it has them all. A fifth starts again."""
        self._digits = (self._digits if len(self._digits) < 4 else "") + digit
        padded = self._digits.ljust(4, "_")
        self._write(time=f"{padded[:2]}:{padded[2:]}")

    def _now(self) -> None:
        self._write("", "now" if self._has_time else "today")
        self.done.emit()

    def _clear(self) -> None:
        self._digits = ""
        self._write("", "")

    def _step_days(self, days: int) -> None:
        self._last += timedelta(days=days)
        self._show_days()

    def _step_months(self, months: int) -> None:
        year, month = divmod(12 * self._last.year + self._last.month - 1 + months, 12)
        self._last = date(year, month + 1, min(self._last.day, calendar.monthrange(year, month + 1)[1]))
        self._show_days()

    def _show_days(self) -> None:
        first, last = self._day(0), self._last
        self._month.setText(f"{last:%B %Y}" if first.month == last.month else f"{first:%b} – {last:%b %Y}")
        for index, key in enumerate(self._days):
            day = self._day(index)
            key.setText(f"{day:%a}\n{day.day} {day:%b}")
            key.setAccessibleName(str(day))
            key.setChecked(self._editor.text().startswith(str(day)))
