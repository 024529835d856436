"""Reading in vitro measurements."""

import math
from collections import defaultdict
from pathlib import Path

from importers.lab.lab_columns import IN_VITRO_COLUMNS
from importers.lab.lab_table import LOGARITHM, LaboratoryTable, ValuePlace, code_of
from importers.parsing.columns import ColumnPreview
from importers.parsing.identifiers import without_decimal
from importers.parsing.options import ImportOptions
from scoring.wording import listed
from tools.in_vitro.measures import InVitroData, InVitroMeasure, Test, Unit, usual_test
from tools.output import first_few
from tools.settings import Answers

_STAGES = {"beginning": "B", "begin": "B", "beg": "B", "middle": "M", "mid": "M", "end": "E"}
_LARGEST_LOGARITHM = 40


def read_in_vitro(path: Path, answers: Answers, options: ImportOptions | None = None) -> InVitroData:
    return _measurements(LaboratoryTable(path, IN_VITRO_COLUMNS, options), answers)


def preview_in_vitro(path: Path, answers: Answers, options: ImportOptions) -> ColumnPreview:
    return LaboratoryTable(path, IN_VITRO_COLUMNS, options).preview(lambda table: _measurements(table, answers))


def _measurements(table: LaboratoryTable, answers: Answers) -> InVitroData:
    logged = answers["logged"] == "Y"
    table.require("product", "container")
    table.leave_out_flagged()
    products = table.products(answers["test"])
    cells: dict[str, list[ValuePlace]] = defaultdict(list)
    for cell in table.cells():
        distance = without_decimal(table.text(cell.line, "distance", required=False))
        cells[f"{cell.parameter} at {distance}" if distance else cell.parameter].append(cell)
    measures = []
    for name, own in cells.items():
        test = usual_test(own[0].parameter) if answers["method"] == "by-name" else Test(answers["method"])
        if sprays := _sprays(table, own, products, logged):
            measures.append(InVitroMeasure(name, test, sprays))
    table.require_no_errors()
    for measure in measures:
        _require_every_stage(table, measure)
    if all(each.test is Test.NONE for each in measures):
        table.refuse("it has no values of a parameter that the guidance tests")
    headings = {table.headings[own[0].column] for own in cells.values()}
    if not logged and (named := sorted(filter(LOGARITHM.match, headings))):
        advice = "If the values are logarithms already, give --logged."
        table.notice(f"Logarithms were taken of {first_few(named)}. {advice}")
    return InVitroData(table.input_file(), measures, logged)


def _sprays(
    table: LaboratoryTable, cells: list[ValuePlace], products: dict[str, bool], logged: bool
) -> dict[Unit, dict[str, list[float]]]:
    sprays: dict[Unit, dict[str, list[float]]] = {}
    rows: dict[tuple[Unit, str, str], int] = {}
    units: dict[Unit, None] = {}
    scales = table.scales(cells, cells[0].parameter)
    for cell in cells:
        product, batch, container, stage = (
            without_decimal(table.text(cell.line, role)) for role in ("product", "batch", "container", "stage")
        )
        unit, stage = Unit(products[code_of(product)], batch, container), _STAGES.get(stage.casefold(), stage.upper())
        units[unit] = None
        if (log := _logarithm(table, cell, logged)) is None:
            continue
        log += math.log(scales.get((cell.line.row, cell.column), 1))
        first = rows.setdefault((unit, stage, table.text(cell.line, "spray", required=False)), cell.line.row)
        if first != cell.line.row:
            lacking = listed([role for role in ("batch", "stage", "spray") if role not in table.columns], "or")
            advice = f"Tell them apart by a column named {lacking}" if lacking else "Remove one"
            cause = f"{unit} has a second value: the first is in row {first}. {advice}"
            table.error(cell.line, cell.column, cause)
        sprays.setdefault(unit, {}).setdefault(stage, []).append(log)
    if sprays and (blank := [str(unit) for unit in units if unit not in sprays]):
        table.notice(f"Left out of {cells[0].parameter}, having no value of it: {first_few(blank)}.")
    return sprays


def _logarithm(table: LaboratoryTable, cell: ValuePlace, logged: bool) -> float | None:
    line, column, _ = cell
    if (value := table.number(line, column)) is None:
        return None
    if logged and abs(value) > _LARGEST_LOGARITHM:
        table.error(line, column, f"{line.cells[column]} cannot be a natural logarithm: leave out --logged")
    elif not logged and value <= 0:
        cause = f"{line.cells[column]} is not positive, so it has no logarithm. If it is one already, give --logged"
        table.error(line, column, cause)
    else:
        return value if logged else math.log(value)
    return None


def _require_every_stage(table: LaboratoryTable, measure: InVitroMeasure) -> None:
    stages = {stage for own in measure.sprays.values() for stage in own}
    gaps = [
        f"{unit} lacks {listed(sorted(gap))}" for unit, own in measure.sprays.items() if (gap := stages - own.keys())
    ]
    if gaps:
        table.refuse(
            f"{measure.name} needs the same life stages of every unit, but {first_few(gaps)}. "
            "Add them, or remove the unit"
        )
