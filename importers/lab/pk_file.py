"""Reading a crossover's concentrations, or a table of its parameters."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from importers.lab.lab_columns import PK_COLUMNS, squashed
from importers.lab.lab_table import LOGARITHM, LaboratoryTable, LabRow, ValuePlace
from importers.lab.numbers import is_below_limit
from importers.lab.pk_design import read_subject_periods
from importers.lab.pk_rows import keep_observations
from importers.lab.pk_times import read_times, require_units
from importers.lab.sampling_times import parse_sampling_time
from importers.parsing.columns import ColumnPreview
from importers.parsing.options import ImportOptions
from scoring.wording import counted
from tools.output import first_few
from tools.pk.crossover import SETTINGS, Crossover, PkParameter, SubjectPeriod
from tools.pk.curves import Sample
from tools.settings import Answers, read_settings

_EXPOSURE = re.compile(r"auc(?!.*(%|ext|pe[op]|ratio|/ ?auc))|c.?(max|min|avg|tau|trough)", re.IGNORECASE)
_DESCRIPTIVE = re.compile(r"t(max|lag|last|half|12)|half|kel?$|lam|mrt|r2|rsq|points|auc")
_FROM_THE_LIMIT = re.compile("LOQ|BLQ|BQL")  # In a DTYPE such as HALFLLOQ.


class _TimedCell(NamedTuple):
    place: ValuePlace
    time: float | None
    nominal: float | None


def read_pk(path: Path, answers: Answers | None = None, options: ImportOptions | None = None) -> Crossover:
    return _crossover(LaboratoryTable(path, PK_COLUMNS, options), answers or read_settings(SETTINGS, {}))


def preview_pk(path: Path, answers: Answers, options: ImportOptions) -> ColumnPreview:
    return LaboratoryTable(path, PK_COLUMNS, options).preview(lambda table: _crossover(table, answers))


def _crossover(table: LaboratoryTable, answers: Answers) -> Crossover:
    table.require("subject")
    is_long = bool(table.columns.keys() & {"time", "nominal"})
    if "concentration" in table.columns and not is_long:
        table.require("time")
    has_times = is_long or any(parse_sampling_time(table.headings[column]) for column in table.measured)
    doses = keep_observations(table, answers["analyte"], has_times)
    observed, table.lines = table.lines, sorted([*table.lines, *doses])
    by_row = read_subject_periods(table, answers["test"])
    table.lines, samples, parameters = observed, {}, []
    if has_times:
        cells = _cells_by_row(table, by_row, doses) if is_long else _cells_by_heading(table)
        samples = _samples(table, cells, by_row, float(answers["limit"] or 0))
    else:
        parameters = _parameters(table, by_row)
    periods = sorted(
        {by_row[line.row] for line in table.lines}, key=lambda each: (each.subject.rjust(100), each.period)
    )
    in_order = {dosing: sorted(samples.get(dosing, []), key=lambda each: each.time) for dosing in periods if samples}
    linear, endogenous = answers["trapezoids"] == "linear", answers["endogenous"] == "Y"
    return Crossover(table.input_file(), periods, in_order, parameters, linear, endogenous)


def _samples(
    table: LaboratoryTable, cells: Sequence[_TimedCell], periods: Mapping[int, SubjectPeriod], limit: float
) -> dict[SubjectPeriod, list[Sample]]:
    """Each subject's samples in each period."""
    cells = _without_derived(table, cells, periods)
    scales = table.scales([cell.place for cell in cells], "the concentration")
    if scales and limit:
        table.refuse("its concentrations have several units, so --limit could be in either. Give a column LLOQ instead")
    samples: dict[SubjectPeriod, list[Sample]] = {}
    rows: dict[tuple[SubjectPeriod, str, float], int] = {}
    for (line, column, _), time, nominal in cells:
        dosing, level = periods[line.row], _concentration(table, line, column, limit)
        own = samples.setdefault(dosing, [])
        if time is None:
            if level is not None:
                table.error(line, None, "this concentration has no time")
            continue
        nominal = time if nominal is None else nominal
        # Several samples before the dose may all be nominally at 0.
        keys = [(dosing, "time", time), *([(dosing, "nominal", nominal)] if nominal > 0 else [])]
        if taken := next((key for key in keys if key in rows), None):
            table.error(line, None, f"{dosing} has a second sample at {taken[2]:g}: the first is in row {rows[taken]}")
        else:
            rows |= dict.fromkeys(keys, line.row)
            own.append(Sample(time, level and level * scales.get((line.row, column), 1), nominal))
    return samples


def _cells_by_row(
    table: LaboratoryTable, periods: Mapping[int, SubjectPeriod], doses: Sequence[LabRow]
) -> list[_TimedCell]:
    column = table.columns.get("concentration", table.columns.get("value"))
    if column is None:
        column = _only_measurement(table)
    actual, nominal = read_times(table, periods, doses)
    return [
        _TimedCell(ValuePlace(line, column, ""), actual.get(line.row), nominal.get(line.row)) for line in table.lines
    ]


