"""The text of a file, in whichever encoding and line ends its editor or spreadsheet chose."""

import math
import re
from pathlib import Path
from typing import NamedTuple

from charset_normalizer import from_bytes

from scoring.errors import UserError
from storage.records.changes import Source, digest

MEGABYTE = 2**20
_WESTERN = "cp1252"
_ENCODINGS = ["utf_8", "utf_16", "utf_32", _WESTERN]
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook, document or zip archive",
    b"\xd0\xcf\x11\xe0": "a workbook or document",
    b"HEADER RECORD*": "a SAS transport file",
    b"SQLite format 3": "a study or another database",
    b"%PDF": "a PDF",
    b"{\\rtf": "rich text",
    **dict.fromkeys((b"<?xml", b"<html", b"<HTML", b"<!DOCTYPE", b"<table"), "a web page or XML"),
}
_ACCENTED = "À-ÖØ-öø-ÿ"
# Nearly any bytes are valid Windows-1252, and the library takes “Зуд” for “Çóä”. No Western spelling has these.
_LETTER = f"[A-Za-z{_ACCENTED}]"
_OTHER_LETTERS = re.compile(
    rf"""[ÐðÞþÝýŸ‚ƒˆ˜¤¦¨¬¯¸] | ì[a-z] | [a-z]{{2}}¹         # How Turkish, Czech and Polish letters come out.
    | [a-z][ŠŒŽÀ-ÖØ-Þ]                                      # A capital within a word.
    | {_LETTER}[¡¢£¥§©ª¶¹³¼¾¿†‡‰‹„]{_LETTER} | [A-Za-z][£¥¿¡]  # A symbol within a word.
    | [¡-ÿ]{{4}} | (?<!{_LETTER}) (?![àéèóåøöÀÉÈÓÅØÖ](?!{_LETTER})) [{_ACCENTED}]+ (?!{_LETTER})  # Another alphabet.
    | [ÂÃ][^\x00-\x7f] | â[€‚„†ˆ‰]                          # UTF-8 among the rest.""",
    re.VERBOSE,
)


class TextFile(NamedTuple):
    text: str  # Its lines end in \n.
    source: Source


def read_text(path: Path, most_megabytes: int) -> TextFile:
    content = read_bytes(path, most_megabytes)
    return TextFile(text_of(str(path), content), source_of(path, content))


def text_of(name: str, content: bytes) -> str:
    for signature, kind in _OTHER_FORMATS.items():
        if content.startswith(signature):
            raise UserError(f"{name} is {kind}. Save it as plain text: a sheet as CSV, a protocol as TOML.")
    text = decoded(name, content).replace("\ufeff", "").removesuffix("\x1a")  # DOS's end of file.
    if "\0" in text:
        raise UserError(f"{name} is not a text file, is damaged, or is UTF-16 that lacks its mark. Save it as UTF-8.")
    return re.sub(r"\r+\n?", lambda ends: "\n" * (1 if ends[0][-1] == "\n" else len(ends[0])), text)


def decoded(name: str, content: bytes) -> str:
    """The bytes as UTF-8, UTF-16, UTF-32 or Windows-1252. Text that shows signs of another code page is refused."""
    # Left to judge, the library finds short sheets too full of symbols, and prefers Windows-1252 for UTF-8's “€5”.
    readings = from_bytes(content, cp_isolation=_ENCODINGS, threshold=math.inf, preemptive_behaviour=False)
    reading = min(readings, key=lambda each: each.encoding == _WESTERN, default=None)
    cause = "the file's encoding is not one that can be read for sure, or it mixes encodings. Save it again as UTF-8"
    if reading is None:
        raise UserError(f"{name}: {cause}.")
    text = str(reading)
    if reading.encoding == _WESTERN and (other := _OTHER_LETTERS.search(text)):
        line = text.count("\n", 0, other.start()) + 1
        raise UserError(f"{name}, line {line}: {cause}.")
    return text


def source_of(path: Path, content: bytes) -> Source:
    return Source(path.name.encode(errors="replace").decode(), digest(content))


def read_bytes(path: Path, most_megabytes: int) -> bytes:
    most = most_megabytes * MEGABYTE
    try:
        if path.is_dir():
            raise UserError(f"{path} is a folder, not a file.")
        size = path.stat().st_size  # Asking for the most would set that much memory aside, but a pipe has no size.
        with path.open("rb") as file:
            content = b"" if size > most else file.read(size if path.is_file() else most + 1)
    except FileNotFoundError:
        raise UserError(f"There is no file {path}.") from None
    except OSError as error:
        raise UserError(f"{path} cannot be read: {error.strerror}.") from None
    if max(size, len(content)) > most:
        raise UserError(f"{path} is larger than the {most_megabytes} MB that such a file can be.")
    return content
