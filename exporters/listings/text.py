"""A listing in words and marks, the same on paper and on the screen."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import NamedTuple

from scoring.datasets import NO_YES, Dataset, DataType, Datum, Origin, Table, Variable
from scoring.wording import counted, fixed, wall_clock

DERIVED_MARK, IMPUTED_MARK = "ƒ", "→"
PREVIEWED_ROWS = 2000
_MOST_DECIMALS = 2


class ListingPreview(NamedTuple):
    title: str
    headings: list[str]
    rows: list[tuple[str, ...]]
    notes: str


def heading_mark(variable: Variable) -> str:
    return f" {DERIVED_MARK}" if variable.origin is Origin.DERIVED else ""


def legend(table: Table) -> str:
    """A sentence for each mark that appears in this listing."""
    sentences = []
    if any(map(heading_mark, table.dataset.variables)):
        sentences.append(f"{DERIVED_MARK} marks a column that is derived, not entered.")
    if table.imputed:
        sentences.append(f"{IMPUTED_MARK} marks a value that a rule carried or imputed.")
    return " ".join(sentences)


def decodes(dataset: Dataset) -> list[str]:
    """A sentence that spells out the codes of each codelist, other than Y and N."""
    meanings = {
        codelist.title: "; ".join(f"{code} ({meaning})" for code, meaning in codelist.options if meaning)
        for codelist in (variable.codelist for variable in dataset.variables)
        if codelist and codelist != NO_YES
    }
    return [f"{title}: {codes}." for title, codes in meanings.items() if codes]


def cells(table: Table, variable: Variable) -> list[str]:
    values = table.columns[variable.name]
    if variable.type in (DataType.DATE, DataType.DATETIME):
        texts = list(values.converted(lambda at: wall_clock(at) if isinstance(at, datetime) else str(at or "")))
    else:
        texts = list(values.converted(_shown(values.distinct).__getitem__))
    for row in table.imputed.get(variable.name, ()):
        texts[row] = IMPUTED_MARK + texts[row]
    return texts


def preview(table: Table, subject: str = "") -> ListingPreview:
    """The listing's first rows for the screen, or only the rows of the subject with this number."""
    dataset = table.dataset
    chosen: Sequence[int] = [row for row, number in enumerate(table.columns["SUBJID"]) if subject in ("", number)]
    columns = [cells(table, variable) for variable in dataset.variables]
    rows = [tuple(column[row] for column in columns) for row in chosen[:PREVIEWED_ROWS]]
    rest = f"The first {len(rows)} are shown: name a subject to see the others." if len(rows) < len(chosen) else ""
    notes = f"{dataset.structure}: {counted(len(chosen), 'record')}.", rest, dataset.note, legend(table)
    headings = [variable.heading + heading_mark(variable) for variable in dataset.variables]
    return ListingPreview(f"{dataset.label} ({dataset.name})", headings, rows, " ".join(filter(None, notes)))


def _shown(values: Sequence[Datum]) -> dict[Datum, str]:
    """The text for each value. All numbers get as many decimals as any needs, so that their points line up."""
    numbers = [value for value in values if not isinstance(value, str | date | None)]
    places = max((len(fixed(each, _MOST_DECIMALS).rstrip("0").partition(".")[2]) for each in numbers), default=0)
    texts: dict[Datum, str] = {value: value for value in values if isinstance(value, str)}
    return {None: "", **texts, **{number: fixed(number, places) for number in numbers}}
