"""What is said of a formula that is refused. Each message has the word “formula”, and says what to write instead."""

import difflib
import re
from collections.abc import Collection
from itertools import accumulate

from scoring.wording import listed

LONGEST, DEEPEST = 1000, 50
ALLOWED = "use numbers, codes, functions, + - * /, comparisons, and, or, not, and A if TEST else B"
_SPLIT = "add up with sum(A, B, ...), or make a part of it a derived parameter of its own"
_MOST_LISTED = 12
_INSTEAD = {
    r"≤|=<": "<=",
    r"≥|=>": ">=",
    r"≠|<>": "!=",
    r"(?<![<>=!:])=(?!=)": "== to compare two values",
    r"[×·]": "*",
    r"÷|//": "/",
    r"[−–—]": "-",
    r"\^|\*\*": "a power as a product, such as A * A",
    r"&&?": "and",
    r"\|\|?": "or",
    r"!(?!=)": "not",
    r"%": "a percentage as a plain number, such as 25",
    r";": "a comma between the values of a function",
    r"[\[\]{}]": "round brackets",
    r"[“”‘’]": 'straight quotes, as in "Y"',
    r"[#\\]": "it without that, on as many lines as you like",
}


class FormulaError(ValueError):
    """The message gives the cause and a suggestion. The caller knows the place."""


def too_deep() -> FormulaError:
    return FormulaError(f"the formula is too deep, with over {DEEPEST} steps one within another: {_SPLIT}")


def refuse_unfit_text(text: str) -> None:
    """Refuse what can be seen before parsing, so that the parser is never given anything large."""
    if not text:
        raise FormulaError("the formula is empty: write one such as A + B")
    if len(text) > LONGEST:
        raise FormulaError(f"the formula is too long, with {len(text):,} characters where {LONGEST:,} fit: {_SPLIT}")
    unquoted = re.sub(r"\"[^\"]*\"|'[^']*'", "''", text)
    for pattern, instead in _INSTEAD.items():
        if found := re.search(pattern, unquoted):
            raise FormulaError(f"a formula cannot have “{found[0]}”: write {instead}")
    depths = [0, *accumulate((each == "(") - (each == ")") for each in unquoted)]
    if max(depths) > DEEPEST:
        raise too_deep()
    if depths[-1] or min(depths) < 0:
        raise FormulaError("the formula has a bracket without its partner: give each ( its )")


def unparsed(text: str, offset: int | None) -> FormulaError:
    if capitals := re.search(r"\b(?!and|or|not|if|else)(?i:and|or|not|if|else)\b", text):
        return FormulaError(f"the formula has “{capitals[0]}”: write {capitals[0].lower()}, in small letters")
    where = f"from “{text[offset - 1 :][:20]}” on" if offset and offset <= len(text) else "to its end"
    return FormulaError(f"the formula cannot be read {where}: {ALLOWED}")


def unknown(word: str, what: str, known: Collection[str]) -> FormulaError:
    """`what` is “code”, “column” or “function”."""
    folded = {each.casefold(): each for each in known}
    if near := difflib.get_close_matches(word.casefold(), folded, n=1):
        advice = f"did you mean {folded[near[0]]}?"
    elif known:
        advice = f"use one such as {listed(list(known)[:_MOST_LISTED], 'or')}"
    else:
        advice = "declare it first"
    return FormulaError(f"the formula has the unknown {what} “{word[:40]}”; {advice}")
