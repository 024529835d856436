"""A subject as site staff see them: what was observed and what happened, without the analysis."""

from dataclasses import replace

from scoring.grid import Cell, Grid


def without_analysis(grid: Grid) -> Grid:
    lanes = tuple(
        lane._replace(cells=tuple(map(_at_bedside, lane.cells)), summary=None)
        for lane in grid.lanes
        if not lane.is_analysis
    )
    return replace(grid, lanes=lanes, summary_title="", chart=None)


def _at_bedside(cell: Cell) -> Cell:
    return cell if cell.at_bedside is None else cell._replace(explanation=cell.at_bedside)