def _cells_by_heading(table: LaboratoryTable) -> list[_TimedCell]:
    _refuse_for_many_values(table, "below", "mdv", "value_text", "time_unit")
    require_units(table, table.headings)
    times = {}
    for column in table.measured:
        if (time := parse_sampling_time(table.headings[column])) is None:
            table.refuse(f"{table.headings[column]} cannot be read as a time. Write it as 0.5, 0.5 h or 30 min")
        times[column] = time.scaled(float(time.digits.replace(",", ".")))
    return [
        _TimedCell(ValuePlace(line, column, ""), time, time) for line in table.lines for column, time in times.items()
    ]


def _refuse_for_many_values(table: LaboratoryTable, *roles: str) -> None:
    for role in roles:
        if role in table.columns:
            heading = table.headings[table.columns[role]]
            table.refuse(f"{heading} is read only beside a column of times and one of concentrations. Leave it out")


def _without_derived(
    table: LaboratoryTable, cells: Sequence[_TimedCell], periods: Mapping[int, SubjectPeriod]
) -> Sequence[_TimedCell]:
    """A copy of a sample, or one imputed from the limit, counts only where no row has the sample as it was observed."""
    if "derivation" not in table.columns:
        return cells
    kinds = {line.row: table.cell(line, "derivation").upper() for line in table.lines}
    seen = {(periods[cell.place.line.row], cell.time) for cell in cells if not kinds[cell.place.line.row]}
    kept = []
    for cell in cells:
        kind, sample = kinds[cell.place.line.row], (periods[cell.place.line.row], cell.time)
        if not kind or (sample not in seen and (kind == "COPY" or _FROM_THE_LIMIT.search(kind))):
            kept.append(cell)
            seen.add(sample)
    if len(kept) < len(cells):
        table.notice(f"Left out, as derived and not observed: {counted(len(cells) - len(kept), 'value')}.")
    return kept


def _only_measurement(table: LaboratoryTable) -> int:
    columns = {cell.column for cell in table.cells()}
    if len(columns) > 1:
        table.refuse("it has times, and several columns of numbers. Name the one to be analysed Concentration")
    if LOGARITHM.match(heading := table.headings[min(columns)]):
        table.refuse(f"areas need concentrations as measured, and {heading} is a logarithm by its name")
    return columns.pop()


def _concentration(table: LaboratoryTable, line: LabRow, column: int, limit: float) -> float | None:
    """It is 0 below the limit, whatever number a row that is marked so has been given."""
    marked = table.flag(line, "below") or _FROM_THE_LIMIT.search(table.cell(line, "derivation").upper())
    if marked or any(map(is_below_limit, (line.cells[column], table.cell(line, "value_text")))):
        return 0
    if table.flag(line, "mdv"):
        return None
    level = table.number(line, column)
    if level is None and (text := table.cell(line, "value_text")):
        level = table.number(line, table.columns["value_text"], text)
    if level is not None and level < 0:
        table.error(line, column, "a concentration cannot be negative: write BLQ if it is below the limit")
    if "limit" in table.columns:
        limit = limit or table.number(line, table.columns["limit"]) or 0
    return 0 if level and level < limit else level


def _parameters(table: LaboratoryTable, periods: Mapping[int, SubjectPeriod]) -> list[PkParameter]:
    _refuse_for_many_values(table, "below", "mdv")
    table.leave_out(lambda line: table.cell(line, "derivation"), "as derived and not observed")
    cells: dict[str, list[ValuePlace]] = {}
    for cell in table.cells():
        cells.setdefault(cell.parameter, []).append(cell)
    if logged := [name for name in cells if LOGARITHM.match(name)]:
        table.notice(f"Not analysed, being logarithms by their names: {first_few(logged)}.")
    names = [name for name in cells if name not in logged]
    tested = list(filter(_EXPOSURE.match, names)) or [name for name in names if not _DESCRIPTIVE.match(squashed(name))]
    if not tested:
        table.refuse("it has no parameter to test, such as AUC or Cmax, as measured and not as a logarithm")
    if described := [name for name in names if name not in tested]:
        table.notice(f"Summarized, and not tested: {first_few(described)}.")
    return [_parameter(table, name, cells[name], periods, name in tested) for name in names]


def _parameter(
    table: LaboratoryTable, name: str, cells: list[ValuePlace], periods: Mapping[int, SubjectPeriod], tested: bool
) -> PkParameter:
    values, rows, scales = {}, dict[SubjectPeriod, int](), table.scales(cells, name)
    for line, column, _ in cells:
        dosing, text = periods[line.row], line.cells[column]
        if (first := rows.setdefault(dosing, line.row)) != line.row:
            table.error(line, column, f"{dosing} has a second {name}: the first is in row {first}")
        elif (value := table.number(line, column)) is not None:
            values[dosing] = value * scales.get((line.row, column), 1)
            if tested and value <= 0:
                cause = (
                    f"{text} is not positive, so it has no logarithm. Blank it to leave subject {dosing.subject} out"
                )
                table.error(line, column, cause)
    return PkParameter(name, values, tested)
