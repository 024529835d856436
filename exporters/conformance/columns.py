"""A dataset as the rules see it. A rule tests each distinct value once, and looks for rows only if one fails."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from scoring.datasets import Column, DataType, Table

Values = tuple[Any, ...]
_Numbers = NDArray[np.integer]


class Columns:
    def __init__(self, table: Table, others: "Mapping[str, Columns]") -> None:
        """`others` are the study's ADaM and SDTM datasets, by name."""
        self.dataset, self.name, self.rows, self.others = table.dataset, table.dataset.name, len(table), others
        self.variables = {variable.name: variable for variable in table.dataset.variables}
        self._columns = dict(table.columns)
        for name, column in table.columns.items():  # In a transport file there is only one kind of blank.
            if self.variables[name].type is DataType.TEXT and None in column.distinct:
                self._columns[name] = column.converted(lambda text: text or "")

    def __getitem__(self, name: str) -> Column:
        """A variable's values. Blank text is "", and any other blank is None."""
        return self._columns[name]

    def has(self, *names: str) -> bool:
        return all(name in self._columns for name in names)

    def among(self, *names: str) -> list[str]:
        return [name for name in names if name in self.variables]

    def named(self, pattern: str) -> list[str]:
        return [name for name in self.variables if re.fullmatch(pattern, name)]

    def values(self, *names: str, rows: Sequence[int] | _Numbers) -> Iterator[Values]:
        """The values of these variables on each of the rows."""
        columns = (self[name] for name in names)
        return zip(*(map(each.distinct.__getitem__, each.places[rows].tolist()) for each in columns), strict=True)

    def where(self, wrong: Callable[..., object], *names: str) -> list[int]:
        """The rows whose values of these variables are `wrong`; none if the dataset lacks one of them."""
        if not self.has(*names):
            return []
        groups, combinations = self._grouped(names)
        is_wrong = [bool(wrong(*values)) for values in combinations]
        return _rows_of(np.array(is_wrong)[groups]) if any(is_wrong) else []

    def distinct(self, *names: str) -> set[Values]:
        """The different combinations of these variables' values."""
        return set(self._grouped(names)[1])

    def with_added(self, names: Sequence[str]) -> "Columns":
        """A copy that has these variables too. DM.RFSTDTC is the subject's value in DM, and any other is blank."""
        added = copy(self)
        added._columns = dict(self._columns)
        for name in (name for name in names if name not in self._columns):
            if name.startswith("DM."):
                known = defaultdict(str, self.others["DM"].by_subject(name.removeprefix("DM.")))
                added._columns[name] = self["USUBJID"].converted(known.__getitem__)
            else:
                added._columns[name] = next(iter(self._columns.values())).converted(lambda _: "")
        return added

    def by_subject(self, name: str) -> dict[object, Any]:
        return dict(zip(self["USUBJID"], self[name], strict=True)) if self.has("USUBJID", name) else {}

    def repeated(self, *names: str, among: Sequence[int] | None = None) -> list[int]:
        """The rows that share these values with another: of all rows, or of those that they are `among`."""
        rows = np.arange(self.rows) if among is None else np.array(among, dtype=int)
        groups = self._groups(names)[rows]
        return [int(row) for row in rows[np.bincount(groups)[groups] > 1]]

    def missing_from(self, other: "Columns", pairs: Mapping[str, str]) -> list[int]:
        """The rows that no row of another dataset matches. `pairs` names each variable here, and its match there."""
        own, theirs = np.zeros(self.rows, dtype=np.int64), np.zeros(other.rows, dtype=np.int64)
        for name, match in pairs.items():
            place_of = {value: place for place, value in enumerate(other[match].distinct, 1)}
            places = np.array([place_of.get(value, 0) for value in self[name].distinct], dtype=np.int64)
            own = own * (len(place_of) + 1) + places[self[name].places]
            theirs = theirs * (len(place_of) + 1) + other[match].places + 1
        return _rows_of(~np.isin(own, theirs))

    def subjects(self, rows: Sequence[int]) -> list[str]:
        if not self.has("USUBJID"):
            return []
        return sorted({subject for (subject,) in self.values("USUBJID", rows=list(rows)) if subject})

    def _grouped(self, names: Sequence[str]) -> tuple[_Numbers, Iterator[Values]]:
        """The group of each row, and the values that the rows of each group share."""
        if len(names) == 1:
            return self[names[0]].places, zip(self[names[0]].distinct)
        groups = self._groups(names)
        examples = np.empty(groups.max(initial=-1) + 1, dtype=np.int64)
        examples[groups] = np.arange(self.rows)
        return groups, self.values(*names, rows=examples)

    def _groups(self, names: Sequence[str]) -> _Numbers:
        """A number for each row, counting from 0. Rows that agree on these variables have the same one."""
        groups = np.zeros(self.rows, dtype=np.int64)
        for column in map(self.__getitem__, names):
            if len(column.distinct) > 1:
                groups = pd.factorize(groups * len(column.distinct) + column.places)[0]
        return groups


def blank(value: object) -> bool:
    return value is None or value == ""


def _rows_of(chosen: NDArray[np.bool_]) -> list[int]:
    return list(map(int, np.flatnonzero(chosen)))
