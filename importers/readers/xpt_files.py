"""SAS transport files, as sheets of text."""

import io
import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import chain
from typing import Any

from importers.readers.cell_text import cell_text
from importers.readers.limits import require_within_limits
from importers.readers.sheets import Sheet
from importers.readers.text_files import decoded
from scoring.errors import UserError
from storage.records.changes import Source

_RECORD = 80
_BYTE_FOR_BYTE = "iso-8859-1"
LIBRARY, _MEMBER, _OBSERVATIONS = b"HEADER RECORD*******LIB", b"HEADER RECORD*******MEMB", b"HEADER RECORD*******OBS"
_DAY_ZERO = datetime(1960, 1, 1)
_TIMES: dict[str, Callable[[float], str]] = {
    "DATETIME|DATEAMPM|[EB]8601DT|IS8601DT": lambda seconds: cell_text(_DAY_ZERO + timedelta(seconds=seconds), "h"),
    "DATE|(YYMMDD|DDMMYY|MMDDYY)[BCDNPS]?|[EB]8601DA|IS8601DA": lambda days: cell_text(_DAY_ZERO + timedelta(days)),
    "TIME|TIMEAMPM|TOD|HHMM|[EB]8601TM|IS8601TM": lambda seconds: cell_text(timedelta(seconds=seconds)),
}


def read_transport(content: bytes, name: str, source: Source) -> Sheet:
    """The file as a sheet: the variables' names, then a row for each observation."""
    import pyreadstat  # It loads slowly, and most imports are of CSV.

    if not content.startswith(LIBRARY):
        raise UserError(
            f"{name} is not a SAS transport file. PROC CPORT's files are not: use the XPORT engine, or CSV."
        )
    if content.count(_MEMBER) > 1:
        raise UserError(f"{name} holds several datasets. Write each to a file of its own.")
    damaged = UserError(f"{name} is damaged or cut short. Copy it again from its source.")
    try:
        about = pyreadstat.read_xport(
            io.BytesIO(content), encoding=_BYTE_FOR_BYTE, metadataonly=True, output_format="dict"
        )[1]
        width, count = sum(about.variable_storage_width.values()), len(about.column_names)
        most_rows = (len(content) - content.find(_OBSERVATIONS)) // max(width, 1)
        require_within_limits(name, most_rows, most_rows * count, count)
        columns = pyreadstat.read_xport(
            io.BytesIO(content), encoding=_BYTE_FOR_BYTE, output_format="dict", disable_datetime_conversion=True
        )[0]
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeDecodeError):
        raise damaged from None
    texts = [_texts(values, about.original_variable_types.get(each) or "") for each, values in columns.items()]
    if not texts or not all(columns) or not _is_whole(content, len(texts[0]) * width):
        raise damaged
    labels = {each: label for each, label in about.column_names_to_labels.items() if label}
    spelled = _spellings(name, chain(labels.values(), *texts))
    rows = zip(*([spelled.get(text, text) for text in column] if spelled else column for column in texts), strict=True)
    labels = {each: spelled.get(label, label) for each, label in labels.items()}
    return Sheet(name, source, [list(columns), *rows], first_row=0, labels=labels)


def _spellings(name: str, texts: Iterable[str]) -> dict[str, str]:
    """What each text that is not ASCII says. The format names no encoding, so they are judged together as a file is."""
    unread = list(dict.fromkeys(text for text in texts if not text.isascii()))
    content = "\0".join(["", *unread]).encode(_BYTE_FOR_BYTE)
    return dict(zip(unread, decoded(name, content).split("\0")[1:], strict=True))


def _is_whole(content: bytes, read: int) -> bool:
    """Whether only padding follows the rows that were read. The library stops silently at a row that is cut short."""
    start = content.find(_OBSERVATIONS)
    return start > 0 and not len(content) % _RECORD and not content[start + _RECORD + read :].strip(b" \0")


def _texts(values: list[Any], sas_format: str) -> list[str]:
    """A column as text. Only its SAS format tells a date or a time from any other number."""
    spell = next(
        (spell for names, spell in _TIMES.items() if re.fullmatch(rf"({names})[\d.]*", sas_format, re.I)), None
    )
    return [_text(value, spell) for value in values]


def _text(value: Any, spell: Callable[[float], str] | None) -> str:
    if not isinstance(value, float):
        return str(value or "")
    if math.isnan(value):
        return ""
    with suppress(OverflowError):
        if spell:
            return spell(value)
    return cell_text(value)
