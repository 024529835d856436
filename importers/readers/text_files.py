"""The text of a file, in whichever encoding and line ends its editor or spreadsheet chose."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from scoring.errors import UserError
from storage.records.changes import Source, digest

MEGABYTE = 2**20
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook, document or zip archive",
    b"\xd0\xcf\x11\xe0": "a workbook or document",
    b"HEADER RECORD*": "a SAS transport file",
    b"SQLite format 3": "a study or another database",
    b"%PDF": "a PDF",
    b"{\\rtf": "rich text",
    **dict.fromkeys((b"<?xml", b"<html", b"<HTML", b"<!DOCTYPE", b"<table"), "a web page or XML"),
}
_UTF8_CHARACTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\x89][\x80-\xbf]")


class TextFile(NamedTuple):
    text: str  # Its lines end in \n.
    source: Source


def read_text(path: Path, most_megabytes: int) -> TextFile:
    content = read_bytes(path, most_megabytes)
    return TextFile(text_of(path, content), source_of(path, content))


def text_of(path: Path, content: bytes) -> str:
    text = _decoded(path, content).replace("\ufeff", "").removesuffix("\x1a")  # DOS's end of file.
    if "\0" in text:
        raise UserError(f"{path} is not a text file, or is damaged.")
    return re.sub(r"\r+\n?", lambda ends: "\n" * (1 if ends[0][-1] == "\n" else len(ends[0])), text)


def source_of(path: Path, content: bytes) -> Source:
    return Source(path.name.encode(errors="replace").decode(), digest(content))


def read_bytes(path: Path, most_megabytes: int) -> bytes:
    try:
        if path.is_dir():
            raise UserError(f"{path} is a folder, not a file.")
        with path.open("rb") as file:
            content = file.read(most_megabytes * MEGABYTE + 1)
    except FileNotFoundError:
        raise UserError(f"There is no file {path}.") from None
    except OSError as error:
        raise UserError(f"{path} cannot be read: {error.strerror}.") from None
    if len(content) > most_megabytes * MEGABYTE:
        raise UserError(f"{path} is larger than the {most_megabytes} MB that such a file can be.")
    return content


def _decoded(path: Path, content: bytes) -> str:
    for signature, kind in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise UserError(f"{path} is {kind}. Save it as plain text: a sheet as CSV, a protocol as TOML.")
    encoding = _encoding(content)
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding).count("\n") + 1
        raise UserError(
            f"{path}, line {line}: the file mixes encodings, or is not text. Save it again as UTF-8."
        ) from None


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:200]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    try:
        content.decode()
    except UnicodeDecodeError:
        # Reading a file that is partly UTF-8 as Windows-1252 would turn its é into Ã©.
        return "utf-8" if _UTF8_CHARACTER.search(content) else "cp1252"
    return "utf-8"
