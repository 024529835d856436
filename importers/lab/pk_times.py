"""Each row's hours since the dose, from its time, that time's unit, its day, and any row that gives the dose."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from importers.lab.lab_columns import squashed
from importers.lab.lab_table import LaboratoryTable, LabRow
from importers.lab.sampling_times import parse_sampling_time
from importers.parsing.units import unit_in, unit_named
from tools.output import first_few
from tools.pk.crossover import SubjectPeriod

_DURATION = re.compile(r"(-?)([0-9]{1,4}):([0-5][0-9])(?::([0-5][0-9]))?")
_SINCE_THIS_DOSE = ("arrlt", "nrrlt", "tad", "ntad", "timeafterdose")
_MOST_ON_A_LATER_DAY = 3  # More are a profile of their own, as after a later dose.
_Times = dict[int, float]  # By row.


class RowTimes(NamedTuple):
    actual: _Times  # The nominal time, where a row has no other.
    nominal: _Times


def read_times(table: LaboratoryTable, periods: Mapping[int, SubjectPeriod], doses: Sequence[LabRow]) -> RowTimes:
    roles = [role for role in ("time", "nominal") if role in table.columns]
    require_units(table, (line.cells[table.columns[role]] for line in table.lines for role in roles))
    curves: dict[SubjectPeriod, list[LabRow]] = defaultdict(list)
    for line in table.lines:
        curves[periods[line.row]].append(line)
    read: dict[str, _Times] = {"time": {}, "nominal": {}}
    for role in roles:
        times = read[role] = _hours(table, [*table.lines, *doses], table.columns[role])
        table.require_no_errors()
        _count_from_the_dose(table, times, curves, periods, doses)
        if "day" in table.columns and squashed(table.headings[table.columns[role]]) not in _SINCE_THIS_DOSE:
            _add_days(table, times, curves)
        _require_restart(table, times, curves, table.headings[table.columns[role]])
    return RowTimes(read["nominal"] | read["time"], read["nominal"])


def require_units(table: LaboratoryTable, texts: Iterable[str]) -> None:
    times = [time for text in dict.fromkeys(texts) if (time := parse_sampling_time(text))]
    if any(time.in_minutes for time in times) and (bare := [time.digits for time in times if time.lacks_unit]):
        table.refuse(
            f"some times are in minutes, and {first_few(bare)} may be minutes or hours. Give every time its unit"
        )


def _hours(table: LaboratoryTable, lines: Sequence[LabRow], column: int) -> _Times:
    """A time's unit is in its cell, else in the column of units, else in the heading, and else it is hours."""
    heading_unit = unit_in(table.mapped[column].heading)
    # With no 0:00 among them, 08:30 and the like are readings of the clock.
    zero = re.compile("0?0(:00){0,2}")
    has_durations = any(zero.fullmatch(line.cells[column]) for line in lines)
    times = {}
    for line in lines:
        if has_durations and (parts := _DURATION.fullmatch(line.cells[column])):
            hours = int(parts[2]) + int(parts[3]) / 60 + int(parts[4] or 0) / 3600
            times[line.row] = -hours if parts[1] else hours
            continue
        time = parse_sampling_time(line.cells[column])
        if (number := table.number(line, column, time.digits if time else None)) is None:
            continue
        name = table.cell(line, "time_unit") or heading_unit or "h"
        if time and not time.lacks_unit:
            times[line.row] = time.scaled(number)
        elif (unit := unit_named(name)) and unit.quantity == "time":
            times[line.row] = number * unit.size.numerator / unit.size.denominator
        else:
            table.error(line, table.columns.get("time_unit", column), f"“{name}” is not h, min or days")
    return times


def _count_from_the_dose(
    table: LaboratoryTable,
    times: _Times,
    curves: Mapping[SubjectPeriod, Sequence[LabRow]],
    periods: Mapping[int, SubjectPeriod],
    doses: Sequence[LabRow],
) -> None:
    dosed_at: dict[SubjectPeriod, float] = {}
    for line in doses:
        if line.row in times and dosed_at.setdefault(periods[line.row], times[line.row]) != times[line.row]:
            table.refuse(
                f"{periods[line.row]} has a second dose in row {line.row}. Keep only one dose, and its samples"
            )
    for dosing, start in dosed_at.items():
        for line in curves.get(dosing, ()):
            if start and line.row in times:
                times[line.row] = round(times[line.row] - start, 9)
    if any(dosed_at.values()):
        table.notice("Times were counted from each period's row of the dose.")


def _add_days(table: LaboratoryTable, times: _Times, curves: Mapping[SubjectPeriod, Sequence[LabRow]]) -> None:
    """Day 2, hour 0.5 is 24.5 h, but day 2, hour 36 is 36 h. The file must show which way it counts."""
    column = table.columns["day"]
    later: _Times = {}  # Days after the first on which the period has a sample after the dose.
    starts_again, has_profiles = False, False
    for lines in curves.values():
        days = {line.row: _day(table, line, column) for line in lines if line.row in times}
        if (first := min((day for row, day in days.items() if times[row] > 0), default=None)) is None:
            continue
        later |= {row: day - first for row, day in days.items() if day > first}
        in_order = [time for _, time in sorted({(day, times[row]) for row, day in days.items() if day >= first})]
        starts_again |= any(before >= after for before, after in pairwise(in_order))
        counts = Counter(days.values())
        most = min(_MOST_ON_A_LATER_DAY, counts[first] - 1)
        has_profiles |= any(count > most for day, count in counts.items() if day > first)
    table.require_no_errors()
    passes_a_day = any(times[row] >= 23 for row in later)
    if not later or (passes_a_day and not starts_again):
        return
    if passes_a_day or has_profiles or not starts_again:
        table.refuse(
            f"{table.headings[column]} changes within a period, and the times may count from the dose or start again "
            "each day. Give the hours since the dose, for one dose in each period, and leave that column out"
        )
    times.update({row: times[row] + 24 * days for row, days in later.items()})
    table.notice(f"The times start again each day, so 24 h were added for each later {table.headings[column]}.")


def _day(table: LaboratoryTable, line: LabRow, column: int) -> int:
    if found := re.fullmatch(r"(?:day|d)? ?(-?[0-9]{1,4})(?:\.0+)?", line.cells[column], re.IGNORECASE):
        return int(found[1])
    table.error(line, column, f"“{line.cells[column]}” is not a day's number")
    return 0


def _require_restart(
    table: LaboratoryTable, times: _Times, curves: Mapping[SubjectPeriod, Sequence[LabRow]], heading: str
) -> None:
    """Refuse times that run on from the first period, which would add the washout to the second's area."""
    own = {
        (dosing.subject, dosing.period): [times[line.row] for line in lines if line.row in times]
        for dosing, lines in curves.items()
    }
    pairs = [(first, own.get((subject, 2))) for (subject, period), first in own.items() if period == 1]
    run_on = [min(second) > max(first) for first, second in pairs if len(first) > 1 and second]
    if 2 * sum(run_on) > len(run_on):
        table.refuse(f"{heading} runs on from period 1 into period 2. Give the time since each period's own dose")
