"""Reading a crossover's concentrations, or a table of its parameters."""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from importers.lab.lab_table import LOGARITHM, LONG_FORM, PRODUCT, LaboratoryTable, LabRow, Names, ValuePlace, squashed
from importers.lab.pk_design import read_subject_periods
from importers.lab.sampling_times import parse_sampling_time
from tools.output import first_few
from tools.pk.crossover import SETTINGS, Crossover, PkParameter, SubjectPeriod
from tools.pk.curves import Sample
from tools.settings import Answers, read_settings

NAMES: Names = {
    "subject": "subject, subj, subject id, subjid, usubjid, pksubj, subject number, subject no, sub, participant, "
    "volunteer, patient, id",
    "sequence": "sequence, seq, trtseqa, trtseqp",
    "period": "period, per, prd, aperiod, occasion",
    "product": PRODUCT,
    "time": "actual time, time, arrlt, time h, time hr, hours, hour, hr, t, time point, sampling time",
    "nominal": "nominal time, nomtime, ntime, nrrlt, scheduled time, planned time, pctptnum, atptn",
    "concentration": "concentration, conc, plasma concentration, pcstresc, pcorres, pcstresn, cp, dv, c",
    "limit": "lloq, loq, pclloq",
    **LONG_FORM,
}
_UNMEASURED = r"age|sex|weight|height|bmi|dose|group|cohort|site(id)?|study(id)?|day|visit(num)?|p[cp]seq|trt[ap]n"
_BELOW_LIMIT = re.compile(r"blq|bql|bloq|blloq|lloq|blod|nq|<.*", re.IGNORECASE)
_EXPOSURE = re.compile(r"auc(?!.*(%|ext|pe[op]|ratio|/ ?auc))|c.?(max|min|avg|tau|trough)", re.IGNORECASE)
_DESCRIPTIVE = re.compile(r"t(max|lag|last|half|12)|half|kel?$|lam|mrt|r2|rsq|points|auc")


def read_pk(path: Path, answers: Answers | None = None) -> Crossover:
    answers = answers or read_settings(SETTINGS, {})
    table = LaboratoryTable(path, NAMES, _UNMEASURED)
    by_row = read_subject_periods(table, answers["test"])
    samples = _samples(table, by_row, float(answers["limit"] or 0))
    parameters = [] if samples else _parameters(table, by_row)
    periods = sorted(set(by_row.values()), key=lambda each: (each.subject.rjust(100), each.period))
    in_order = {dosing: sorted(samples[dosing], key=lambda each: each.time) for dosing in periods if samples}
    linear, endogenous = answers["trapezoids"] == "linear", answers["endogenous"] == "Y"
    return Crossover(table.input_file(), periods, in_order, parameters, linear, endogenous)


def _samples(
    table: LaboratoryTable, periods: Mapping[int, SubjectPeriod], limit: float
) -> dict[SubjectPeriod, list[Sample]]:
    """Each subject's samples in each period. It is empty if the table has no times."""
    samples: dict[SubjectPeriod, list[Sample]] = {}
    rows: dict[tuple[SubjectPeriod, float], int] = {}
    for line, column, time, nominal in _timed_cells(table):
        dosing, level = periods[line.row], _concentration(table, line, column, limit)
        own = samples.setdefault(dosing, [])
        if time is None:
            if level is not None:
                table.error(line, None, "this concentration has no time")
        elif (dosing, time) in rows:
            table.error(
                line, None, f"{dosing} has a second sample at {time:g}: the first is in row {rows[dosing, time]}"
            )
        else:
            rows[dosing, time] = line.row
            own.append(Sample(time, level, time if nominal is None else nominal))
    return samples


