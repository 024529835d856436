"""The limits of SAS transport version 5 and of FDA's file rules. The library would break them silently."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from fractions import Fraction
from types import NoneType

from scoring.datasets import Codelist, Column, DataType, Table, Variable
from scoring.errors import Problem, UserError
from scoring.transliteration import to_ascii

LONGEST_NAME, LONGEST_LABEL, LONGEST_TEXT = 8, 40, 200
_SMALLEST, _LARGEST = 1e-78, 1e74  # Within IBM floating point, as the library writes it.
_PYTHON_TYPES: dict[DataType, set[type]] = {
    DataType.TEXT: {str},
    DataType.INTEGER: {int, float, Fraction},
    DataType.FLOAT: {int, float, Fraction},
    DataType.DATE: {date},
    DataType.DATETIME: {datetime},
}


def require_transportable(tables: Sequence[Table]) -> None:
    """Refuse, listing every problem. No text value is a problem: any can be respelled and continued."""
    if problems := transport_problems(tables):
        raise UserError.listing("Nothing was exported: the datasets do not fit SAS transport files.", problems)


def transport_problems(tables: Sequence[Table]) -> list[Problem]:
    """Whatever does not fit a transport file. Each problem's place is DATASET or DATASET.VARIABLE."""
    problems = [problem for table in tables for problem in _table_problems(table)]
    return [*problems, *_repeats("", [table.dataset.name for table in tables]), *_codelist_problems(tables)]


def _table_problems(table: Table) -> Iterator[Problem]:
    dataset = table.dataset
    yield from (Problem(dataset.name, cause) for cause in _naming_faults(dataset.name, dataset.label))
    yield from _repeats(f"{dataset.name}.", [variable.name for variable in dataset.variables])
    for variable in dataset.variables:
        causes = [
            *_naming_faults(variable.name, variable.label),
            *_value_faults(variable, table.columns[variable.name]),
        ]
        yield from (Problem(f"{dataset.name}.{variable.name}", cause) for cause in causes)


def _naming_faults(name: str, label: str) -> Iterator[str]:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        yield "a name must be a letter followed by letters, digits or _"
    if len(name) > LONGEST_NAME:
        yield f"the name has {len(name)} characters, and at most {LONGEST_NAME} fit"
    label = to_ascii(label)
    if not label:
        yield "it has no label"
    if len(label) > LONGEST_LABEL:
        yield f"the label “{label}” has {len(label)} characters, and at most {LONGEST_LABEL} fit"
    unclosed = any(label.count(opening) != label.count(closing) for opening, closing in ("()", "[]", "{}"))
    if unclosed or label.count("'") % 2 or label.count('"') % 2:
        yield f"the label “{label}” has an unbalanced quote or bracket"


def _value_faults(variable: Variable, column: Column) -> Iterator[str]:
    kinds = set(map(type, column.distinct)) - {NoneType} - _PYTHON_TYPES[variable.type]
    if variable.type not in (DataType.DATE, DataType.DATETIME):  # To Python, a datetime is a date.
        kinds = {kind for kind in kinds if not issubclass(kind, tuple(_PYTHON_TYPES[variable.type]))}
    if kinds:
        row, value = next((row, value) for row, value in enumerate(column, 1) if type(value) in kinds)
        yield f"row {row} holds {value!r}, which is no {variable.type.value} value"
    elif variable.type in (DataType.INTEGER, DataType.FLOAT):
        numbers = (value for value in column.distinct if isinstance(value, int | float | Fraction) and value)
        if unfit := [number for number in numbers if not _SMALLEST < max(number, -number) < _LARGEST]:
            row = min(map(column.index, unfit))
            yield f"row {row + 1} holds {column[row]}, which is outside the range of a SAS number"


def _repeats(prefix: str, names: Sequence[str]) -> Iterator[Problem]:
    counts = Counter(name.upper() for name in names)
    return (Problem(prefix + name, "the name is used twice") for name, count in counts.items() if count > 1)


def _codelist_problems(tables: Sequence[Table]) -> Iterator[Problem]:
    seen: dict[str, Codelist] = {}
    for dataset in (table.dataset for table in tables):
        for variable in (*dataset.variables, *(parameter.value for parameter in dataset.parameters)):
            if (codelist := variable.codelist) and seen.setdefault(codelist.name, codelist) != codelist:
                yield Problem(f"{dataset.name}.{variable.name}", f"another codelist is also named {codelist.name}")
