"""What a tool has worked out, as plain values from which its files and its screen are made."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from typing import NamedTuple

from scoring.datasets import Dataset, Row, Table
from scoring.report import Paragraph, Section
from scoring.statistics import Outcome
from scoring.wording import fixed

_MOST_NAMED = 10


class InputFile(NamedTuple):
    """The file that the data came from, and how it was understood."""

    name: str
    sha256: str
    notices: tuple[str, ...] = ()

    @property
    def facts(self) -> dict[str, str]:
        return {"Data": self.name, "Its SHA-256": self.sha256}


@dataclass(frozen=True)
class ToolOutput:
    title: str
    subtitle: str
    facts: Mapping[str, str]
    conclusions: Sequence[str]  # What the command prints.
    sections: Sequence[Section]
    tables: Sequence[Table]
    outcomes: Sequence[Outcome] = ()
    details: Mapping[str, Mapping[str, object]] = field(default_factory=dict)  # For results.json, by result's name.
    warnings: Sequence[str] = ()
    appendices: Sequence[Section] = ()  # Too long or too secret for the screen: only the PDF has them.
    sheets: Mapping[str, bytes] = field(default_factory=dict)  # By file name.
    seal: str = ""  # With this warning, the PDF's first page is a cover that gives nothing away.


def table_of(dataset: Dataset, rows: Sequence[Row]) -> Table:
    table = Table(dataset)
    table.extend(rows)
    return table.trimmed()


def prose(title: str, paragraphs: Iterable[str]) -> Section:
    return Section(title, tuple(map(Paragraph, paragraphs)))


def significant(number: float | None, digits: int = 4) -> str:
    """For measurements, whose scale may be anything. A missing one is a dash."""
    if number is None:
        return "–"
    rounded = Context(digits, ROUND_HALF_UP).create_decimal(Decimal(repr(float(number)))).normalize()
    return f"{rounded:f}" if -7 < rounded.adjusted() < 12 else f"{rounded:e}"


def percent(share: Fraction | float, places: int = 2) -> str:
    return f"{fixed(100 * share, places)}%"


def some(names: Sequence[str]) -> str:
    """The first few of a list that may be long."""
    rest = len(names) - _MOST_NAMED
    return "; ".join(names[:_MOST_NAMED]) + (f"; and {rest} more" if rest > 0 else "")
