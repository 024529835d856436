"""Reading protocol.toml, as people type it and as editors save it."""

import re
import unicodedata
from pathlib import Path
from typing import Any

import tomli_w

from importers.readers.sheets import shortened
from importers.readers.text_files import read_text
from importers.readers.toml_files import parse_toml
from importers.setup.normalize_settings import normalized, same_word
from scoring.errors import UserError
from studies.protocol import Protocol
from studies.registry import STUDY_TYPES, read_protocol, with_definition
from studies.settings.base import time_zones

_MOST_MEGABYTES = 1
_MOST_LINES_SAID, _LONGEST_LINE_SAID = 40, 600
_CURLY_QUOTED = re.compile(r"[“„]([^\"“”„\n]*)[”“]|‘([^\"‘’\n]*)’")
_ODD_SPACE = re.compile(r"[^\S\n\t ]")
_BARE_VALUE = re.compile(r"^([ \t]*[\w-]+[ \t]*=[ \t]*)([^\s\"'\[{#\\][^\"\n#\\]*)(#.*)?$", re.MULTILINE)


def read_protocol_file(path: Path, present: Protocol | None = None) -> str:
    """The text of a usable protocol, or of an amendment to `present`. A refusal names the file and each key."""
    text = _ODD_SPACE.sub(" ", unicodedata.normalize("NFC", read_text(path, _MOST_MEGABYTES).text))
    name = str(path)
    if (settings := parse_toml(text, name)) is None:
        settings = parse_toml(text := _with_straight_quotes(text), name)
    if settings is None:
        settings = parse_toml(text := _BARE_VALUE.sub(lambda line: _quoted(line, name), text), name)
    # Compared as text, since 2.0 equals 2.
    if settings and repr(normalized_settings := _normalized_protocol(settings)) != repr(settings):
        text = tomli_w.dumps(normalized_settings)
    try:
        read_protocol(with_definition(text, present), name)
    except UserError as error:
        lines = [shortened(line, _LONGEST_LINE_SAID) for line in str(error).split("\n")]
        more = [f"  and {len(lines) - _MOST_LINES_SAID:,} more"] if len(lines) > _MOST_LINES_SAID else []
        raise UserError("\n".join([*lines[:_MOST_LINES_SAID], *more])) from None
    return text


def _with_straight_quotes(text: str) -> str:
    """Undo what a word processor or an email does to quotes, outside properly quoted text."""
    parts = re.split(r'("[^"\n]*")', text)
    parts[::2] = [_CURLY_QUOTED.sub(r'"\1\2"', part) for part in parts[::2]]
    return "".join(parts)


def _quoted(line: re.Match[str], name: str) -> str:
    """Put quotes around a value that TOML cannot read, such as Yes, 0,15 or adhesion, so that it can be normalized."""
    return line[0] if parse_toml(line[0], name) else f'{line[1]}"{line[2].strip()}"'


def _normalized_protocol(settings: dict[str, Any]) -> dict[str, Any]:
    normalized_settings: dict[str, Any] = normalized(settings, Protocol.model_json_schema())
    for key, words in (("type", STUDY_TYPES), ("time_zone", time_zones())):
        if isinstance(normalized_settings.get(key), str):
            normalized_settings[key] = same_word(normalized_settings[key], words)
    if "design" in normalized_settings and (study_type := STUDY_TYPES.get(str(normalized_settings.get("type")))):
        normalized_settings["design"] = normalized(
            normalized_settings["design"], study_type.settings.model_json_schema()
        )
    return normalized_settings
