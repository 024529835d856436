"""A date as a formula sees it."""

from dataclasses import dataclass
from datetime import datetime
from fractions import Fraction
from functools import total_ordering

from scoring.formulas.dialect import Quantity

_SECONDS_A_DAY = 86_400


@total_ordering
@dataclass(frozen=True, eq=False)
class DateValue:
    """Two that both have a time differ by the real time between them, and any others by days of the calendar."""

    day: Quantity
    instant: Quantity | None = None  # In days.

    @classmethod
    def at(cls, moment: datetime) -> "DateValue":
        return cls(moment.toordinal(), Fraction(round(moment.timestamp()), _SECONDS_A_DAY))

    def __add__(self, days: Quantity) -> "DateValue":
        return DateValue(self.day + days, None if self.instant is None else self.instant + days)

    __radd__ = __add__

    def __sub__(self, other: "DateValue | Quantity") -> "DateValue | Quantity":
        return self._since(other) if isinstance(other, DateValue) else self + -other

    def __eq__(self, other: object) -> bool:
        return isinstance(other, DateValue) and self._since(other) == 0

    def __lt__(self, other: "DateValue") -> bool:
        return self._since(other) < 0

    def _since(self, other: "DateValue") -> Quantity:
        if self.instant is None or other.instant is None:
            return self.day - other.day
        return self.instant - other.instant


Operand = Quantity | DateValue | str
