"""SDTM as the derivation takes it, and the log of where that departs from what the rules expect."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from scoring.wording import counted, listed

_MOST_NAMED = 3


class InputRecord(NamedTuple):
    place: str  # Its file and row.
    values: Mapping[str, str]  # Numbers are decimal, and dates ISO 8601, whole or partial. Blanks may be left out.

    def text(self, name: str) -> str:
        return self.values.get(name, "")

    def term(self, name: str) -> str:
        """The value in capitals, for comparing: sponsors differ in their use of case."""
        return self.text(name).upper()


NO_RECORD = InputRecord("", {})


@dataclass(frozen=True)
class InputDomain:
    columns: frozenset[str] = frozenset()  # Empty if the domain was not supplied.
    records: Sequence[InputRecord] = ()

    def of(self, subject: str) -> Sequence[InputRecord]:
        return self._by_subject.get(subject, ())

    @cached_property
    def _by_subject(self) -> Mapping[str, Sequence[InputRecord]]:
        grouped = defaultdict(list)
        for record in self.records:
            grouped[record.text("USUBJID")].append(record)
        return grouped


class Sdtm(NamedTuple):
    dm: InputDomain
    suppdm: InputDomain = InputDomain()
    ds: InputDomain = InputDomain()
    vs: InputDomain = InputDomain()


class Fallback(NamedTuple):
    variables: tuple[str, ...]
    sentence: str
    subjects: Sequence[str]

    @property
    def description(self) -> str:
        named = f": {listed(self.subjects)}" if len(self.subjects) <= _MOST_NAMED else ""
        return f"{self.sentence} ({counted(len(self.subjects), 'subject')}{named})."

    def __str__(self) -> str:
        return f"{listed(self.variables)}: {self.description}"


class Fallbacks:
    """The log of the fallbacks that were used, each with the subjects that needed it."""

    def __init__(self) -> None:
        self._subjects: dict[tuple[str, str], list[str]] = defaultdict(list)

    def use(self, subject: str, variables: str, sentence: str) -> None:
        """Record that a subject needed a fallback. `variables` are names with spaces between."""
        self._subjects[variables, sentence].append(subject)

    def __iter__(self) -> Iterator[Fallback]:
        for (variables, sentence), subjects in self._subjects.items():
            yield Fallback(tuple(variables.split()), sentence, subjects)


def latest(records: Sequence[InputRecord], day: str, sequence: str) -> InputRecord:
    """The last record by date, then by sequence number, then by place in the file."""
    ordered = sorted(records, key=lambda record: (record.text(day), float(record.text(sequence) or 0)))
    return ordered[-1] if ordered else NO_RECORD
