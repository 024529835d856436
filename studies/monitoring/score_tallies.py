"""Who gave which scores, and which they left out. It reads the grids alone, so it serves every type, blind."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, TypeGuard

from scoring.casebook import Casebook
from scoring.forms import Field
from scoring.grid import Mark
from scoring.kinds import Number, Scale
from studies.study_type import AnyStudy

Level = Fraction | int
"""A number as it is, or a score's position on its scale."""
Time = tuple[str, str]  # A grid's title, and one of its times.
_COUNTED = (Mark.OBSERVED, Mark.NOT_DONE, Mark.MISSED)


@dataclass
class Tally:
    """One site's or evaluator's scores of one field, and how many of those expected are missing."""

    by_time: dict[Time, Counter[Level]] = field(default_factory=lambda: defaultdict(Counter))
    marks: Counter[Mark] = field(default_factory=Counter)
    subjects: set[str] = field(default_factory=set)  # The ids of the subjects who have a score.

    @property
    def levels(self) -> Counter[Level]:
        return sum(self.by_time.values(), Counter())

    @property
    def scored(self) -> int:
        return self.marks[Mark.OBSERVED]

    @property
    def expected(self) -> int:
        return self.marks.total()

    @property
    def missing(self) -> int:
        return self.expected - self.scored


class Rater(NamedTuple):
    """A site, or an evaluator at a site. The same initials at two sites are two people."""

    site: str
    initials: str = ""


@dataclass
class Tallies:
    score: Field
    by_site: dict[Rater, Tally] = field(default_factory=lambda: defaultdict(Tally))
    by_evaluator: dict[Rater, Tally] = field(default_factory=lambda: defaultdict(Tally))  # If its form names one.


def score_fields(study_type: AnyStudy) -> list[Field]:
    """Each score or count that is typed in a grid."""
    lanes = (lane for grid in study_type.grids(study_type.derive_subject(Casebook(""))) for lane in grid.lanes)
    return list({each.field.name: each.field for each in lanes if _is_score(each.field)}.values())


def tallies(study_type: AnyStudy, casebooks: Iterable[Casebook]) -> list[Tallies]:
    """Count each score's values and gaps, by site and by evaluator."""
    found = {score.name: Tallies(score) for score in score_fields(study_type)}
    for casebook in casebooks:
        site = Rater(casebook.site)
        for name, time, mark, text, evaluator in _readings(study_type, casebook):
            own = found[name]
            level = _level(own.score.kind, text) if mark == Mark.OBSERVED else None
            raters = [] if evaluator is None else [own.by_evaluator[site._replace(initials=evaluator.upper())]]
            for tally in (own.by_site[site], *raters):
                tally.marks[mark] += 1
                if level is not None:
                    tally.by_time[time][level] += 1
                    tally.subjects.add(casebook.id)
    return list(found.values())


def _is_score(declared: Field | None) -> TypeGuard[Field]:
    return declared is not None and isinstance(declared.kind, Scale | Number)


def _readings(study_type: AnyStudy, casebook: Casebook) -> Iterator[tuple[str, Time, Mark, str, str | None]]:
    for grid in study_type.grids(study_type.derive_subject(casebook)):
        for lane in (lane for lane in grid.lanes if _is_score(lane.field)):
            for time, (shown, mark, _, address, *_) in zip(grid.times, lane.cells, strict=True):
                if address and mark in _COUNTED:
                    stamp = study_type.forms[address.form].stamp
                    evaluator = casebook.record(*address[:2]).text(stamp.who) if stamp and stamp.who else None
                    # A score can be given by another field, as by the percent adhered: then only the cell has it.
                    yield address.field, (grid.title, time), mark, casebook.value(address) or shown[:1], evaluator


@lru_cache(maxsize=4096)
def _level(kind: Scale | Number, text: str) -> Level:
    return kind.codes.index(text) if isinstance(kind, Scale) else Fraction(text)
