import pytest

from scoring.drawings.layout import lay_out
from scoring.drawings.shapes import Ink, Lettering, Rectangle, Stroke, Words
from scoring.report import FlowDiagram, IntervalPlot, PlottedInterval

FONT = Lettering(10, lambda text, bold: 5 * len(text))


def drawn(figure, kind, ink=None):
    return [each for each in lay_out(figure, 500, FONT).shapes if isinstance(each, kind) and ink in (None, each.ink)]


def plot(ends, limits):
    return IntervalPlot("", "Ratio", (PlottedInterval("Counts", ends, "", "Does not pass", False),), limits, 1)


def test_interval_is_drawn_to_the_scale_of_its_limits():
    figure = plot((1.025, 0.8, 1.7), (0.8, 1.25))
    (limits,), (estimate,), (bar, *_) = (
        drawn(figure, Rectangle, Ink.WASH),
        drawn(figure, Rectangle, Ink.ALERT),
        drawn(figure, Stroke, Ink.ALERT),
    )
    places = bar.x1, estimate.left + estimate.width / 2, bar.x2
    assert [(x - limits.left) / limits.width for x in places] == pytest.approx([0, 0.5, 2])


def test_one_sided_limit_is_shaded_from_the_start_of_the_axis():
    figure = plot((1, 1, 1), (None, 1.15))
    (shaded,), (limit,) = drawn(figure, Rectangle, Ink.WASH), drawn(figure, Stroke, Ink.TEXT)
    assert shaded.left + shaded.width == pytest.approx(limit.x1)
    assert shaded.left < drawn(figure, Stroke, Ink.ALERT)[0].x1 < limit.x1


def test_every_line_of_a_diagram_is_inside_a_box():
    box = ("Discontinued: 12", "(non-compliance with study drug and more: 12)")
    figure = FlowDiagram("", (("Enrolled: 48",),), ((box, ("Analysed",)),) * 4)
    boxes = drawn(figure, Rectangle)
    assert len(boxes) == 9
    for left, baseline, text, *_ in drawn(figure, Words):
        across = [each for each in boxes if each.left <= left and left + 5 * len(text) <= each.left + each.width]
        assert any(each.top < baseline < each.top + each.height for each in across), text
