"""How a setting is typed on one line. What cannot be read is kept as typed, for the protocol's reader to refuse."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from scoring.kinds import split_list
from scoring.wording import yes_no
from studies.settings.base import as_toml_number

NUMBER_PATTERN = r"[+-]?(?:[0-9]{1,15}(?:\.[0-9]{1,15})?|\.[0-9]{1,15})"
_DECIMAL_COMMA = re.compile(r"\b(?![1-9][0-9]{0,2},[0-9]{3}\b)([0-9]+),([0-9]+)")
_SEPARATORS = "|;,"  # The first of these that a line has parts its items, which may then hold the others.


class Notation(NamedTuple):
    read: Callable[[str], Any]
    write: Callable[[Any], str] = str


def with_decimal_points(text: str) -> str:
    """0.5 for 0,5. A comma that may separate thousands, as in 1,000, stays."""
    return _DECIMAL_COMMA.sub(r"\1.\2", text)


def _number(text: str) -> object:
    digits = with_decimal_points(text.replace("−", "-"))
    return as_toml_number(digits) if re.fullmatch(NUMBER_PATTERN, digits) else text


def _phrases(text: str) -> list[str]:
    separator = next((each for each in _SEPARATORS if each in text), ",")
    return [part.strip() for part in text.split(separator) if part.strip()]


def _written_phrases(phrases: Sequence[object]) -> str:
    texts = list(map(str, phrases))
    joined = "".join(texts)
    separator = " | " if ";" in joined else "; " if "," in joined else ", "
    return separator.join(texts) + (separator.rstrip() if len(texts) == 1 and separator != ", " else "")


def _window(text: str) -> object:
    if either_side := re.fullmatch(r"(?:±|\+/?-)? ?([0-9]{1,4})", text):
        return int(either_side[1])
    if sides := re.fullmatch(r"[-−]? ?([0-9]{1,4}) ?(?:/|,|to|(?=\+)) ?\+? ?([0-9]{1,4})", text):
        return [int(sides[1]), int(sides[2])]
    return text


def _written_window(window: object) -> str:
    if isinstance(window, list):
        return f"-{window[0]}/+{window[1]}"
    return f"±{window}" if window and isinstance(window, int) else str(window)


def pairs(values: Notation) -> Notation:
    """Such as “North = 01, 02; South = 03”. A comma before a name and its = serves as a semicolon."""

    def read(text: str) -> dict[str, Any]:
        parts = (part.partition("=") for part in re.split(r";|,(?=[^,;=]+=)", text) if part.strip())
        return {name.strip(): values.read(value.strip()) for name, _, value in parts}

    def write(table: Mapping[str, Any]) -> str:
        return "; ".join(f"{name} = {values.write(value)}" for name, value in table.items())

    return Notation(read, write)


TEXT = Notation(str)
CODE = Notation(str.upper, str.upper)
NAME = Notation(str.lower)
NUMBER = Notation(_number)
NUMBERS = Notation(lambda text: [_number(word) for word in split_list(text)], _written_phrases)
WORDS = Notation(split_list, _written_phrases)
PHRASES = Notation(_phrases, _written_phrases)
FLAG = Notation(lambda text: text == "Y", yes_no)
WINDOW = Notation(_window, _written_window)
