"""Which rows of a pharmacokinetic file are observations of the analyte. ADaM's and NONMEM's files have others too."""

import re
from functools import partial

from importers.lab.lab_table import LaboratoryTable, LabRow, code_of
from tools.output import first_few

_KINDS = ("analyte", "matrix", "compartment")


def keep_observations(table: LaboratoryTable, analyte: str, has_times: bool) -> list[LabRow]:
    """Leave out every other row, with a notice. Returns the rows that give a dose."""
    table.leave_out_flagged()
    amounts_vary = len({bool(_amount(table, line)) for line in table.lines}) > 1
    doses = [line for line in table.lines if _is_dose(table, line, amounts_vary, has_times)]
    dosing_rows = {line.row for line in doses}
    table.leave_out(lambda line: line.row in dosing_rows, "as doses")
    table.leave_out(lambda line: code_of(table.cell(line, "evid")) not in ("", "0"), "as no observation by their EVID")
    _keep_analyte(table, analyte, [*_KINDS, *(["parameter"] if has_times else [])])
    return doses


def _amount(table: LaboratoryTable, line: LabRow) -> float | None:
    return table.number(line, table.columns["amt"]) if "amt" in table.columns else None


def _is_dose(table: LaboratoryTable, line: LabRow, amounts_vary: bool, has_times: bool) -> bool:
    if "evid" in table.columns:
        return code_of(table.cell(line, "evid")) in ("1", "4")
    if has_times and code_of(table.cell(line, "parameter")) == "dose":
        return True
    level = table.cell(line, "concentration") or table.cell(line, "value")
    return amounts_vary and bool(_amount(table, line)) and (code_of(level) in ("", "0") or table.flag(line, "mdv"))


def _keep_analyte(table: LaboratoryTable, analyte: str, roles: list[str]) -> None:
    for wanted in filter(None, map(str.strip, re.split("[,;]", analyte))):
        rows = {
            line.row for line in table.lines if code_of(wanted) in (code_of(table.cell(line, role)) for role in roles)
        }
        if not rows:
            table.refuse(f"no row has “{wanted}” as its analyte, matrix or compartment")
        others = {line.row for line in table.lines} - rows
        table.leave_out(partial(_is_among, others), f"as not of {wanted}")
    for role in roles:
        names = {code_of(text): text for line in table.lines if (text := table.cell(line, role))}
        if len(names) > 1:
            found = f"column {table.headings[table.columns[role]]} has {first_few(sorted(names.values()))}"
            table.refuse(f"{found}. Say which of them to analyse, with --analyte")


def _is_among(rows: set[int], line: LabRow) -> bool:
    return line.row in rows
