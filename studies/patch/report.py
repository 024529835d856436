"""What the results of the adhesion and irritation studies share: non-inferiority, and the count of patches."""

from collections.abc import Callable, Iterable, Iterator, Sequence

from scoring.report import Verdict
from scoring.statistics import Incomputable, Interval, Outcome
from scoring.wording import counted, fixed, plain
from studies.overrides.rulings import lowered
from studies.protocol import exact

INTERVAL_HEADINGS = ("Analysis", "Subjects", "Difference", "90% lower", "90% upper")


def noninferiority_outcome(
    name: str, title: str, subjects: int, estimate: Callable[[], Interval], margin: float
) -> Outcome:
    """A test that passes if the interval's upper end is at most the margin.

    If `estimate` raises Incomputable, the outcome has no interval and its note says why.
    """
    try:
        interval = estimate()
    except Incomputable as reason:
        return Outcome(name, title, subjects, None, passed=False, note=str(reason))
    note = "The differences do not vary, so the interval is a point." if interval.lower == interval.upper else ""
    return Outcome(name, title, subjects, interval, interval.upper <= exact(margin), note)


def noninferiority_verdict(outcome: Outcome, margin: float) -> Verdict:
    """A non-inferiority test's conclusion in a sentence."""
    if not isinstance(outcome.interval, Interval):
        return Verdict(f"Non-inferiority cannot be tested. {outcome.note}", passed=False)
    shown, side = ("is shown", "within") if outcome.passed else ("is not shown", "over")
    upper = f"the upper end of the 90% interval, {fixed(outcome.interval.upper, 4)}"
    return Verdict(f"Non-inferiority {shown}: {upper}, is {side} the margin of {plain(margin)}.", outcome.passed)


def interval_cells(outcome: Outcome) -> tuple[str, ...]:
    """An outcome's cells under INTERVAL_HEADINGS."""
    interval = outcome.interval
    figures = (interval.estimate, interval.lower, interval.upper) if isinstance(interval, Interval) else (None,) * 3
    return outcome.title, str(outcome.subjects), *("–" if each is None else fixed(each, 4) for each in figures)


def exclusion_rows(reasons: Iterable[str], groups: Sequence[Sequence[str | None]]) -> Iterator[tuple[str, ...]]:
    """A row for each reason that occurs, with its count in each group.

    A group lists the reason for each of its patches, with None for a patch in PP.
    """
    for reason in reasons:
        if any(reason in group for group in groups):
            yield f"Excluded: {lowered(reason)}", *(str(group.count(reason)) for group in groups)


def unrandomized_note(patches: int) -> str:
    """The note for so many patches that are in no group, having been applied with no randomization."""
    return f"Not counted: {counted(patches, 'patch', 'patches')} on subjects never randomized." if patches else ""
