"""Any file of tables as sheets of text: CSV, TSV, XLSX, XLS or XPT. Its content says which, whatever its name."""

from collections.abc import Callable, Collection, Iterable
from pathlib import Path

from importers.readers import limits
from importers.readers.csv_files import read_delimited, require_text_within_limits
from importers.readers.header_detection import TextTable, header_of, is_empty, table_in
from importers.readers.sheets import ImportMessages, Sheet, Worksheet, folded
from importers.readers.text_files import read_bytes, source_of
from importers.readers.xpt_files import LIBRARY, read_transport
from scoring.errors import UserError
from scoring.wording import listed
from storage.records.changes import Source

Reader = Callable[[bytes, str, Source], list[Sheet]]
"""From a file's content, its name in messages and its source, to its sheets. It raises only UserError."""

_FULL_WORKSHEET = (65_536, 1_048_576)  # The rows of XLS and of XLSX, past which a spreadsheet drops the rest.


def read_table(path: Path, headings: Iterable[str], messages: ImportMessages) -> TextTable | None:
    """The rows of text under the row that has most of the `headings`, however they are capitalized or punctuated.

    A file that cannot be read raises UserError. With no such row there is no table, and `messages` gets an error.
    """
    headings = list(headings)
    return table_in(read_sheet(path, path.name, {folded(each) for each in headings}), headings, messages)


def read_sheet(path: Path, name: str, headings: Collection[str]) -> Sheet:
    """The file's one table: in a workbook, the worksheet that has most of the folded `headings`."""
    every = read_sheets(path, name, headings)
    sheets = [sheet for sheet in every if not sheet.hidden]
    counts = [header.known if (header := header_of(sheet, headings)) else 0 for sheet in sheets]
    best = [sheet for sheet, count in zip(sheets, counts, strict=True) if count == max(counts)]
    if len(best) > 1 and max(counts):
        titles = listed([f"“{sheet.title}”" for sheet in best])
        raise UserError(f"{name} has such a table in each of {titles}. Save the one to be read in a file of its own.")
    if others := [f"“{each.title}”" for each in every if each is not best[0] and (each.hidden or not is_empty(each))]:
        return best[0]._replace(notes=[*best[0].notes, f"only this worksheet was read, and not {listed(others, 'or')}"])
    return best[0]


def read_sheets(path: Path, name: str, headings: Collection[str]) -> list[Sheet]:
    """Every table of the file, at least one of them not hidden. The folded `headings` help to tell a delimiter."""
    is_transport = path.suffix.lower() == ".xpt"
    content = read_bytes(path, limits.MOST_TRANSPORT_MEGABYTES if is_transport else limits.MOST_MEGABYTES)
    reader = _transport if is_transport else _reader_of(content)
    if not reader:
        require_text_within_limits(content, name)
    source = source_of(path, content)
    sheets = reader(content, name, source) if reader else [read_delimited(content, name, source, headings)]
    for sheet in sheets:
        if sheet.first_row and len(sheet.cells) in _FULL_WORKSHEET and any(sheet.cells[-1]):
            raise UserError(
                f"{sheet.name} ends at row {len(sheet.cells):,}, where a spreadsheet cuts a longer file short. "
                "Get it again from its source as CSV. If it is whole, add an empty row at its top."
            )
    return sheets


def _reader_of(content: bytes) -> Reader | None:
    """The reader of each format but delimited text, by how the format begins."""
    readers: dict[bytes, Reader] = {LIBRARY: _transport, b"PK\x03\x04": _xlsx, b"\xd0\xcf\x11\xe0": _xls}
    return next((reader for start, reader in readers.items() if content.startswith(start)), None)


def _transport(content: bytes, name: str, source: Source) -> list[Sheet]:
    return [read_transport(content, name, source)]


def _xlsx(content: bytes, name: str, source: Source) -> list[Sheet]:
    from importers.readers.xlsx_files import read_xlsx  # Most imports are of CSV, and need not wait for its library.

    return _as_sheets(read_xlsx(content, name), name, source)


def _xls(content: bytes, name: str, source: Source) -> list[Sheet]:
    from importers.readers.xls_files import read_xls

    return _as_sheets(read_xls(content, name), name, source)


def _as_sheets(worksheets: list[Worksheet], name: str, source: Source) -> list[Sheet]:
    if all(each.hidden for each in worksheets):
        raise UserError(f"{name} has no worksheet that is not hidden.")
    return [
        Sheet(f"{name}, sheet {title}", source, cells, title=title, hidden=hidden, merged=merged)
        for title, cells, hidden, merged in worksheets
    ]