def _timed_cells(table: LaboratoryTable) -> Iterator[tuple[LabRow, int, float | None, float | None]]:
    """Where each concentration is, with its actual and its nominal time: in a row of its own, or under its time."""
    columns = table.columns
    if columns.keys() & {"time", "nominal"}:
        level = columns.get("concentration", columns.get("value"))
        if level is None:
            level = _only_measurement(table)
        table.require_single("time", "nominal", "concentration", "value")
        timed = [columns[role] for role in ("time", "nominal") if role in columns]
        _require_units(table, (line.cells[column] for line in table.lines for column in timed))
        times = [[_time(table, line, columns.get(role)) for role in ("time", "nominal")] for line in table.lines]
        table.require_no_errors()
        for line, (actual, nominal) in zip(table.lines, times, strict=True):
            yield line, level, nominal if actual is None else actual, nominal
    elif "concentration" in columns:
        table.require("time")
    else:
        headed = _headed_times(table)
        yield from ((line, column, time, time) for line in table.lines for column, time in headed.items())


def _headed_times(table: LaboratoryTable) -> dict[int, float]:
    """The sampling time of each column that is headed by one.

    Any other column is noted or refused, since a sample left out would change every area.
    """
    others = {column: table.headings[column] for column in table.other_columns()}
    stated = {column: time for column, heading in enumerate(table.headings) if (time := parse_sampling_time(heading))}
    if stated and (unread := [heading for column, heading in others.items() if heading and column not in stated]):
        if doubtful := [heading for heading in unread if heading[0].isdigit()]:
            table.refuse(f"{first_few(doubtful)} cannot be read as a time. Write it as 0.5, 0.5 h or 30 min")
        table.notice(f"Columns not analysed: {first_few(unread)}.")
    _require_units(table, table.headings)
    return {column: time.scaled(float(time.digits.replace(",", "."))) for column, time in stated.items()}


def _require_units(table: LaboratoryTable, texts: Iterable[str]) -> None:
    times = [time for text in dict.fromkeys(texts) if (time := parse_sampling_time(text))]
    if any(time.in_minutes for time in times) and (bare := [time.digits for time in times if time.lacks_unit]):
        table.refuse(
            f"some times are in minutes, and {first_few(bare)} may be minutes or hours. Give every time its unit"
        )


def _only_measurement(table: LaboratoryTable) -> int:
    columns = {cell.column for cell in table.cells()}
    if len(columns) > 1:
        table.refuse("it has times, and several columns of numbers. Name the one to be analysed Concentration")
    if LOGARITHM.match(heading := table.headings[min(columns)]):
        table.refuse(f"areas need concentrations as measured, and {heading} is a logarithm by its name")
    return columns.pop()


def _time(table: LaboratoryTable, line: LabRow, column: int | None) -> float | None:
    if column is None:
        return None
    time = parse_sampling_time(line.cells[column])
    number = table.number(line, column, time.digits if time else None)
    return time.scaled(number) if time and number else number


def _concentration(table: LaboratoryTable, line: LabRow, column: int, limit: float) -> float | None:
    if _BELOW_LIMIT.fullmatch(line.cells[column]):
        return 0
    level = table.number(line, column)
    if level is not None and level < 0:
        table.error(line, column, "a concentration cannot be negative: write BLQ if it is below the limit")
    if "limit" in table.columns:
        limit = limit or table.number(line, table.columns["limit"]) or 0
    return 0 if level and level < limit else level


def _parameters(table: LaboratoryTable, periods: Mapping[int, SubjectPeriod]) -> list[PkParameter]:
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
    values, rows = {}, dict[SubjectPeriod, int]()
    for line, column, _ in cells:
        dosing, text = periods[line.row], line.cells[column]
        if (first := rows.setdefault(dosing, line.row)) != line.row:
            table.error(line, column, f"{dosing} has a second {name}: the first is in row {first}")
        elif (value := table.number(line, column)) is not None:
            values[dosing] = value
            if tested and value <= 0:
                cause = (
                    f"{text} is not positive, so it has no logarithm. Blank it to leave subject {dosing.subject} out"
                )
                table.error(line, column, cause)
    return PkParameter(name, values, tested)
