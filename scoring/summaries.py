"""Rows and lines that summarise groups of subjects or patches, for any study's report."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import TypeVar

from scoring.report import Series
from scoring.statistics import mean
from scoring.wording import fixed, share

Member = TypeVar("Member")


def share_row(label: str, groups: Iterable[Sequence[Member]], condition: Callable[[Member], object]) -> tuple[str, ...]:
    """The label, then for each group the n (%) of its members that meet the condition."""
    return label, *(share(sum(1 for member in group if condition(member)), len(group)) for group in groups)


def frequency_cells(values: Sequence[int], scores: Iterable[int]) -> list[str]:
    """The n (%) of the values that equal each score, and then their mean."""
    return [*(share(values.count(score), len(values)) for score in scores), fixed(mean(values)) if values else "–"]


def mean_series(label: str, times: Iterable[float], values: Iterable[Sequence[Fraction | int]], colour: int) -> Series:
    """A line through the mean of each time's values. A time with no values has no point."""
    points = tuple((time, float(mean(own))) for time, own in zip(times, values, strict=True) if own)
    return Series(label, points, colour=colour)
