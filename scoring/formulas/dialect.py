"""What a formula may say in one place of a protocol: its names, and its functions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple

from scoring.wording import plain

Quantity = Fraction | int


class ValueType(Enum):
    """Yes counts as 1 and no as 0 wherever a number is wanted, and any number but 0 counts as yes."""

    NUMBER = auto()
    YES_NO = auto()
    TEXT = auto()  # A choice's code, or free text.
    DATE = auto()
    TIME = auto()  # Of day.

    @property
    def is_quantity(self) -> bool:
        return self in (ValueType.NUMBER, ValueType.YES_NO)

    @property
    def words(self) -> str:
        return {"TEXT": "a choice or text", "DATE": "a date", "TIME": "a time of day"}.get(self.name, "a number")


class NamedValue(NamedTuple):
    """What a name stands for."""

    meaning: str
    type: ValueType = ValueType.NUMBER
    codes: tuple[str, ...] = ()  # A choice's, with which it can be compared in quotes.


class Reference(NamedTuple):
    """A value that a formula asks its caller for: a name by itself, or a lookup of it such as at(FEV1, 2)."""

    name: str
    lookup: str = ""
    numbers: tuple[Quantity, ...] = ()

    def __str__(self) -> str:
        return f"{self.lookup}({', '.join([self.name, *map(plain, self.numbers)])})" if self.lookup else self.name


@dataclass(frozen=True)
class FormulaFunction:
    usage: str  # Such as at(X, hour).
    meaning: str

    @property
    def name(self) -> str:
        return self.usage.partition("(")[0]


@dataclass(frozen=True)
class Calculation(FormulaFunction):
    """A function of values."""

    apply: Callable[..., Quantity]
    takes_one: bool = False


@dataclass(frozen=True)
class Lookup(FormulaFunction):
    """A function of one name, and perhaps of some written numbers, whose value the caller supplies."""

    numbers: int = 0
    type: ValueType | None = ValueType.NUMBER  # With none, it has its name's.


@dataclass(frozen=True)
class Shorthand(FormulaFunction):
    """A function of one name, which stands for a longer formula."""

    formula: str  # With {0} for the name.


CALCULATIONS = (
    Calculation("sum(A, B, ...)", "The total of the values.", lambda *values: sum(values)),
    Calculation("mean(A, B, ...)", "Their average.", lambda *values: Fraction(sum(values), len(values))),
    Calculation("min(A, B, ...)", "The lowest of them.", lambda *values: min(values)),
    Calculation("max(A, B, ...)", "The highest of them.", lambda *values: max(values)),
    Calculation("count(A, B, ...)", "How many of them are true.", lambda *values: sum(map(bool, values))),
    Calculation("abs(A)", "The value without its sign.", abs, takes_one=True),
)


@dataclass(frozen=True)
class Dialect:
    """An editor completes from `names` and `functions`, and checks what is typed with `read_formula`."""

    names: Mapping[str, NamedValue]  # One may hold a point, as subjects.age does.
    functions: tuple[FormulaFunction, ...] = CALCULATIONS
    out_of_reach: Mapping[str, str] = field(default_factory=dict)  # Why a known name or function cannot be used here.
    why_not: Callable[[Reference], str] = lambda reference: ""  # Why a reference to one of `names` is refused.
    noun: str = "code"  # What a message calls a name.
