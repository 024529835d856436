"""What a tool has worked out, as plain values from which its files and its screen are made."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from scoring.datasets import Dataset, Row, Table
from scoring.report import Paragraph, Section
from scoring.statistics import Outcome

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


def data_notes(warnings: Sequence[str]) -> list[Section]:
    """The section that lists the warnings, or no section if there are none."""
    return [prose("Notes on the data", warnings)] if warnings else []


def first_few(names: Sequence[str]) -> str:
    """The first few of a list that may be long."""
    rest = len(names) - _MOST_NAMED
    return "; ".join(names[:_MOST_NAMED]) + (f"; and {rest} more" if rest > 0 else "")
