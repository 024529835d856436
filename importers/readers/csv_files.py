"""CSV and TSV files."""

import csv
import io
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from statistics import median_low

from importers.readers import limits
from importers.readers.sheets import Sheet, folded
from importers.readers.text_files import text_of
from scoring.errors import UserError
from storage.records.changes import Source

_DELIMITERS = ",;\t|"
_LINES_SAMPLED, _CHARACTERS_SAMPLED = 100, 100_000
_ROW_NAMES = re.compile(r'"[^\n]*"\n"[0-9]+"')  # R's write.table quotes each row's number, and gives it no heading.


def read_delimited(content: bytes, name: str, source: Source, headings: Collection[str]) -> Sheet:
    """Split the text at whichever delimiter brings out most of the folded `headings` in one row, or most columns."""
    text = text_of(name, content)
    delimiter = _delimiter(text[:_CHARACTERS_SAMPLED], headings)
    limits.require_within_limits(name, text.count("\n"), text.count(delimiter))
    # A space between a closing quote and the delimiter is harmless, but the csv module refuses it.
    text = re.sub(r'("[^"]*(?:""[^"]*)*")( +(?=[,;\t|\n]|\Z))?', r"\1", text) if '" ' in text else text
    cells: list[list[str]] = []
    try:
        cells.extend(_rows(text, delimiter, strict=True))
    except csv.Error as error:
        cause = "a cell opens a quotation mark, and does not end where that closes"
        if "limit" in str(error):
            cause = f"a cell is longer than the {limits.LONGEST_CELL:,} characters that it can have, or {cause}"
        elif "end of data" in str(error):
            cause += ". The file may be cut short"
        raise UserError(f"{name}, row {len(cells) + 1}: {cause}.") from None
    limits.require_within_limits(name, 0, 0, max(map(len, cells), default=0))
    if _ROW_NAMES.match(text) and all(len(row) == len(cells[0]) + 1 for row in cells[1:] if row):
        cells[0].insert(0, "")
    notes = [] if text.endswith("\n") else _check_last_row(cells, name)
    return Sheet(name, source, cells, delimited=True, notes=notes)


def require_text_within_limits(content: bytes, name: str) -> None:
    """Refuse a huge file by its bytes, before they take several times the memory as text."""
    marks = [each.encode() for each in _DELIMITERS]
    widest = max(
        line.count(mark) for line in content[: 10 * _CHARACTERS_SAMPLED].splitlines() or [b""] for mark in marks
    )
    rows = max(content.count(b"\n"), content.count(b"\r") // 2)
    limits.require_within_limits(name, rows, 0, widest)
    limits.require_within_limits(name, 0, max((content.count(mark) for mark in marks if mark in content), default=0))


def _check_last_row(cells: Sequence[Sequence[str]], name: str) -> list[str]:
    """A file with no last line end may be cut short. It is, if its last row alone lacks cells and is no remark."""
    if len(cells) < 2 or not any(last := cells[-1]):
        return []
    before = [len(row) for row in cells[-_LINES_SAMPLED:-1] if any(row)]
    widths = set(before[before.index(max(before)) :]) if before else set()  # Titles are narrower.
    is_remark = len(last) == 1 and " " in last[0].strip()
    if len(widths) == 1 and len(last) < min(widths) and not is_remark:
        raise UserError(
            f"{name}, row {len(cells)}: the file is cut short, after {len(last)} of this row's {min(widths)} cells. "
            "Copy it again from its source. If the row is whole, end it with a line end."
        )
    return [f"row {len(cells)} has no line end, as when a file is cut short: check its last value"]


def write_csv(path: Path, rows: Sequence[Mapping[str, str]]) -> None:
    """A sheet that imports as it is, with a column for each field that any of the rows has."""
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)))
        writer.writeheader()
        writer.writerows(rows)


def _delimiter(sample: str, headings: Collection[str]) -> str:
    if not any(each in sample for each in _DELIMITERS) and _delimiter_score(sample, " ", headings)[0] > 2:
        return " "  # As R and NONMEM write their tables.
    return max(_DELIMITERS, key=lambda each: _delimiter_score(sample, each, headings))


def _delimiter_score(text: str, delimiter: str, headings: Collection[str]) -> tuple[int, int]:
    rows: list[list[str]] = []
    with suppress(csv.Error):
        rows.extend(filter(None, islice(_rows(text, delimiter, strict=False), _LINES_SAMPLED)))
    if not rows:
        return 0, 0
    return max(sum(folded(cell) in headings for cell in row) for row in rows), median_low(map(len, rows))


def _rows(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)
