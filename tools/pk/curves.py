"""One subject's concentrations in one period, and the parameters that follow from them with no model."""

import math
import statistics
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

_FEWEST_POINTS = 3
_AS_GOOD = 0.0001  # A longer fit is preferred while its adjusted R² is this near the best.


class Sample(NamedTuple):
    time: float
    concentration: float | None  # 0 is below the limit, and None is missing.
    nominal: float  # The scheduled time, by which subjects are averaged.


class Slope(NamedTuple):
    rate: float
    points: int
    fit: float  # Adjusted R².


class Curve(NamedTuple):
    cmax: float
    tmax: float
    auc_last: float
    last: float  # The last quantified concentration.
    before_dose: float
    slope: Slope | None

    @property
    def auc_infinity(self) -> float | None:
        return self.auc_last + self.last / self.slope.rate if self.slope else None

    @property
    def is_high_before_dose(self) -> bool:
        """Whether the level before the dose is over 5% of Cmax, compared in decimals as the file has them."""
        return 20 * Decimal(repr(self.before_dose)) > Decimal(repr(self.cmax))

    @property
    def half_life(self) -> float | None:
        return math.log(2) / self.slope.rate if self.slope else None

    @property
    def extrapolated(self) -> float | None:
        """The share of the area to infinity that lies beyond the last quantified sample."""
        return 1 - self.auc_last / whole if (whole := self.auc_infinity) else None


_Point = tuple[float, float]


def curve_of(samples: Sequence[Sample], linear: bool = False) -> Curve | None:
    """The non-compartmental parameters of one period's samples, or None if nothing was quantified after the dose."""
    points = _points(samples)
    if not any(level for _, level in points[1:]):
        return None
    tmax, cmax = max(points, key=lambda point: point[1])
    area = math.fsum(_area(first, second, linear) for first, second in pairwise(points))
    # A peak before the dose can be followed by zeros, which have no logarithm.
    slope = _terminal_slope([(time, level) for time, level in points if time > tmax and level])
    return Curve(cmax, tmax, area, points[-1][1], points[0][1], slope)


def _points(samples: Sequence[Sample]) -> list[_Point]:
    """From time 0. A value below the limit is 0 until the first quantified one after the dose, and then left out."""
    measured = sorted((time, level) for time, level, _ in samples if level is not None)
    points = [(0.0, next((level for time, level in reversed(measured) if time <= 0), 0.0))]
    for time, level in measured:
        risen = len(points) > 1 and points[-1][1]
        if time > 0 and (level or not risen):
            points.append((time, level))
    return points


def _area(first: _Point, second: _Point, linear: bool) -> float:
    (start, before), (end, after) = first, second
    if linear or not 0 < after < before:
        return (end - start) * (before + after) / 2
    return (end - start) * (before - after) / math.log1p((before - after) / after)


def _terminal_slope(tail: Sequence[_Point]) -> Slope | None:
    fits = list(_falling_fits(tail))
    best = max((each.fit for each in fits), default=0)
    return next((each for each in fits if each.fit >= best - _AS_GOOD), None)


def _falling_fits(tail: Sequence[_Point]) -> Iterator[Slope]:
    """Log-linear fits that end at the last point, the longest first."""
    for count in range(len(tail), _FEWEST_POINTS - 1, -1):
        times, logs = [time for time, _ in tail[-count:]], [math.log(level) for _, level in tail[-count:]]
        if len(set(logs)) > 1 and (slope := statistics.linear_regression(times, logs).slope) < 0:
            unexplained = 1 - statistics.correlation(times, logs) ** 2
            yield Slope(-slope, count, 1 - unexplained * (count - 1) / (count - 2))
