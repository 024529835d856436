"""A report's charts as pictures. Series differ in line and marker as well as in colour, for print."""

from functools import lru_cache
from io import BytesIO

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from exporters.pdf.pages import printable
from scoring.report import Chart, Series, Trace

_COLOURS = ("#1F3A5F", "#C8641B", "#3F8F6B", "#8A4F9E", "#6B7280")
_DASHES = ("-", "--", ":", "-.")
_MARKERS = ("o", "s", "^", "D", "v", "P", "X")
_MOST_TICKS = 16
_STYLE = {
    "font.size": 8.5,
    "text.parse_math": False,  # A $ in a label is a dollar.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#525B68",
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": "#DDE2E8",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "legend.handlelength": 3.5,
}


@lru_cache(maxsize=16)  # The PDF and the Word file have the same pictures, and drawing them is slow.
def draw_chart(chart: Chart, width: float, height: float) -> bytes:
    """A PNG of that size in points, whatever the user's own matplotlib settings."""
    with matplotlib.style.context(["default", _STYLE]):
        figure = Figure(figsize=(width / 72, height / 72), layout="constrained")
        axes = figure.add_subplot(xlabel=printable(chart.x_label), ylabel=printable(chart.y_label))
        drawn = [series for series in chart.series if series.points]
        for series in drawn:
            _plot(axes, series, chart.y_range)
        if 0 < len(chart.x_ticks) <= _MOST_TICKS:
            axes.set_xticks(chart.x_ticks, [f"{tick:g}" for tick in chart.x_ticks])
        if chart.y_range:
            axes.set_ylim(chart.y_range)
        if not drawn:
            axes.text(0.5, 0.5, "No data", transform=axes.transAxes, ha="center", va="center")
        elif any(series.label for series in drawn):
            figure.legend(loc="outside upper center", ncols=min(len(drawn), 4))
        picture = BytesIO()
        figure.savefig(picture, format="png", dpi=300)
    return picture.getvalue()


def _plot(axes: Axes, series: Series, y_range: tuple[float, float] | None) -> None:
    xs, ys = zip(*series.points, strict=True)
    colour = _COLOURS[series.colour % len(_COLOURS)]
    axes.plot(
        xs,
        ys,
        label=printable(series.label),
        color=colour,
        linewidth=1.4,
        linestyle="none" if series.trace is Trace.POINTS else _DASHES[series.colour % len(_DASHES)],
        drawstyle="steps-post" if series.trace is Trace.STEPS else "default",
        marker="none" if series.trace is Trace.STEPS else _MARKERS[series.colour % len(_MARKERS)],
        markersize=4.5,
        markerfacecolor="white" if series.colour % 2 else colour,
        clip_on=bool(y_range and (min(ys) < y_range[0] or max(ys) > y_range[1])),  # Else a 0 shows as half a marker.
    )
