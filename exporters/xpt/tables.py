"""Tables as transport files hold them: SAS numbers, and ASCII text of up to 200 bytes."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from exporters.xpt.limits import LONGEST_LABEL, LONGEST_NAME, LONGEST_TEXT
from scoring.datasets import Column, Dataset, DatasetClass, DataType, Origin, Table, Variable
from scoring.transliteration import to_ascii
from scoring.wording import counted, listed

_SAS_EPOCH = date(1960, 1, 1).toordinal()


class Transliteration(NamedTuple):
    dataset: str
    variable: str
    entered: str
    written: str


@dataclass
class TransportTable:
    dataset: Dataset  # As written: with ASCII labels, and any continuation variables.
    rows: int
    numbers: dict[str, Column] = field(default_factory=dict)
    texts: dict[str, Column] = field(default_factory=dict)
    transliterations: list[Transliteration] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    @property
    def file_name(self) -> str:
        return f"{self.dataset.name.lower()}.xpt"

    def widths(self, shared: Mapping[str, int]) -> Mapping[str, int]:
        """The width of each text variable. A SUPP-- dataset shares only those of the identifiers."""
        if self.dataset.kind is not DatasetClass.RELATIONSHIP:
            return shared
        return {**text_lengths([self]), **{name: shared[name] for name in ("STUDYID", "USUBJID")}}

    def column(self, name: str) -> Column:
        return self.texts[name] if name in self.texts else self.numbers[name]


def for_transport(table: Table, marks: Sequence[str] = ()) -> TransportTable:
    """Convert a table that is within the limits. `marks`, such as DRAFT, go before its label."""
    dataset = table.dataset
    converted = TransportTable(dataset, len(table))
    variables: list[Variable] = []
    for declared in dataset.variables:
        variable, column = replace(declared, label=to_ascii(declared.label)), table.columns[declared.name]
        if variable.type is DataType.TEXT:
            variables += _add_text(converted, variable, column)
        else:
            converted.numbers[variable.name] = column.converted(_sas_number)
            variables.append(variable)
    label, note = _marked_label(to_ascii(dataset.label), marks), dataset.note
    if not label.endswith(to_ascii(dataset.label)):
        note = f"The label in full: {dataset.label}. {note}".strip()
    converted.dataset = replace(dataset, label=label, note=note, variables=tuple(variables))
    return converted


def text_lengths(tables: Sequence[TransportTable]) -> dict[str, int]:
    """Each text variable's longest value in any of the tables, so that merging them in SAS cuts nothing."""
    lengths: dict[str, int] = {}
    for table in tables:
        for name, column in table.texts.items():
            lengths[name] = max(lengths.get(name, 1), max(map(len, column.distinct), default=1))
    return lengths


def _sas_number(value: float | Fraction | date | None) -> float | None:
    if not isinstance(value, date):
        return None if value is None else float(value)
    days = float(value.toordinal() - _SAS_EPOCH)
    return days * 86_400 + value.hour * 3600 + value.minute * 60 + value.second if isinstance(value, datetime) else days


def _marked_label(label: str, marks: Sequence[str]) -> str:
    if len(marked := " ".join([*marks, label])) <= LONGEST_LABEL:
        return marked
    return textwrap.shorten(marked.replace("SIMULATED", "SIM", 1), LONGEST_LABEL, placeholder="...")


def _add_text(table: TransportTable, variable: Variable, column: Column) -> list[Variable]:
    """Add the column, and as many more as its longest value needs. Returns their variables."""
    dataset = table.dataset.name
    spellings = {text: to_ascii(str(text or "")).rstrip() for text in column.distinct}
    changed = [(text, spelt) for text, spelt in spellings.items() if text and text.rstrip() != spelt]
    if changed:
        table.transliterations += (Transliteration(dataset, variable.name, *each) for each in changed)
        table.notices.append(
            f"{dataset}.{variable.name}: {counted(len(changed), 'text')} respelled in ASCII, such as "
            f"“{_excerpt(changed[0][0])}” as “{_excerpt(changed[0][1])}”."
        )
    pieces = {text: list(_pieces(spelt)) for text, spelt in spellings.items()}
    variables = [variable]
    for index in range(max(map(len, pieces.values()), default=1)):
        if index:
            variables.append(_continuation(table, variable, variables[-1], index))
        piece_of = {text: "".join(parts[index : index + 1]) for text, parts in pieces.items()}
        table.texts[variables[-1].name] = column.converted(piece_of.__getitem__)
    if more := [each.name for each in variables[1:]]:
        table.notices.append(
            f"{dataset}.{variable.name}: text past {LONGEST_TEXT} bytes continues in {listed(more)}. Nothing is cut."
        )
    return variables


def _excerpt(text: str) -> str:
    return text if len(text) <= 40 else f"{text[:39]}…"


def _pieces(text: str) -> Iterator[str]:
    """Split text into pieces of up to 200 bytes. None ends in a space, which a reader would take for padding."""
    while len(text) > LONGEST_TEXT:
        piece = text[:LONGEST_TEXT].rstrip() or text[:LONGEST_TEXT]
        yield piece
        text = text[len(piece) :]
    yield text


def _continuation(table: TransportTable, first: Variable, previous: Variable, index: int) -> Variable:
    taken = {variable.name for variable in table.dataset.variables} | table.texts.keys()
    names = (f"{first.name[: LONGEST_NAME - len(str(number))]}{number}" for number in count(index))
    rule = (
        f"What follows {previous.name}, where {first.name} is longer than {LONGEST_TEXT} bytes. Join them end to end."
    )
    name = next(name for name in names if name not in taken)
    return Variable(name, f"{first.name} Continued, Part {index + 1}", DataType.TEXT, Origin.DERIVED, rule)
