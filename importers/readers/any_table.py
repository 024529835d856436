"""Any file of tables as sheets of text: CSV, TSV, XLSX, XLS or XPT. Its content says which, whatever its name."""

from collections.abc import Collection, Iterable
from pathlib import Path

from importers.readers import limits
from importers.readers.csv_files import read_delimited
from importers.readers.header_detection import TextTable, header_of, table_in
from importers.readers.sheets import ImportMessages, Sheet, Worksheet, folded
from importers.readers.text_files import read_bytes, source_of, text_of
from importers.readers.xpt_files import LIBRARY, read_transport
from scoring.errors import UserError
from scoring.wording import listed

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_table(path: Path, headings: Iterable[str], messages: ImportMessages) -> TextTable | None:
    """The rows of text under the row that has most of the `headings`, however they are capitalized or punctuated.

    A file that cannot be read raises UserError. With no such row there is no table, and `messages` gets an error.
    """
    headings = list(headings)
    return table_in(read_sheet(path, path.name, {folded(each) for each in headings}), headings, messages)


def read_sheet(path: Path, name: str, headings: Collection[str]) -> Sheet:
    """The file's one table: in a workbook, the worksheet that has most of the folded `headings`."""
    sheets = [sheet for sheet in read_sheets(path, name, headings) if not sheet.hidden]
    counts = [header.known if (header := header_of(sheet, headings)) else 0 for sheet in sheets]
    best = [sheet for sheet, count in zip(sheets, counts, strict=True) if count == max(counts)]
    if len(best) > 1 and max(counts):
        titles = listed([f"“{sheet.title}”" for sheet in best])
        raise UserError(f"{name} has such a table in each of {titles}. Save the one to be read in a file of its own.")
    return best[0]


def read_sheets(path: Path, name: str, headings: Collection[str]) -> list[Sheet]:
    """Every table of the file, at least one of them not hidden. The folded `headings` help to tell a delimiter."""
    is_transport = path.suffix.lower() == ".xpt"
    content = read_bytes(path, limits.MOST_TRANSPORT_MEGABYTES if is_transport else limits.MOST_MEGABYTES)
    source = source_of(path, content)
    if is_transport or content.startswith(LIBRARY):
        return [read_transport(content, name, source)]
    if not content.startswith((_ZIP, _COMPOUND_FILE)):
        return [Sheet(name, source, read_delimited(text_of(path, content), name, headings))]
    worksheets = _worksheets(content, name)
    if all(each.hidden for each in worksheets):
        raise UserError(f"{name} has no worksheet that is not hidden.")
    return [
        Sheet(f"{name}, sheet {each.title}", source, each.cells, title=each.title, hidden=each.hidden)
        for each in worksheets
    ]


def _worksheets(content: bytes, name: str) -> list[Worksheet]:
    """Most imports are of CSV, and need not wait for these libraries."""
    if content.startswith(_ZIP):
        from importers.readers.xlsx_files import read_xlsx

        return read_xlsx(content, name)
    from importers.readers.xls_files import read_xls

    return read_xls(content, name)
