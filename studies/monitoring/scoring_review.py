"""Scores and gaps by site and by evaluator, naming any that stands out. This is no test of significance."""

import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from scoring.casebook import Casebook
from scoring.forms import Field
from scoring.grid import Mark
from scoring.kinds import Scale
from scoring.report import Bar, Bars
from scoring.wording import fixed, plain, share
from studies.monitoring.score_tallies import Level, Rater, Tallies, Tally, tallies
from studies.study_type import AnyStudy

FEWEST_SCORES, FEWEST_SUBJECTS = 20, 5
HIGHER_BY, MISSING_BY = 15, 10  # In percentage points: from 50%, and over the others' missing share.
CHANCE_MARGIN = 70  # Divided by √subjects, in points: a small group strays far from 50% by chance alone.
_MOST_BANDS = 6
_SCORE_RULE = (
    "Higher: each score is paired with every score that the others gave at the same scheduled time, and this is the "
    f"share of pairs in which it is the higher, a tie counting half. Named: the furthest from 50% of those with "
    f"{FEWEST_SCORES} scores of {FEWEST_SUBJECTS} subjects on each side who are {HIGHER_BY} points from it, or "
    f"{CHANCE_MARGIN} ÷ √subjects if that is more. This is no test of significance: their subjects may truly differ."
)
_MISSING_RULE = (
    "Owed: scored, marked not done, or blank though its time has passed. The one whose missing share is furthest "
    f"above the others' is named if that is by {MISSING_BY} points or more, with at least {FEWEST_SCORES} owed on each "
    "side. This is no test of significance."
)
Groups = Mapping[Rater, Tally]


class _Grouping(NamedTuple):
    noun: str
    shown: Groups
    compared: Groups  # Scores with no evaluator on record are shown, but could be anybody's.
    name: Callable[[Rater], str]

    def nobody(self, any_judged: bool) -> str:
        if len(self.compared) == 1:
            return f"There is only one {self.noun}."
        return f"No {self.noun} stands out." if any_judged else f"There is too little to compare {self.noun}s."


def scoring_review(study_type: AnyStudy, casebooks: Iterable[Casebook]) -> dict[str, tuple[Bars, ...]]:
    """The charts of each score, by its field's name."""
    return {each.score.name: _charts(each) for each in tallies(study_type, casebooks)}


def higher_shares(groups: Groups) -> dict[Rater, Fraction]:
    """Pair each rater's scores with all the others', and give the percentage of pairs in which the rater's is higher.

    A tie counts half. Scores change as a study goes on, so only those of one scheduled time are paired. A rater with
    no pair is left out.
    """
    import pandas as pd  # Here, so that the window starts without it.

    raters = list(groups)
    counts = [
        (time, level, number, count)
        for number, rater in enumerate(raters)
        for time, levels in groups[rater].by_time.items()
        for level, count in levels.items()
    ]
    frame = pd.DataFrame(counts, columns=["time", "level", "rater", "count"])
    # A row for each time and level, lowest level first, and a column for each rater.
    own = frame.pivot_table(index=["time", "level"], columns="rater", values="count", aggfunc="sum", fill_value=0)
    others = own.rsub(own.sum(axis="columns"), axis="index")
    others_lower = others.groupby("time").cumsum() - others
    wins = (own * (others_lower + others / 2)).sum()
    pairs = (own * others.groupby("time").transform("sum")).sum()
    return {raters[number]: 100 * Fraction(wins[number]) / int(pairs[number]) for number in pairs.index[pairs > 0]}


def _charts(found: Tallies) -> tuple[Bars, ...]:
    sites, evaluators = dict(sorted(found.by_site.items())), dict(sorted(found.by_evaluator.items()))
    known = {rater: tally for rater, tally in evaluators.items() if rater.initials}
    groupings = (
        _Grouping("site", sites, sites, lambda each: f"Site {each.site}"),
        _Grouping(
            "evaluator",
            known | evaluators,
            known,
            lambda each: f"{each.initials or 'Not recorded'} at site {each.site}",
        ),
    )
    with_expected = [grouping for grouping in groupings if grouping.shown]
    scoring = [grouping for grouping in with_expected if any(tally.scored for tally in grouping.shown.values())]
    return *(_distribution(found.score, each) for each in scoring), *map(_missingness, with_expected)


