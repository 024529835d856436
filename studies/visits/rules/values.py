"""A parameter's value at one time, and working out the derived ones."""

from collections.abc import Container, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from scoring.formulas.formula import Formula
from studies.visits.definition.declarations import Quantity
from studies.visits.definition.plan import Plan, Reading, VisitSlot


class Value(NamedTuple):
    number: Quantity
    carried_from: VisitSlot | None = None  # For a derived parameter, where its first carried input is from.
    base: Quantity | None = None

    @property
    def change(self) -> Quantity | None:
        return None if self.base is None else self.number - self.base

    @property
    def percent_change(self) -> Fraction | None:
        return Fraction(100 * (self.number - self.base), self.base) if self.base else None


ValuesByPlace = Sequence[Mapping[str, Value]]
"""Each scheduled slot's values, by code."""


def read(reading: Reading, values: ValuesByPlace) -> Value | None:
    """None unless each of the reading's slots has a value."""
    if len(reading.weights) == 1:
        return values[reading.weights[0][0]].get(reading.code)
    total: Quantity = 0
    carried_from = None
    for place, weight in reading.weights:
        if (value := values[place].get(reading.code)) is None:
            return None
        total, carried_from = total + weight * value.number, carried_from or value.carried_from
    return Value(total, carried_from)


def worked_out(formula: Formula, readings: Sequence[Reading], values: ValuesByPlace) -> Value | None:
    """The formula's value, if every value that it names exists."""
    numbers, carried_from = [], None
    for reading in readings:
        if (value := read(reading, values)) is None:
            return None
        numbers.append(value.number)
        carried_from = carried_from or value.carried_from
    number = formula.value(numbers)
    return None if number is None else Value(number, carried_from)


def add_derived(plan: Plan, values: Sequence[dict[str, Value]], visits: Container[int]) -> None:
    """Add the derived parameters to the entered values of the visits with these numbers."""
    formulas = {each.code: each.formula for each in plan.derived}
    for (place, code), readings in plan.workings.items():
        if plan.slots[place].number in visits and (value := worked_out(formulas[code], readings, values)):
            values[place][code] = value
