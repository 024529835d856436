"""Scores and gaps by site and by evaluator, and the one who stands out. It describes; it tests nothing."""

import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from scoring.casebook import Casebook
from scoring.forms import Field
from scoring.grid import Mark
from scoring.kinds import Scale
from scoring.report import Bar, Bars
from scoring.wording import fixed, plain, share
from studies.score_tallies import Level, Rater, Tallies, Tally, Time, tallies
from studies.study_type import AnyStudy

FEWEST_SCORES, FEWEST_SUBJECTS = 20, 5
HIGHER_BY, MISSING_BY = 15, 10  # Percentage points: from a half, and over the others' share.
_MOST_BANDS = 6
_NONE = "–"
_SCORE_RULE = (
    "Higher: each score is paired with every score that the others gave at the same scheduled time, and this is the "
    f"share of pairs in which it is the higher, a tie counting half. The one furthest from 50% is named if that is "
    f"by {HIGHER_BY} points or more, with at least {FEWEST_SCORES} scores of {FEWEST_SUBJECTS} subjects on each side. "
    "This is no test of significance: their subjects may truly differ."
)
_MISSING_RULE = (
    "Owed: scored, marked not done, or blank though its time has passed. The one whose missing share is furthest "
    f"above the others' is named if that is by {MISSING_BY} points or more, with at least {FEWEST_SCORES} owed on each "
    "side. This is no test of significance."
)
Groups = Mapping[Rater, Tally]


class _Grouping(NamedTuple):
    noun: str
    groups: Groups
    name: Callable[[Rater], str]
    known: Callable[[Rater], bool]  # Scores with no evaluator on record are shown, but are nobody's.


def scoring_review(study_type: AnyStudy, casebooks: Iterable[Casebook]) -> dict[str, tuple[Bars, ...]]:
    """The charts of each score, by its field's name."""
    return {each.score.name: _charts(each) for each in tallies(study_type, casebooks)}


def higher_shares(groups: Groups) -> dict[Rater, Fraction]:
    """Scores change as a study goes on, so only those of one scheduled time are compared."""
    everyone: dict[Time, Counter[Level]] = defaultdict(Counter)
    for tally in groups.values():
        for time, counts in tally.by_time.items():
            everyone[time].update(counts)
    ladders = {time: (sorted(c), [0, *accumulate(c[level] for level in sorted(c))]) for time, c in everyone.items()}
    shares = {}
    for rater, tally in groups.items():
        halves = pairs = 0
        for time, counts in tally.by_time.items():
            (levels, below), own = ladders[time], counts.total()
            # Against everyone, less the pairs among its own, of which it wins exactly half.
            halves += sum(
                n * (below[bisect_left(levels, at)] + below[bisect_right(levels, at)]) for at, n in counts.items()
            )
            halves -= own * own
            pairs += own * (below[-1] - own)
        if pairs:
            shares[rater] = Fraction(50 * halves, pairs)
    return shares


def _charts(found: Tallies) -> tuple[Bars, ...]:
    groupings = (
        _Grouping("site", dict(sorted(found.by_site.items())), lambda each: f"Site {each.site}", lambda each: True),
        _Grouping(
            "evaluator",
            dict(sorted(found.by_evaluator.items())),
            lambda each: f"{each.initials or 'Not recorded'} at site {each.site}",
            lambda each: bool(each.initials),
        ),
    )
    shown = [grouping for grouping in groupings if grouping.groups]
    return *(_distribution(found.score, each) for each in shown), *map(_missingness, shown)


