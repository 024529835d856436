"""Comparing an export with a reference study's expected/ folder, which holds some of its columns and results."""

import csv
import json
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from pathlib import Path

import pyreadstat

from qualification.requirements import RequirementNotMet

_SAS_EPOCH = datetime(1960, 1, 1)
_RELATIVE, _ABSOLUTE = 1e-6, 1e-8


def compare_dataset(expected_file: Path, transport_file: Path) -> int:
    """Check that a transport file has the expected rows, in any order. Returns how many there are."""
    name = transport_file.stem.upper()
    expected = list(csv.DictReader(expected_file.read_text(encoding="utf-8").splitlines()))
    if not expected:
        raise RequirementNotMet(f"{expected_file.name} has no rows to compare with.")
    columns, metadata = pyreadstat.read_xport(transport_file, output_format="dict", disable_datetime_conversion=True)
    variables = list(expected[0])
    if absent := [variable for variable in variables if variable not in columns]:
        raise RequirementNotMet(f"{name} lacks {', '.join(absent)}.")
    kinds = metadata.readstat_variable_types
    numbers = {each for each in variables if kinds[each] == "double" and not each.endswith(("DT", "DTM"))}
    wanted = Counter(
        tuple(
            _to_seven_figures(float(text)) if text and variable in numbers else text for variable, text in row.items()
        )
        for row in expected
    )
    rows = list(zip(*([_as_text(each, value) for value in columns[each]] for each in variables), strict=True))
    if "PARAMCD" in variables:
        parameters = {row["PARAMCD"] for row in expected}
        rows = [row for row, parameter in zip(rows, columns["PARAMCD"], strict=True) if parameter in parameters]
    found = Counter(rows)
    if found != wanted:
        lacking = _example_of("lacking", variables, wanted - found)
        unexpected = _example_of("extra", variables, found - wanted)
        raise RequirementNotMet(f"{name} differs from the {len(expected):,} rows expected.{lacking}{unexpected}")
    return len(expected)


def compare_results(expected_file: Path, results_file: Path) -> int:
    """Check each expected estimate, limit, p-value and verdict against results.json. Returns how many there are."""
    results, compared = json.loads(results_file.read_bytes()), 0
    expected: Mapping[str, Mapping[str, float | None]] = json.loads(expected_file.read_bytes())
    for test, figures in expected.items():
        for figure, wanted in figures.items():
            if wanted is not None:
                found, compared = results.get(test, {}).get(figure), compared + 1
                if found is None or not math.isclose(found, wanted, rel_tol=_RELATIVE, abs_tol=_ABSOLUTE):
                    raise RequirementNotMet(f"The test {test} gives {found} for “{figure}”, and {wanted} was expected.")
    if not compared:
        raise RequirementNotMet(f"{expected_file.name} has no results to compare with.")
    return compared


def _as_text(variable: str, value: str | float | None) -> str:
    if isinstance(value, str):
        return value
    if value is None or math.isnan(value):
        return ""
    if variable.endswith("DTM"):
        return f"{_SAS_EPOCH + timedelta(seconds=round(value)):%Y-%m-%dT%H:%M}"
    return f"{_SAS_EPOCH + timedelta(days=value):%Y-%m-%d}" if variable.endswith("DT") else _to_seven_figures(value)


def _to_seven_figures(number: float) -> str:
    """Expected files have ten figures, so both sides are rounded to ten first, or one could round the other way."""
    return f"{float(f'{number:.10g}') + 0.0:.7g}"


def _example_of(kind: str, variables: Sequence[str], rows: Counter[tuple[str, ...]]) -> str:
    if not rows:
        return ""
    first = ", ".join(f"{variable} {value}" for variable, value in zip(variables, min(rows), strict=True) if value)
    return f" {rows.total():,} {kind}, such as: {first}."
