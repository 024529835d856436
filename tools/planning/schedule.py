"""A randomization schedule in permuted blocks by site.

Every draw is an ordering by SHA-256, so the seed gives the same schedule in any version of any language.
"""

import hashlib
import secrets
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple, TypeVar
from zoneinfo import ZoneInfo

from scoring.errors import UserError
from scoring.kinds import Choice, Identifier, Number, Option, Text, Unreadable, split_list
from studies.crf.treatments import REFERENCE, TEST, TREATMENT_NAMES
from tools.settings import Answers, needed, optional

Item = TypeVar("Item")
_USUAL_TREATMENTS = {"crossover": "AB", "paired": "AB", "multi-patch": "ABC", "parallel": "AABBC"}
_MOST_NUMBERS, _LARGEST_BLOCK = 20_000, 100
SETTINGS = (
    needed("study", "Study", Text(40)),
    needed("layout", "Layout", Choice(tuple(Option(name, name.capitalize()) for name in _USUAL_TREATMENTS))),
    needed("sites", "Sites, with commas between", Text(2000)),
    needed("per_site", "Numbers for each site, at least", Number(1, 5000)),
    optional("treatments", "Treatments, as in AB or AABBC", Text(24)),
    optional("blocks", "Block sizes, with commas between", Text()),
    optional("seed", "Seed, only to repeat a schedule", Identifier()),
)


class ScheduleLine(NamedTuple):
    site: str
    number: str
    block: int
    treatments: str  # A letter for each patch in order, or the subject's one letter.


@dataclass(frozen=True)
class Scheme:
    study: str
    layout: str
    sites: Sequence[str]
    per_site: int
    treatments: str
    blocks: Sequence[int]
    seed: str

    @property
    def has_patches(self) -> bool:
        return self.layout != "parallel"

    def lines(self) -> list[ScheduleLine]:
        """Numbers run from 1001 at the first site and 2001 at the second: a spreadsheet leaves those as they are."""
        step = 1000 if self.per_site + _LARGEST_BLOCK <= 1000 else 10_000
        return [
            ScheduleLine(site, str(place * step + number), *assignment)
            for place, site in enumerate(self.sites, 1)
            for number, assignment in enumerate(self._site(site), 1)
        ]

    def _site(self, site: str) -> Iterator[tuple[int, str]]:
        """Whole blocks, until there are enough numbers."""
        made, blocks = 0, count(1)
        while made < self.per_site:
            block = next(blocks)
            size = self._shuffled(self.blocks, site, block, "size")[0]
            sets = range(1, size // _set_size(self.layout, self.treatments) + 1)
            members = [each for number in sets for each in self._balanced_set(site, block, number)]
            yield from ((block, each) for each in self._shuffled(members, site, block, "order"))
            made += size

    def _balanced_set(self, site: str, block: int, number: int) -> list[str]:
        """The fewest subjects among whom each treatment has its share, and has it at each patch."""
        if self.layout == "parallel":
            return list(self.treatments)
        if self.layout == "crossover":
            return [self.treatments, self.treatments[::-1]]
        row = "".join(self._shuffled(self.treatments, site, block, f"square{number}"))
        return [row[start:] + row[:start] for start in range(len(row))]

    def _shuffled(self, items: Sequence[Item], site: str, block: int, draw: str) -> list[Item]:
        def rank(place: int) -> bytes:
            return hashlib.sha256(f"{self.seed}|{site}|{block}|{draw}|{place}".encode()).digest()

        return [items[place - 1] for place in sorted(range(1, len(items) + 1), key=rank)]


def scheme_of(answers: Answers) -> Scheme:
    """The scheme that the settings describe, with a random seed if they give none. Raises UserError."""
    layout, sites, per_site = answers["layout"], _sites(answers["sites"]), int(answers["per_site"])
    if len(sites) * per_site > _MOST_NUMBERS:
        raise UserError(
            f"A schedule can have {_MOST_NUMBERS:,} numbers, and this would have {len(sites) * per_site:,}."
        )
    treatments = _treatments(layout, answers["treatments"] or _USUAL_TREATMENTS[layout])
    blocks = _blocks(answers["blocks"], _set_size(layout, treatments))
    return Scheme(
        answers["study"], layout, sites, per_site, treatments, blocks, answers["seed"] or secrets.token_hex(10)
    )


def _set_size(layout: str, treatments: str) -> int:
    return 2 if layout == "crossover" else len(treatments)


def _sites(text: str) -> list[str]:
    try:
        sites = [Identifier().parse(word, ZoneInfo("UTC")) for word in split_list(text)]
    except Unreadable as error:
        raise UserError(f"Sites: {error}.") from None
    if not sites or len(set(sites)) < len(sites):
        raise UserError("Sites: name each site once, as in 01, 02.")
    return sites


def _treatments(layout: str, text: str) -> str:
    letters = "".join(sorted("".join(split_list(text)).upper()))
    tests = letters.count(TEST)
    if not {TEST, REFERENCE} <= set(letters) <= TREATMENT_NAMES.keys():
        raise UserError(
            "Treatments: use A for test and B for reference, and if need be C for placebo and D for a control."
        )
    if layout in ("crossover", "paired") and (letters != TEST * tests + REFERENCE * tests or tests > 4):
        raise UserError(f"Treatments: a {layout} study has one to four patches each of A and B, as in AB or AABB.")
    if layout == "multi-patch" and len(letters) > 4:
        raise UserError("Treatments: a multi-patch study has a letter for each of two to four patches, as in ABC.")
    return letters


def _blocks(text: str, unit: int) -> list[int]:
    """Two sizes by default, so that the end of a block cannot be foreseen."""
    possible = {str(size): size for size in range(unit, _LARGEST_BLOCK + 1, unit)}
    if odd := [word for word in split_list(text) if word not in possible]:
        raise UserError(
            f"Blocks: “{odd[0]}” is not a multiple of {unit} up to {_LARGEST_BLOCK}, so it cannot be balanced."
        )
    return sorted({possible[word] for word in split_list(text)}) or ([4, 6] if unit == 2 else [unit, 2 * unit])
