"""Reading a crossover's concentrations, or a table of its parameters."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from importers.laboratory_table import LOGARITHM, LONG_FORM, PRODUCT, Cell, LaboratoryTable, Line, Names, squashed
from importers.pk_design import read_dosings
from studies.companion.dossier import some
from studies.companion.pk.crossover import SETTINGS, Crossover, Dosing, Parameter
from studies.companion.pk.curves import Sample
from studies.companion.settings import Answers, read_settings

NAMES: Names = {
    "subject": "subject, subj, subject id, subjid, usubjid, pksubj, subject number, subject no, sub, participant, "
    "volunteer, patient, id",
    "sequence": "sequence, seq, trtseqa, trtseqp",
    "period": "period, per, prd, aperiod",
    "product": PRODUCT,
    "time": "actual time, time, arrlt, time h, time hr, hours, hour, hr, t, time point, sampling time",
    "nominal": "nominal time, nomtime, ntime, nrrlt, scheduled time, planned time, pctptnum, atptn",
    "concentration": "concentration, conc, plasma concentration, pcstresc, pcorres, pcstresn, cp, dv, c",
    "limit": "lloq, loq, pclloq",
    **LONG_FORM,
}
_UNMEASURED = r"age|sex|weight|height|bmi|dose|group|cohort|site(id)?|study(id)?|day|visit(num)?|p[cp]seq|trt[ap]n"
_HOURS = re.compile(r"(-?[0-9]*[.,]?[0-9]+) ?(?:h|hr|hrs|hours?)?", re.IGNORECASE)
_BEFORE_DOSE = re.compile(r"pre[ -]?dose", re.IGNORECASE)
_BELOW_LIMIT = re.compile(r"blq|bql|bloq|blloq|lloq|blod|nq|<.*", re.IGNORECASE)
_EXPOSURE = re.compile(r"auc(?!.*(%|ext|pe[op]|ratio|/ ?auc))|c.?(max|min|avg|tau|trough)", re.IGNORECASE)
_DESCRIPTIVE = re.compile(r"t(max|lag|last|half|12)|half|kel?$|lam|mrt|r2|rsq|points|auc")


def read_pk(path: Path, answers: Answers | None = None) -> Crossover:
    answers = answers or read_settings(SETTINGS, {})
    table = LaboratoryTable(path, NAMES, _UNMEASURED)
    by_row = read_dosings(table, answers["test"])
    samples = _samples(table, by_row, float(answers["limit"] or 0))
    parameters = [] if samples else _parameters(table, by_row)
    dosings = sorted(set(by_row.values()), key=lambda each: (each.subject.rjust(100), each.period))
    in_order = {dosing: sorted(samples[dosing], key=lambda each: each.time) for dosing in dosings if samples}
    return Crossover(table.provided(), dosings, in_order, parameters, answers["trapezoids"] == "linear")


def _samples(table: LaboratoryTable, dosings: Mapping[int, Dosing], limit: float) -> dict[Dosing, list[Sample]]:
    """None at all where the table has no times."""
    samples: dict[Dosing, list[Sample]] = {}
    rows: dict[tuple[Dosing, float], int] = {}
    for line, column, time, nominal in _timed_cells(table):
        dosing, level = dosings[line.row], _concentration(table, line, column, limit)
        own = samples.setdefault(dosing, [])
        if time is None:
            if level is not None:
                table.fault(line, None, "this concentration has no time")
        elif (dosing, time) in rows:
            table.fault(
                line, None, f"{dosing} has a second sample at {time:g}: the first is in row {rows[dosing, time]}"
            )
        else:
            rows[dosing, time] = line.row
            own.append(Sample(time, level, time if nominal is None else nominal))
    return samples


def _timed_cells(table: LaboratoryTable) -> Iterator[tuple[Line, int, float | None, float | None]]:
    """Where each concentration is, with its actual and its nominal time: in a row of its own, or under its time."""
    columns = table.columns
    if columns.keys() & {"time", "nominal"}:
        level = columns.get("concentration", columns.get("value"))
        if level is None:
            level = _only_measurement(table)
        for line in table.lines:
            actual, nominal = (_time(table, line, columns.get(role)) for role in ("time", "nominal"))
            yield line, level, nominal if actual is None else actual, nominal
    elif "concentration" in columns:
        table.require("time")
    else:
        headings = (_BEFORE_DOSE.sub("0", heading) for heading in table.headings)
        hours = {i: float(found[1].replace(",", ".")) for i, h in enumerate(headings) if (found := _HOURS.fullmatch(h))}
        yield from ((line, column, time, time) for line in table.lines for column, time in hours.items())


def _only_measurement(table: LaboratoryTable) -> int:
    columns = {cell.column for cell in table.cells()}
    if len(columns) > 1:
        table.refuse("it has times, and several columns of numbers. Name the one to be analysed Concentration")
    if LOGARITHM.match(heading := table.headings[min(columns)]):
        table.refuse(f"areas need concentrations as measured, and {heading} is a logarithm by its name")
    return columns.pop()


def _time(table: LaboratoryTable, line: Line, column: int | None) -> float | None:
    if column is None:
        return None
    text = _BEFORE_DOSE.sub("0", line.cells[column])
    return table.number(line, column, found[1] if (found := _HOURS.fullmatch(text)) else text)


def _concentration(table: LaboratoryTable, line: Line, column: int, limit: float) -> float | None:
    if _BELOW_LIMIT.fullmatch(line.cells[column]):
        return 0
    level = table.number(line, column)
    if level is not None and level < 0:
        table.fault(line, column, "a concentration cannot be negative: write BLQ if it is below the limit")
    if "limit" in table.columns:
        limit = limit or table.number(line, table.columns["limit"]) or 0
    return 0 if level and level < limit else level


def _parameters(table: LaboratoryTable, dosings: Mapping[int, Dosing]) -> list[Parameter]:
    cells: dict[str, list[Cell]] = {}
    for cell in table.cells():
        cells.setdefault(cell.parameter, []).append(cell)
    if logged := [name for name in cells if LOGARITHM.match(name)]:
        table.notice(f"Not analysed, being logarithms by their names: {some(logged)}.")
    names = [name for name in cells if name not in logged]
    tested = list(filter(_EXPOSURE.match, names)) or [name for name in names if not _DESCRIPTIVE.match(squashed(name))]
    if not tested:
        table.refuse("it has no parameter to test, such as AUC or Cmax, as measured and not as a logarithm")
    if described := [name for name in names if name not in tested]:
        table.notice(f"Summarized, and not tested: {some(described)}.")
    return [_parameter(table, name, cells[name], dosings, name in tested) for name in names]


def _parameter(
    table: LaboratoryTable, name: str, cells: list[Cell], dosings: Mapping[int, Dosing], tested: bool
) -> Parameter:
    values, rows = {}, dict[Dosing, int]()
    for line, column, _ in cells:
        dosing, text = dosings[line.row], line.cells[column]
        if (first := rows.setdefault(dosing, line.row)) != line.row:
            table.fault(line, column, f"{dosing} has a second {name}: the first is in row {first}")
        elif (value := table.number(line, column)) is not None:
            values[dosing] = value
            if tested and value <= 0:
                cause = (
                    f"{text} is not positive, so it has no logarithm. Blank it to leave subject {dosing.subject} out"
                )
                table.fault(line, column, cause)
    return Parameter(name, values, tested)
