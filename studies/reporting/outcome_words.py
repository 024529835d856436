"""How a test's result is put into words and drawn, alike on the first page and in the tables."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

from scoring.report import IntervalPlot, PlottedInterval
from scoring.statistics import Interval, Outcome, Weight
from scoring.wording import fixed, plain

_PLACES, _MOST_PLACES = 4, 10
_SMALLEST_P, _SIGNIFICANCE = 0.0001, Fraction(1, 20)
_MOST_LINES = 18  # A figure cannot run over a page.


def figure(number: Fraction | float | None, limits: Sequence[Fraction | None] = ()) -> str:
    """A number to four decimals, or to more where four would make it look equal to a limit that it misses or clears."""
    if number is None:
        return "–"
    near = [limit for limit in limits if limit is not None and limit != number]
    apart = (n for n in range(_PLACES, _MOST_PLACES) if all(fixed(number, n) != fixed(limit, n) for limit in near))
    return fixed(number, next(apart, _PLACES))


def p_value(p: float | None) -> str:
    return f"< {_SMALLEST_P}" if p is not None and p < _SMALLEST_P else figure(p, [_SIGNIFICANCE])


def stated_p(p: float) -> str:
    return f"p {p_value(p)}" if p < _SMALLEST_P else f"p = {p_value(p)}"


def result_words(outcome: Outcome) -> str:
    if not outcome.interval:
        return "Not computable"
    return {True: "Passes", False: "Does not pass", None: "Decides nothing"}[outcome.passed]


def ends(outcome: Outcome) -> str:
    """The interval, as “0.9177 to 1.0938”; a dash if there is none."""
    if not isinstance(interval := outcome.interval, Interval):
        return "–"
    return f"{figure(interval.lower, outcome.limits)} to {figure(interval.upper, outcome.limits)}"


def criterion(outcome: Outcome) -> str:
    """What an outcome that has an interval estimates, and when it passes."""
    lower, upper = outcome.limits
    opening = f"{_estimand(outcome)}: {outcome.level:.0%} interval"
    if upper is None:
        return f"{opening}, with p under 0.05 in the drug's favour to pass"
    if lower is None:
        return f"{opening}, which must end at or below {plain(upper)}"
    return f"{opening}, which must lie within {plain(lower)} to {plain(upper)}"


def parts_of(outcome: Outcome, outcomes: Sequence[Outcome]) -> list[Outcome]:
    return [each for each in outcomes if each.weight is Weight.PART and each.parent == outcome.name]


def interval_plots(outcomes: Sequence[Outcome], label: Callable[[Outcome], str]) -> Iterator[IntervalPlot]:
    """The outcomes that have an interval, with those that are judged alike on one axis, over their notes."""
    alike: dict[str, list[tuple[Outcome, Interval]]] = {}
    for each in outcomes:
        if isinstance(each.interval, Interval):
            alike.setdefault(criterion(each), []).append((each, each.interval))
    for title, own in alike.items():
        first, lines = own[0][0], [_plotted(label(each), each, interval) for each, interval in own]
        lower, upper = (None if limit is None else float(limit) for limit in first.limits)
        is_ratio = lower is not None and lower > 0  # The limits of a difference lie either side of 0.
        note = " ".join(dict.fromkeys(each.note for each, _ in own if each.note))
        for start in range(0, len(lines), _MOST_LINES):
            shown = tuple(lines[start : start + _MOST_LINES])
            yield IntervalPlot(title, _estimand(first), shown, (lower, upper), 1 if is_ratio else 0, note)


def _estimand(outcome: Outcome) -> str:
    """Only the tests against placebo have an interval and no limits. The two drugs' share an axis."""
    return "Drug minus placebo" if outcome.limits == (None, None) else outcome.estimand


def _plotted(label: str, outcome: Outcome, interval: Interval) -> PlottedInterval:
    result = result_words(outcome)
    if interval.p is not None and outcome.limits == (None, None):
        result += f", {stated_p(interval.p)}"
    points = float(interval.estimate), float(interval.lower), float(interval.upper)
    figures = f"{figure(interval.estimate)} ({ends(outcome)})"
    return PlottedInterval(label, points, figures, result, bool(outcome.passed))
