"""Rows and lines that summarise groups of subjects or patches, for any study's report."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Sized
from fractions import Fraction
from statistics import median, stdev
from typing import TypeVar

from scoring.report import Series
from scoring.statistics import mean
from scoring.wording import fixed, share

Member = TypeVar("Member")
NOT_RECORDED = "Not recorded"


def sized(groups: Mapping[str, Sized]) -> list[str]:
    """The groups' names as the headings of columns: “Test (N = 24)”."""
    return [f"{name} (N = {len(group)})" for name, group in groups.items()]


def share_row(label: str, groups: Iterable[Sequence[Member]], condition: Callable[[Member], object]) -> tuple[str, ...]:
    """The label, then for each group the n (%) of its members that meet the condition."""
    return label, *(share(sum(1 for member in group if condition(member)), len(group)) for group in groups)


def breakdown(
    label: str, groups: Iterable[Sequence[Member]], read: Callable[[Member], str | None]
) -> Iterator[tuple[str, ...]]:
    """A subheading, then the n (%) of each value that occurs, with blank last. None is not a value."""
    counts = [(Counter(map(read, group)), len(group)) for group in groups]
    if values := {value for found, _ in counts for value in found if value is not None}:
        yield (label,)
    for value in sorted(values, key=lambda value: (not value, value)):
        yield value or NOT_RECORDED, *(share(found[value], size) for found, size in counts)


def summary_rows(
    label: str, groups: Iterable[Sequence[Member]], read: Callable[[Member], Fraction | int | None], places: int = 1
) -> Iterator[tuple[str, ...]]:
    """A subheading, then each group's mean and median of the members that have a value."""
    values = [[number for member in group if (number := read(member)) is not None] for group in groups]
    yield (label,)
    yield "Mean ± SD (n)", *(mean_and_sd(own, places) for own in values)
    yield "Median (range)", *(median_and_range(own, places) for own in values)


def mean_and_sd(numbers: Sequence[Fraction | int], places: int = 1) -> str:
    """A cell of the form mean ± SD (n), or a dash for no numbers."""
    sd = f" ± {fixed(stdev(map(float, numbers)), places)}" if len(numbers) > 1 else ""
    return f"{fixed(mean(numbers), places)}{sd} ({len(numbers)})" if numbers else "–"


def median_and_range(numbers: Sequence[Fraction | int], places: int = 1) -> str:
    if not numbers:
        return "–"
    whole = all(each == int(each) for each in numbers)
    lowest, highest = (fixed(each, 0 if whole else places) for each in (min(numbers), max(numbers)))
    return f"{fixed(median(map(Fraction, numbers)), places)} ({lowest} to {highest})"


def frequency_cells(values: Sequence[int], scores: Iterable[int]) -> list[str]:
    """The n (%) of the values that equal each score, and then their mean."""
    return [*(share(values.count(score), len(values)) for score in scores), fixed(mean(values)) if values else "–"]


def mean_series(label: str, times: Iterable[float], values: Iterable[Sequence[Fraction | int]], colour: int) -> Series:
    """A line through the mean of each time's values. A time with no values has no point."""
    points = tuple((time, float(mean(own))) for time, own in zip(times, values, strict=True) if own)
    return Series(label, points, colour=colour)
