"""CSV and TSV files."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from importers.sheets import Sheet, folded
from importers.text_files import read_text
from scoring.refusal import Refusal

MOST_MEGABYTES = 200
MOST_ROWS = 2_000_000
_DELIMITERS = ",;\t|"
_LINES_SAMPLED = 100


def read_delimited(path: Path, name: str, headings: Collection[str]) -> Sheet:
    """Split the file at whichever delimiter brings out most of the folded `headings` in one row."""
    text, source = read_text(path, MOST_MEGABYTES)
    if text.count("\n") > MOST_ROWS:
        raise Refusal(f"{name} has more than the {MOST_ROWS:,} rows that a sheet can have. Split it.")
    delimiter = max(_DELIMITERS, key=lambda each: _headings_found(text, each, headings))
    # A space between a closing quote and the delimiter is no fault, though the csv module finds it one.
    text = re.sub(r'("[^"]*(?:""[^"]*)*")( +(?=[,;\t|\n]|\Z))?', r"\1", text) if '" ' in text else text
    cells: list[list[str]] = []
    try:
        cells.extend(_rows(text, delimiter, strict=True))
    except csv.Error:
        raise Refusal(
            f"{name}, row {len(cells) + 1}: a cell opens a quotation mark, and does not end where that closes."
        ) from None
    return Sheet(name, source, cells)


def _headings_found(text: str, delimiter: str, headings: Collection[str]) -> int:
    most = 0
    with suppress(csv.Error):
        for row in islice(_rows(text[:100_000], delimiter, strict=False), _LINES_SAMPLED):
            most = max(most, sum(folded(cell) in headings for cell in row))
    return most


def _rows(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
