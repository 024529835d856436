"""Short names, such as --TESTCD, for things that people named freely."""

import re
from collections.abc import Collection, Iterable
from itertools import count

_LONGEST = 8


def short_names(names: Iterable[str], taken: Collection[str] = ()) -> dict[str, str]:
    """A distinct short name for each name, avoiding those `taken`: up to 8 capitals, digits or _, a letter first."""
    short: dict[str, str] = {}
    for name in dict.fromkeys(names):
        stem = re.sub(r"^(?![A-Z])", "X", re.sub(r"[^A-Z0-9_]", "", name.upper()))
        endings = ("" if number == 1 else str(number) for number in count(1))
        options = (stem[: _LONGEST - len(ending)] + ending for ending in endings)
        short[name] = next(each for each in options if each not in taken and each not in short.values())
    return short
