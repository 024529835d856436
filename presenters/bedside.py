"""A subject as site staff see them: what was observed and what happened, without the analysis."""

from dataclasses import replace

from scoring.grid import Grid


def without_analysis(grid: Grid) -> Grid:
    """Its cells keep both explanations, since copying every cell of a diary would slow each key."""
    lanes = tuple(lane._replace(summary=None) if lane.summary else lane for lane in grid.lanes if not lane.is_analysis)
    return replace(grid, lanes=lanes, summary_title="", chart=None)
