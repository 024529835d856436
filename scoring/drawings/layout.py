"""The one way in for whatever paints a drawing."""

from scoring.drawings.flow import lay_out_flow
from scoring.drawings.intervals import lay_out_intervals
from scoring.drawings.shapes import Drawing, Lettering
from scoring.report import FlowDiagram, IntervalPlot


def lay_out(figure: IntervalPlot | FlowDiagram, width: float, font: Lettering) -> Drawing:
    if isinstance(figure, IntervalPlot):
        return lay_out_intervals(figure, width, font)
    return lay_out_flow(figure, width, font)
