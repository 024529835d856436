"""A dataset as the rules see it. A rule tests each distinct value once, and looks for rows only if one fails."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import compress
from typing import Any

import pandas as pd

from scoring.datasets import DataType, Table

Values = tuple[Any, ...]


class Columns:
    def __init__(self, table: Table, others: "Mapping[str, Columns]") -> None:
        """`others` are the study's ADaM and SDTM datasets, by name."""
        self.dataset, self.name, self.rows, self.others = table.dataset, table.dataset.name, len(table), others
        self.variables = {variable.name: variable for variable in table.dataset.variables}
        self._columns: dict[str, list[Any]] = dict(table.columns)
        self._distinct: dict[str, set[Values]] = {}
        for name, column in table.columns.items():  # In a transport file there is only one kind of blank.
            if self.variables[name].type is DataType.TEXT and None in column:
                self._columns[name] = [text or "" for text in column]

    def __getitem__(self, name: str) -> list[Any]:
        """A variable's values. Blank text is "", and any other blank is None."""
        return self._columns[name]

    def has(self, *names: str) -> bool:
        return all(name in self.variables for name in names)

    def among(self, *names: str) -> list[str]:
        return [name for name in names if name in self.variables]

    def named(self, pattern: str) -> list[str]:
        return [name for name in self.variables if re.fullmatch(pattern, name)]

    def values(self, *names: str) -> Iterator[Values]:
        return zip(*map(self.__getitem__, names), strict=True)

    def where(self, wrong: Callable[..., object], *names: str) -> list[int]:
        """The rows whose values of these variables are `wrong`; none if the dataset lacks one of them."""
        if not self.has(*names):
            return []
        return self._rows_with({values for values in self.distinct(*names) if wrong(*values)}, names)

    def distinct(self, *names: str) -> set[Values]:
        """The different values of these variables. A single one's are kept, since many rules ask."""
        if len(names) > 1:
            return set(self.values(*names))
        if names[0] not in self._distinct:
            self._distinct[names[0]] = {(value,) for value in set(self[names[0]])}  # Faster than making tuples.
        return self._distinct[names[0]]

    def by_subject(self, name: str) -> dict[object, Any]:
        return dict(self.values("USUBJID", name)) if self.has("USUBJID", name) else {}

    def repeated(self, *names: str) -> list[int]:
        frame = pd.DataFrame({name: self[name] for name in names}, dtype=object)  # A set of tuples is far larger.
        return list(compress(range(self.rows), frame.duplicated(keep=False)))

    def subjects(self, rows: Sequence[int]) -> list[str]:
        return sorted({self["USUBJID"][row] for row in rows} - {""}) if self.has("USUBJID") else []

    def _rows_with(self, found: set[Values], names: Sequence[str]) -> list[int]:
        return list(compress(range(self.rows), map(found.__contains__, self.values(*names)))) if found else []


def blank(value: object) -> bool:
    return value is None or value == ""
