"""What the library that reads XLSX does not tell: a worksheet's extent, its number formats, merged cells and errors."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from xml.etree import ElementTree
from xml.parsers import expat

from importers.readers import limits
from importers.readers.cell_text import FormatKind, format_kind
from importers.readers.sheets import MergedCells

Position = tuple[int, int]  # Row and column, from 0.
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%", "17": "mmm-yy", "22": "m/d/yy h:mm"}  # Those that tell something.


@dataclass
class WorksheetMetadata:
    rows: int = 0
    columns: int = 0
    shared_texts: int = 0  # How many cells refer to the workbook's table of texts.
    formats: dict[Position, str] = field(default_factory=dict)
    calculated: list[Position] = field(default_factory=list)  # Errors, and formulas whose result is not text.
    merged: list[MergedCells] = field(default_factory=list)


def worksheet_parts(parts: Mapping[str, bytes]) -> dict[str, str]:
    """The archive's member for each worksheet, by the worksheet's name."""
    targets = {
        each.get("Id"): "xl/" + re.sub("^/?xl/", "", each.get("Target", "").lower())
        for each in _elements(parts["xl/_rels/workbook.xml.rels"], "{*}Relationship")
    }
    return {
        sheet.get("name", ""): targets[value]
        for sheet in _elements(parts["xl/workbook.xml"], "{*}sheets/{*}sheet")
        for attribute, value in sheet.items()
        if attribute.endswith("}id")
    }


def informative_formats(parts: Mapping[str, bytes]) -> dict[str, str]:
    """The number formats that tell something of a value, by the number of their style."""
    styles = parts.get("xl/styles.xml", b"<styleSheet/>")
    own = {each.get("numFmtId", ""): each.get("formatCode", "") for each in _elements(styles, "{*}numFmts/{*}numFmt")}
    known = _BUILT_IN_FORMATS | own
    codes = (known.get(each.get("numFmtId", ""), "") for each in _elements(styles, "{*}cellXfs/{*}xf"))
    return {str(style): code for style, code in enumerate(codes) if format_kind(code) is not FormatKind.PLAIN}


def read_metadata(worksheet: bytes, formats: Mapping[str, str], name: str) -> WorksheetMetadata:
    limits.require_within_limits(name, worksheet.count(b"</row>"), worksheet.count(b"</c>"))  # Parsing is slow.
    found, row, column = WorksheetMetadata(), -1, -1
    cell: Mapping[str, str] = {}

    def begin(tag: str, attributes: Mapping[str, str]) -> None:
        nonlocal row, column, cell
        tag = tag.rpartition(":")[2] if ":" in tag else tag
        if tag == "c":
            cell = attributes
            if reference := cell.get("r"):
                row, column = _position(reference)
            else:
                column += 1
        elif tag in ("v", "is", "f"):
            if row >= found.rows:
                found.rows = row + 1
            if column >= found.columns:
                found.columns = column + 1
                limits.require_within_limits(name, found.rows, found.rows * found.columns, found.columns)
            if formats and (code := formats.get(cell.get("s", "0"))):
                found.formats[row, column] = code
            kind = cell.get("t")
            if kind == "s":
                found.shared_texts += 1
            elif kind == "e" or (tag == "f" and kind != "str"):
                found.calculated.append((row, column))
        elif tag == "row":
            row, column = int(attributes.get("r", row + 2)) - 1, -1
        elif tag == "mergeCell" and ":" in attributes["ref"]:
            (top, left), (bottom, right) = map(_position, attributes["ref"].split(":"))
            found.merged.append(MergedCells(range(top, bottom + 1), range(left, right + 1)))

    parser = expat.ParserCreate()
    parser.StartElementHandler = begin
    parser.Parse(worksheet, True)
    return found


def _position(reference: str) -> Position:
    letters = reference.rstrip("0123456789")
    if (row := int(reference[len(letters) :])) < 1:
        raise ValueError(f"{reference} is no cell")
    return row - 1, _column(letters)


@cache
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError(f"{letters} is no column")
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(letters.upper()[::-1])) - 1


def _elements(document: bytes, path: str) -> Iterator[ElementTree.Element]:
    return ElementTree.fromstring(document).iterfind(path)
