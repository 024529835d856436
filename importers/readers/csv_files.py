"""CSV and TSV files."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from statistics import median_low

from importers.readers.limits import require_within_limits
from importers.readers.sheets import folded
from scoring.errors import UserError

_DELIMITERS = ",;\t|"
_LINES_SAMPLED = 100


def read_delimited(text: str, name: str, headings: Collection[str]) -> list[list[str]]:
    """Split the text at whichever delimiter brings out most of the folded `headings` in one row, or most columns."""
    delimiter = max(_DELIMITERS, key=lambda each: _delimiter_score(text, each, headings))
    require_within_limits(name, text.count("\n"), text.count(delimiter))
    # A space between a closing quote and the delimiter is harmless, but the csv module refuses it.
    text = re.sub(r'("[^"]*(?:""[^"]*)*")( +(?=[,;\t|\n]|\Z))?', r"\1", text) if '" ' in text else text
    cells: list[list[str]] = []
    try:
        cells.extend(_rows(text, delimiter, strict=True))
    except csv.Error:
        raise UserError(
            f"{name}, row {len(cells) + 1}: a cell opens a quotation mark, and does not end where that closes."
        ) from None
    return cells


def write_csv(path: Path, rows: Sequence[Mapping[str, str]]) -> None:
    """A sheet that imports as it is, with a column for each field that any of the rows has."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)))
        writer.writeheader()
        writer.writerows(rows)


def _delimiter_score(text: str, delimiter: str, headings: Collection[str]) -> tuple[int, int]:
    rows: list[list[str]] = []
    with suppress(csv.Error):
        rows.extend(filter(None, islice(_rows(text[:100_000], delimiter, strict=False), _LINES_SAMPLED)))
    if not rows:
        return 0, 0
    return max(sum(folded(cell) in headings for cell in row) for row in rows), median_low(map(len, rows))


def _rows(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
