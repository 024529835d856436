"""SAS transport files, as sheets of text."""

import io
import math
from pathlib import Path
from typing import Any

from importers.sheets import Sheet
from importers.text_files import read_bytes, source_of
from scoring.refusal import Refusal

MOST_MEGABYTES = 1000
_RECORD = 80
_LIBRARY, _MEMBER, _OBSERVATIONS = b"HEADER RECORD*******LIB", b"HEADER RECORD*******MEMB", b"HEADER RECORD*******OBS"


def read_transport(path: Path, name: str) -> Sheet:
    """The variables' names, then a row for each observation."""
    import pyreadstat  # It loads slowly, and most imports are of CSV.

    content = read_bytes(path, MOST_MEGABYTES)
    if not content.startswith(_LIBRARY):
        raise Refusal(f"{name} is not a SAS transport file. PROC CPORT's files are not: use the XPORT engine, or CSV.")
    if content.count(_MEMBER) > 1:
        raise Refusal(f"{name} holds several datasets. Write each to a file of its own.")
    for encoding in ("utf-8", "windows-1252"):  # The format does not say which.
        try:
            columns, about = pyreadstat.read_xport(
                io.BytesIO(content), encoding=encoding, output_format="dict", disable_datetime_conversion=True
            )
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeDecodeError):
            continue
        rows = [list(map(_text, row)) for row in zip(*columns.values(), strict=True)]
        if _is_whole(content, len(rows) * sum(about.variable_storage_width.values())):
            return Sheet(name, source_of(path, content), [list(columns), *rows], first_row=0)
    raise Refusal(f"{name} is damaged or cut short. Copy it again from its source.")


def _is_whole(content: bytes, read: int) -> bool:
    """The library stops silently at part of a row. In a whole file, only padding follows the last."""
    start = content.find(_OBSERVATIONS)
    return start > 0 and not len(content) % _RECORD and not content[start + _RECORD + read :].strip(b" \0")


def _text(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.15g}"
    return str(value or "")
