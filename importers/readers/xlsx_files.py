"""Excel workbooks, as sheets of text. Their size is judged before the library, which trusts them, sees a byte."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from functools import lru_cache
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from importers.readers import limits
from importers.readers.cell_text import ERROR, cell_text
from importers.readers.sheets import Worksheet
from importers.readers.text_files import MEGABYTE
from importers.readers.xlsx_metadata import WorksheetMetadata, informative_formats, read_metadata, worksheet_parts
from scoring.errors import UserError

_MOST_EXPANSION = 200  # Real workbooks unpack to some 10 or 20 times their size.
_MOST_TEXT = 2000 * MEGABYTE
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ParseError, ExpatError, LookupError, ValueError, OverflowError, CalamineError),
)


def read_xlsx(content: bytes, name: str) -> list[Worksheet]:
    try:
        return list(_worksheets(_unpacked(content, name), name))
    except _DAMAGE:
        raise UserError(f"{name} is damaged or cut short. Open it in a spreadsheet, and save it again.") from None


def _unpacked(content: bytes, name: str) -> dict[str, bytes]:
    """The workbook's XML parts, if their declared sizes are reasonable. Python never unpacks more than is declared."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {each.filename.lower().replace("\\", "/"): each for each in archive.infolist()}
        if "xl/workbook.xml" not in members:
            raise UserError(
                f"{name} is a document or an archive, not an XLSX workbook. Save its tables as XLSX or CSV."
            )
        members = {part: each for part, each in members.items() if part.endswith((".xml", ".rels"))}
        most = min(limits.MOST_UNPACKED_MEGABYTES * MEGABYTE, max(10 * MEGABYTE, _MOST_EXPANSION * len(content)))
        if (size := sum(each.file_size for each in members.values())) > most:
            raise UserError(
                f"{name} would unpack to {size // MEGABYTE:,} MB, and a workbook of its size can unpack to "
                f"{most // MEGABYTE:,} MB. If it is genuine, save its sheets as CSV."
            )
        return {part: archive.open(each).read(each.file_size) for part, each in members.items()}


def _worksheets(parts: Mapping[str, bytes], name: str) -> Iterator[Worksheet]:
    if any(b"<!ENTITY" in part for part in parts.values()):
        raise ValueError("No spreadsheet declares entities, which can swell without limit.")
    formats, members, cells = informative_formats(parts), worksheet_parts(parts), 0
    longest_text = max(map(len, re.split(rb"</(?:\w+:)?si>", parts.get("xl/sharedstrings.xml", b""))))
    with CalamineWorkbook.from_filelike(_repacked(parts)) as book:
        limits.require_few_worksheets(name, len(book.sheets_metadata))
        for sheet in book.sheets_metadata:
            if sheet.visible != SheetVisibleEnum.Visible:
                yield Worksheet(sheet.name, [], hidden=True)
            elif sheet.typ == SheetTypeEnum.WorkSheet:
                found = read_metadata(parts[members[sheet.name]], formats, name)
                limits.require_within_limits(
                    name, found.rows, cells := cells + found.rows * found.columns, found.columns
                )
                if found.shared_texts * longest_text > _MOST_TEXT:
                    raise UserError(f"{name} has texts too long for a workbook of its size. Save its sheets as CSV.")
                yield Worksheet(sheet.name, _texts(book, sheet.name, found), merged=found.merged)


def _repacked(parts: Mapping[str, bytes]) -> io.BytesIO:
    """A new archive of only the parts that were measured, whatever else the first one may hide."""
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for part, content in parts.items():
            archive.writestr(part, content)
    packed.seek(0)
    return packed


def _texts(book: CalamineWorkbook, title: str, found: WorksheetMetadata) -> list[list[str]]:
    values = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
    plain = lru_cache(maxsize=None, typed=True)(cell_text)
    texts = [list(map(plain, row)) for row in values]
    texts += [[] for _ in range(found.rows - len(texts))]
    for (row, column), number_format in found.formats.items():
        if column < len(texts[row]):
            texts[row][column] = cell_text(values[row][column], number_format)
    for row, column in found.calculated:  # The library gives those that have no result as blanks.
        texts[row] += [""] * (column + 1 - len(texts[row]))
        texts[row][column] = texts[row][column] or ERROR
    return texts
