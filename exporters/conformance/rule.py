"""A rule is a small function that yields faults, with an id, a severity and a sentence."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from exporters.conformance.breach import Breach, Severity
from exporters.conformance.columns import Columns

Examined = TypeVar("Examined")
Found = TypeVar("Found")


class ConformanceRule(NamedTuple):
    id: str
    severity: Severity
    sentence: str  # What holds when the rule is kept.
    explanation: str = ""  # Why a breach remains in a submission.
    also: tuple[str, ...] = ()  # The ids of other rules of CDISC's that this one checks.

    def breach(self, dataset: str, variable: str, message: str, count: int = 0, subjects: Iterable[str] = ()) -> Breach:
        return Breach(self.id, self.severity, dataset, variable, message, count, tuple(subjects), self.explanation)


class Fault(NamedTuple):
    variable: str
    message: str
    rows: Sequence[int] | None = None  # None for a fault of the metadata. With no rows there is no fault.


@dataclass
class Rulebook(Generic[Examined, Found]):
    finders: dict[ConformanceRule, Callable[[Examined], Iterable[Found]]] = field(default_factory=dict)

    def rule(
        self, id: str, severity: Severity, sentence: str, explanation: str = ""
    ) -> Callable[[Callable[[Examined], Iterable[Found]]], None]:
        return lambda find: self.finders.update({ConformanceRule(id, severity, sentence, explanation): find})


DatasetRules = Rulebook[Columns, Fault]


def breaches_in(data: Columns, books: Iterable[DatasetRules]) -> Iterator[Breach]:
    for rule, find in (each for book in books for each in book.finders.items()):
        for variable, message, rows in find(data):
            if rows is None or rows:
                yield rule.breach(data.name, variable, message, len(rows or ()), data.subjects(rows or ()))
