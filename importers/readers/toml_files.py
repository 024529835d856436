"""TOML text as tables, within limits. The library takes minutes over a long dotted key, and recurses on nesting."""

import re
import tomllib
from typing import Any

from scoring.errors import UserError

DEEPEST = 20
MOST_SETTINGS = 20_000
MOST_ITEMS = 1000
_QUOTED_OR_COMMENT = re.compile(
    r"""  "{3} (?:[^\\]|\\.)*? (?:"{3,5}|\\?\Z) | '{3} .*? (?:'{3,5}|\Z)
        | " (?:[^"\\\n]|\\.)*+ "? | ' [^'\n]*+ '? | \# [^\n]*  """,
    re.VERBOSE | re.DOTALL,
)
_MARK = re.compile(r"[\[\]{}=,.\n]")


def parse_toml(text: str, name: str) -> dict[str, Any] | None:
    """The tables, or None if the text is not TOML. Past a limit, it raises UserError."""
    _require_simple(text, name)
    try:
        tables = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return None
    except ValueError:
        raise UserError(f"{name} has a number with too many digits.") from None
    _require_small(tables, name, ())
    return tables


def _require_simple(text: str, name: str) -> None:
    depth = dots = settings = 0
    for mark in _MARK.findall(_QUOTED_OR_COMMENT.sub("", text)):
        dots = dots + 1 if mark == "." else 0
        depth = max(depth + (mark in "[{") - (mark in "]}"), 0)
        settings += mark in "=,[{"
        if max(depth, dots) > DEEPEST:
            raise _too_deep(name)
        if settings > MOST_SETTINGS:
            raise UserError(f"{name} has more than the {MOST_SETTINGS:,} keys and values that it can have.")


def _require_small(value: object, name: str, keys: tuple[str, ...]) -> None:
    if len(keys) > DEEPEST:
        raise _too_deep(name)
    if isinstance(value, int) and abs(value) >= 2**63:
        raise UserError(f"{name} has a number with too many digits.")
    if isinstance(value, list) and len(value) > MOST_ITEMS:
        where = ".".join(filter(None, keys))[:80]
        raise UserError(f"{name}: {where} has more than the {MOST_ITEMS:,} items that a list can have.")
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else (("", each) for each in value):
            _require_small(inner, name, (*keys, key))


def _too_deep(name: str) -> UserError:
    return UserError(f"{name} nests its keys, tables or lists deeper than the {DEEPEST} levels that it can have.")
