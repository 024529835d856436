"""Printing, on any console."""

import codecs
import io
import re
import sys
from collections.abc import Iterable, Sequence

import click

from scoring.transliteration import to_ascii

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def accept_any_text() -> None:
    """Spell in ASCII what the console's encoding lacks, so that no message fails over a quotation mark."""
    codecs.register_error("anyascii", _in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="anyascii")


def say(*lines: str) -> None:
    for line in lines:
        click.echo(_without_control_characters(line), sys.stdout)


def say_on_stderr(message: str) -> None:
    click.echo(_without_control_characters(message), sys.stderr, err=True)


def aligned(rows: Iterable[Sequence[object]]) -> list[str]:
    """Rows as lines, in columns."""
    texts = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in texts]


def _without_control_characters(text: str) -> str:
    """A message may quote a file, and the terminal would obey any control characters in it."""
    return _CONTROL.sub(" ", text)


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    digit = "0" if error.object[: error.start][-1:].isdigit() else ""  # Or 1½ would print as 11/2.
    return to_ascii(digit + error.object[error.start : error.end]).removeprefix(digit), error.end
