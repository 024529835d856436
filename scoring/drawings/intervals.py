"""An interval plot as shapes: each test's label, its interval over the shaded limits, and its figures."""

from collections.abc import Callable, Iterator

from scoring.drawings.shapes import Drawing, Ink, Lettering, Rectangle, Shape, Stroke, round_ticks
from scoring.report import IntervalPlot, PlottedInterval
from scoring.wording import plain

_Scale = Callable[[float], float]
_WIDEST_FIGURES = "-00.0000 (-00.0000 to -00.0000)"  # Plots one above another line up, unless one needs more.


def lay_out_intervals(plot: IntervalPlot, width: float, font: Lettering) -> Drawing:
    line = font.line
    texts = (_WIDEST_FIGURES, *(text for each in plot.lines for text in (each.figures, each.result)))
    figures_left = width - max(font.width_of(text, False) for text in texts) - line / 3
    left, right = 0.34 * width, figures_left - line
    low, high = _span(plot)

    def scale(value: float) -> float:
        return left + (value - low) / (high - low) * (right - left)

    rows: list[Shape] = []
    top = bottom = 0 if plot.limits == (None, None) else 1.1 * line
    for each in plot.lines:
        label = font.wrapped(each.label, left - line / 2)
        height = (max(2, len(label)) + 0.2) * line
        middle, ink = bottom + height / 2, Ink.ACCENT if each.passed else Ink.ALERT
        rows += (font.words(0, middle + (index - len(label) / 2) * line, text) for index, text in enumerate(label))
        rows += _interval(each, scale, middle, line, ink)
        rows += (
            font.words(figures_left, middle - line, each.figures),
            font.words(figures_left, middle, each.result, ink),
        )
        bottom += height

    shapes = [*_limits(plot, scale, (low, high), top, bottom, font), Stroke(left, bottom, right, bottom), *rows]
    for tick in round_ticks(low, high):
        if low <= tick <= high:
            shapes.append(Stroke(scale(tick), bottom, scale(tick), bottom + line / 4))
            shapes.append(font.centred(scale(tick), bottom + line / 4, plain(tick), Ink.MUTED))
    shapes.append(font.centred((left + right) / 2, bottom + 1.25 * line, plot.axis, Ink.MUTED))
    return Drawing(width, bottom + 2.4 * line, shapes)


def _span(plot: IntervalPlot) -> tuple[float, float]:
    """The ends of the axis, a little beyond every interval and limit."""
    values = [plot.no_difference, *(limit for limit in plot.limits if limit is not None)]
    values += (value for each in plot.lines for value in each.ends)
    spare = 0.12 * (max(values) - min(values)) or 1
    return min(values) - spare, max(values) + spare


def _limits(
    plot: IntervalPlot, scale: _Scale, span: tuple[float, float], top: float, bottom: float, font: Lettering
) -> Iterator[Shape]:
    if plot.limits != (None, None):
        start, end = (scale(edge if limit is None else limit) for limit, edge in zip(plot.limits, span, strict=True))
        yield Rectangle(start, top, end - start, bottom - top)
    yield Stroke(scale(plot.no_difference), top, scale(plot.no_difference), bottom, thickness=0.4)
    # The labels lean away from each other, so that both can be read where a wide interval squeezes the limits.
    for limit, lean in zip(plot.limits, (1, 0), strict=True):
        if limit is not None:
            yield Stroke(scale(limit), top, scale(limit), bottom, Ink.TEXT, 1)
            yield font.words(scale(limit) - lean * font.width_of(plain(limit), True), 0, plain(limit), bold=True)


def _interval(plotted: PlottedInterval, scale: _Scale, middle: float, line: float, ink: Ink) -> Iterator[Shape]:
    (estimate, lower, upper), half = map(scale, plotted.ends), line / 4
    yield Stroke(lower, middle, upper, middle, ink, 1.6)
    yield from (Stroke(end, middle - half, end, middle + half, ink, 1.2) for end in (lower, upper))
    yield Rectangle(estimate - half, middle - half, 2 * half, 2 * half, ink)
