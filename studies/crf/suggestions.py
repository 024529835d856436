"""Codes that may suit a term, nearest first. They are only offered: a person always chooses."""

import heapq
import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from difflib import SequenceMatcher
from typing import NamedTuple

from studies.crf.coding import TermCode

_LETTERS_COMPARED = 4  # Of each word, so that “itchy” finds “itching”.
_MOST_COMPARED, _MOST_SUGGESTED = 200, 10


class Suggestion(NamedTuple):
    name: str  # A dictionary's term, or one that was coded earlier.
    code: TermCode


class TermIndex:
    def __init__(self, entries: Iterable[Suggestion]) -> None:
        self.entries = list(entries)
        self._by_stem: dict[str, list[int]] = defaultdict(list)
        for position, entry in enumerate(self.entries):
            for stem in _stems(entry.name):
                self._by_stem[stem].append(position)

    def nearest(self, text: str) -> list[Suggestion]:
        """The entries that share the start of a word with the text, most alike first."""
        shared = Counter(position for stem in _stems(text) for position in self._by_stem.get(stem, ()))

        def roughly(position: int) -> tuple[int, int, int]:
            return -shared[position], abs(len(self.entries[position].name) - len(text)), position

        def likeness(entry: Suggestion) -> float:
            return SequenceMatcher(None, _sorted_words(text), _sorted_words(entry.name)).ratio()

        likely = [self.entries[position] for position in heapq.nsmallest(_MOST_COMPARED, shared, key=roughly)]
        return heapq.nlargest(_MOST_SUGGESTED, likely, key=likeness)


def _words(text: str) -> list[str]:
    return re.findall(r"\w+", text.casefold())


def _stems(text: str) -> set[str]:
    return {word[:_LETTERS_COMPARED] for word in _words(text)}


def _sorted_words(text: str) -> str:
    return " ".join(sorted(_words(text)))
