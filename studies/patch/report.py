"""What the results of the adhesion and irritation studies share: non-inferiority, and the count of patches."""

from collections.abc import Iterable, Iterator, Sequence

from scoring.report import Verdict
from scoring.statistics import Interval, Outcome
from scoring.wording import counted, fixed, plain
from studies.overrides.rulings import lowered
from studies.protocol import exact

INTERVAL_HEADINGS = ("Analysis", "Subjects", "Difference", "90% lower", "90% upper")


def noninferiority_verdict(outcome: Outcome, margin: float) -> Verdict:
    """A non-inferiority test's conclusion in a sentence, followed by its note."""
    if not isinstance(outcome.interval, Interval):
        return Verdict(f"Non-inferiority cannot be tested. {outcome.note}", passed=False)
    shown = "is shown" if outcome.passed else "is not shown"
    side = "within" if outcome.interval.upper <= exact(margin) else "over"
    upper = f"the upper end of the 90% interval, {fixed(outcome.interval.upper, 4)}"
    sentence = f"Non-inferiority {shown}: {upper}, is {side} the margin of {plain(margin)}."
    return Verdict(f"{sentence} {outcome.note}".rstrip(), bool(outcome.passed))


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
