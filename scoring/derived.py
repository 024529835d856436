"""A derived value and its reason."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from scoring.casebook import Address

Value_co = TypeVar("Value_co", covariant=True)


@dataclass(frozen=True, slots=True)
class Derived(Generic[Value_co]):
    value: Value_co
    rule: str
    sentence: str
    sources: tuple[Address, ...] = ()
