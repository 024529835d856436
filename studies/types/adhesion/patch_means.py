"""The per-protocol patches' mean scores: by period and sequence, and their distribution."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise

from scoring.report import Block, Chart, ReportTable, Series, Trace
from scoring.summaries import mean_and_sd, sized, summary_rows
from scoring.wording import plain, share
from studies.crf.exposure import actual_letter
from studies.crf.treatments import TREATMENT_NAMES
from studies.patch.forms import OFF
from studies.study_type import Subject
from studies.types.adhesion.comparison import pp_mean
from studies.types.adhesion.design import AdhesionDesign, Article
from studies.types.adhesion.rules import AdhesionResult, Wear

_EDGES: tuple[Fraction | int, ...] = (0, Fraction(1, 4), Fraction(1, 2), 1, 2, 3, OFF)


def by_period(design: AdhesionDesign, subjects: Sequence[Subject[AdhesionResult]], blind: bool) -> ReportTable:
    """A line for each sequence and a column for each period; in a paired study, for each patch."""
    crossover = design.layout == "crossover"

    def place(article: Article) -> int:
        return article.period if crossover else int(article.number)

    places = sorted({place(each) for each in design.articles if not each.is_overlay})
    sequences: dict[tuple[str, ...], list[Wear]] = {}
    for subject in (each for each in subjects if each.code):
        given = {
            place(wear.article): actual_letter(subject.code, wear.article.patch) for wear in subject.result.patches
        }
        sequences.setdefault(tuple(given[each] for each in places), []).extend(subject.result.patches)
    lines = {
        (" then " if crossover else ", ").join(TREATMENT_NAMES[letter] for letter in letters): sequences[letters]
        for letters in sorted(sequences)
    }
    lines["All"] = [wear for each in subjects if blind or each.code for wear in each.result.patches]
    rows = tuple(
        (name, *(mean_and_sd(_means([wear for wear in wears if place(wear.article) == each]), 3) for each in places))
        for name, wears in lines.items()
    )
    unit, order = ("Period", "Sequence") if crossover else ("Patch", "Placement")
    title = f"Patch means by {unit.lower()} and {order.lower()}: mean ± SD (n)"
    note = "Per-protocol patches, by actual treatment." + ("" if crossover else " A paired study has only one period.")
    return ReportTable(title, (order, *(f"{unit} {each}" for each in places)), rows, note=note)


def distribution(in_pp: Mapping[str, Sequence[Wear]]) -> Iterator[Block]:
    means = {name: _means(wears) for name, wears in in_pp.items()}
    rows = [*summary_rows("Patch mean", means.values(), lambda each: each, 3), ("Patches, n (%)",)]
    rows.append(("0", *(share(own.count(Fraction()), len(own)) for own in means.values())))
    for low, high in pairwise(_EDGES):
        cells = (share(sum(low < each <= high for each in own), len(own)) for own in means.values())
        rows.append((f"Over {plain(low)}, up to {plain(high)}", *cells))
    yield ReportTable("Distribution of the per-protocol patches' means", ("Mean score", *sized(means)), tuple(rows))
    curves = (Series(name, _cumulative(own), Trace.STEPS, colour) for colour, (name, own) in enumerate(means.items()))
    title = "Cumulative distribution of the per-protocol patches' means"
    yield Chart(title, "Mean score", "Patches at or below it (%)", tuple(curves), tuple(range(OFF + 1)), (0, 100))


def _means(wears: Sequence[Wear]) -> list[Fraction]:
    return sorted(mean for wear in wears if (mean := pp_mean(wear)) is not None)


def _cumulative(means: Sequence[Fraction]) -> tuple[tuple[float, float], ...]:
    steps = sorted({Fraction(), *means, Fraction(OFF)}) if means else []
    return tuple((float(each), 100 * bisect_right(means, each) / len(means)) for each in steps)
