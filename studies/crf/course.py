"""What a design plans for every subject, and how far one subject kept to the dosing."""

from fractions import Fraction
from typing import NamedTuple

PARALLEL, CROSSOVER, SINGLE_GROUP = "PARALLEL", "CROSS-OVER", "SINGLE GROUP"


class PlannedVisit(NamedTuple):
    number: int
    name: str
    day: int | None
    rule: str  # When it starts.


class Course(NamedTuple):
    """A design in the terms of SDTM's trial design datasets."""

    model: str
    visits: tuple[PlannedVisit, ...]
    days: int | None  # From the first planned visit to the last. None where the design leaves that open.
    objective: str
    outcomes: tuple[str, ...]  # The primary ones.
    doses_per_day: int = 0
    diary: str = ""  # The form that subjects fill in themselves.


class Compliance(NamedTuple):
    """The doses of the treatment period. What has not been counted yet is None."""

    due: int
    taken: int | None
    longest_gap: int | None  # In days.

    @property
    def missed(self) -> int | None:
        return None if self.taken is None else max(self.due - self.taken, 0)

    @property
    def percent(self) -> Fraction | None:
        return Fraction(100 * self.taken, self.due) if self.taken is not None and self.due else None


EQUIVALENCE = "To show that the test product is bioequivalent to the reference product"
