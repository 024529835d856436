"""Reading protocol.toml."""

import re
import tomllib
import unicodedata
from pathlib import Path

from importers.text_files import read_text
from studies.registry import read_protocol

_MOST_MEGABYTES = 1
_CURLY_QUOTED = re.compile(r"[“„]([^\"“”„\n]*)[”“]|‘([^\"‘’\n]*)’")
_ODD_SPACE = re.compile(r"[^\S\n\t ]")


def read_protocol_file(path: Path) -> str:
    """The text of a usable protocol. A refusal names the file and each key at fault."""
    text = unicodedata.normalize("NFC", read_text(path, _MOST_MEGABYTES).text)
    if not _is_toml(text) and _is_toml(retyped := _retyped(text)):
        text = retyped
    read_protocol(text, str(path))
    return text


def _retyped(text: str) -> str:
    """Undo what a word processor or an email does to quotes and spaces, outside properly quoted text."""
    parts = re.split(r'("[^"\n]*")', text)
    parts[::2] = [_CURLY_QUOTED.sub(r'"\1\2"', _ODD_SPACE.sub(" ", part)) for part in parts[::2]]
    return "".join(parts)


def _is_toml(text: str) -> bool:
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return False
    return True