def _distribution(score: Field, grouping: _Grouping) -> Bars:
    groups = grouping.groups
    levels, shares = {rater: tally.levels for rater, tally in groups.items()}, higher_shares(groups)
    labels, band_of = _bands(score, {level for counts in levels.values() for level in counts})

    def enough(rater: Rater) -> bool:
        others = [tally for each, tally in groups.items() if each != rater]
        return all(
            sum(each.scored for each in side) >= FEWEST_SCORES
            and len(set[str]().union(*(each.subjects for each in side))) >= FEWEST_SUBJECTS
            for side in ([groups[rater]], others)
        )

    judged = [rater for rater in shares if grouping.known(rater) and enough(rater)]
    furthest = max(judged, key=lambda each: (abs(shares[each] - 50), -groups[each].scored, shares[each]), default=None)
    named = furthest if furthest and abs(shares[furthest] - 50) >= HIGHER_BY else None
    if named:
        side, part = ("higher", shares[named]) if shares[named] > 50 else ("lower", 100 - shares[named])
        verdict = f"{grouping.name(named)} scores {side} than the others: the {side} in {_percent(part)} of pairs."
        verdict += " With only two, either may be the one that differs." * (len(shares) == 2)
    else:
        verdict = f"No {grouping.noun} stands out." if judged else f"There is too little to compare {grouping.noun}s."
    bars = []
    for rater, tally in groups.items():
        counts = [sum(n for level, n in levels[rater].items() if band_of(level) == band) for band in range(len(labels))]
        higher = _percent(shares[rater]) if rater in shares else _NONE
        cells = (*(share(count, tally.scored) for count in counts), str(tally.scored), str(len(tally.subjects)), higher)
        parts = tuple(count / (tally.scored or 1) for count in counts)
        bars.append(Bar(grouping.name(rater), parts, cells, rater == named))
    title = f"{score.label} by {grouping.noun}, n (%)"
    return Bars(title, (*labels, "Scores", "Subjects", "Higher"), tuple(bars), verdict, _SCORE_RULE)


def _missingness(grouping: _Grouping) -> Bars:
    groups = grouping.groups
    owed, missing = sum(each.owed for each in groups.values()), sum(each.missing for each in groups.values())
    rates = {
        rater: (Fraction(100 * own.missing, own.owed), Fraction(100 * (missing - own.missing), owed - own.owed))
        for rater, own in groups.items()
        if grouping.known(rater) and min(own.owed, owed - own.owed) >= FEWEST_SCORES
    }
    furthest = max(rates, key=lambda each: rates[each][0] - rates[each][1], default=None)
    named = furthest if furthest and rates[furthest][0] - rates[furthest][1] >= MISSING_BY else None
    if named:
        own, others = map(_percent, rates[named])
        verdict = f"{grouping.name(named)} lacks {own} of the scores owed, and the others {others}."
    else:
        verdict = f"No {grouping.noun} stands out." if rates else f"There is too little to compare {grouping.noun}s."
    bars = []
    for rater, tally in groups.items():
        gaps = tally.marks[Mark.NOT_DONE], tally.marks[Mark.MISSED]
        cells = (*(share(count, tally.owed) for count in (*gaps, tally.missing)), str(tally.owed))
        bars.append(Bar(grouping.name(rater), tuple(count / tally.owed for count in gaps), cells, rater == named))
    longest = max(1, *(math.ceil(Fraction(10 * each.missing, each.owed)) for each in groups.values())) / 10
    headings = ("Not done", "Blank", "Missing", "Owed")
    return Bars(f"Missing by {grouping.noun}, n (%)", headings, tuple(bars), verdict, _MISSING_RULE, longest)


def _bands(score: Field, seen: set[Level]) -> tuple[list[str], Callable[[Level], int]]:
    """A scale's own codes; for a number, bands of one round width."""
    if isinstance(score.kind, Scale):
        return list(score.kind.codes), int
    low, high = min(seen, default=0), max(seen, default=0)
    widths = (factor * 10**power for power in range(20) for factor in (1, 2, 5))
    width = next(width for width in widths if high // width - low // width < _MOST_BANDS)
    starts = [band * width for band in range(low // width, high // width + 1)]
    labels = [f"{plain(start)} to <{plain(start + width)}" for start in starts]
    return labels, lambda level: level // width - low // width


def _percent(points: Fraction) -> str:
    return f"{fixed(points, 1).removesuffix('.0')}%"