def _distribution(score: Field, grouping: _Grouping) -> Bars:
    shares = higher_shares(grouping.compared)
    named, verdict = _who_scores_differently(grouping, shares)
    levels = {rater: tally.levels for rater, tally in grouping.shown.items() if tally.scored}
    labels, band_of = _bands(score, {level for counts in levels.values() for level in counts})
    bars = []
    for rater, own in levels.items():
        counts = [sum(n for level, n in own.items() if band_of(level) == band) for band in range(len(labels))]
        total, higher = own.total(), _percent(shares[rater]) if rater in shares else "–"
        cells = (
            *(share(count, total) for count in counts),
            str(total),
            str(len(grouping.shown[rater].subjects)),
            higher,
        )
        bars.append(Bar(grouping.name(rater), tuple(count / total for count in counts), cells, rater == named))
    title = f"{score.label} by {grouping.noun}, n (%)"
    return Bars(title, (*labels, "Scores", "Subjects", "Higher"), tuple(bars), verdict, _SCORE_RULE)


def _who_scores_differently(grouping: _Grouping, shares: Mapping[Rater, Fraction]) -> tuple[Rater | None, str]:
    groups, margins = grouping.compared, {}
    for rater in shares:
        sides = [groups[rater]], [tally for each, tally in groups.items() if each != rater]
        subjects = min(len(set[str]().union(*(each.subjects for each in side))) for side in sides)
        if subjects >= FEWEST_SUBJECTS and all(sum(each.scored for each in side) >= FEWEST_SCORES for side in sides):
            margins[rater] = max(HIGHER_BY, CHANCE_MARGIN / math.sqrt(subjects))
    outliers = [rater for rater, margin in margins.items() if abs(shares[rater] - 50) >= margin]
    if not outliers:
        return None, grouping.nobody(bool(margins))
    named = max(outliers, key=lambda each: (abs(shares[each] - 50), -groups[each].scored, shares[each]))
    way, part = ("higher", shares[named]) if shares[named] > 50 else ("lower", 100 - shares[named])
    verdict = f"{grouping.name(named)} scores {way} than the others: the {way} in {_percent(part)} of pairs."
    if len(shares) == 2:
        verdict += " With only two, either may be the one that differs."
    return named, verdict


def _missingness(grouping: _Grouping) -> Bars:
    (named, verdict), bars = _who_lacks_most(grouping), []
    for rater, tally in grouping.shown.items():
        gaps = tally.marks[Mark.NOT_DONE], tally.marks[Mark.MISSED]
        cells = (*(share(count, tally.expected) for count in (*gaps, tally.missing)), str(tally.expected))
        bars.append(Bar(grouping.name(rater), tuple(count / tally.expected for count in gaps), cells, rater == named))
    tenths = max(1, *(math.ceil(Fraction(10 * each.missing, each.expected)) for each in grouping.shown.values()))
    headings = ("Not done", "Blank", "Missing", "Owed")
    return Bars(f"Missing by {grouping.noun}, n (%)", headings, tuple(bars), verdict, _MISSING_RULE, tenths / 10)


def _who_lacks_most(grouping: _Grouping) -> tuple[Rater | None, str]:
    groups = grouping.compared
    expected, missing = sum(each.expected for each in groups.values()), sum(each.missing for each in groups.values())
    rates = {
        rater: (
            Fraction(100 * own.missing, own.expected),
            Fraction(100 * (missing - own.missing), expected - own.expected),
        )
        for rater, own in groups.items()
        if min(own.expected, expected - own.expected) >= FEWEST_SCORES
    }
    named = max(rates, key=lambda each: rates[each][0] - rates[each][1], default=None)
    if named is None or rates[named][0] - rates[named][1] < MISSING_BY:
        return None, grouping.nobody(bool(rates))
    theirs, others = map(_percent, rates[named])
    return named, f"{grouping.name(named)} lacks {theirs} of the scores owed, and the others {others}."


def _bands(score: Field, seen: set[Level]) -> tuple[list[str], Callable[[Level], int]]:
    """The labels of the bars' bands, and a function from a level to its band. A number gets bands of a round width."""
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
