"""Datasets and their variables. Each is declared once, for the XPT, define.xml, listings and reference docs."""

from array import array
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from enum import Enum
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scoring.kinds import Choice, Option

Datum = str | int | float | Fraction | date | None
"""A datetime is on the site's clock, and is exported as that clock read."""
Row = Mapping[str, Datum]
IMPUTED_VALUES = "imputed values"
"""Under this key a row names, with spaces between, its variables whose values a rule carried or imputed."""


class DataType(Enum):
    TEXT = "text"
    INTEGER = "integer"
    FLOAT = "float"
    DATE = "date"
    DATETIME = "datetime"


class Origin(Enum):
    COLLECTED = "Collected"
    DERIVED = "Derived"
    ASSIGNED = "Assigned"
    PROTOCOL = "Protocol"
    PREDECESSOR = "Predecessor"  # A copy: the derivation is just the other variable's name, as DM.AGE.


class DatasetClass(Enum):
    """A dataset's class in define.xml. ADSL and a basic data structure need none: their shape tells."""

    OCCURRENCES = "OCCURRENCE DATA STRUCTURE"
    TRIAL_DESIGN = "TRIAL DESIGN"
    SPECIAL_PURPOSE = "SPECIAL PURPOSE"
    INTERVENTIONS = "INTERVENTIONS"
    EVENTS = "EVENTS"
    FINDINGS = "FINDINGS"
    FINDINGS_ABOUT = "FINDINGS ABOUT"
    RELATIONSHIP = "RELATIONSHIP"


@dataclass(frozen=True)
class Codelist:
    name: str  # Unique in an export.
    title: str
    options: tuple[Option, ...]
    standard: str = ""  # CDISC's codelist from which its terms come, if its own name is not that.

    @classmethod
    def of(cls, name: str, title: str, choice: Choice) -> "Codelist":
        return cls(name, title, choice.options)


class FormField(NamedTuple):
    form: str
    field: str


CrfPages = Mapping[tuple[FormField, str], set[int]]
"""The pages of the annotated forms on which a field is annotated with a variable, by the variable's name."""


@dataclass(frozen=True)
class Variable:
    name: str
    label: str
    type: DataType
    origin: Origin
    derivation: str  # In words: the rule, or where the value is entered.
    codelist: Codelist | None = None
    original: str = ""  # The guidance's or the protocol's own label, where it does not fit a transport file.
    conditional: bool = False  # Left out of the dataset unless some row has a value.
    dictionary: str = ""  # The licensed one from which its terms come: MedDRA or WHODrug.
    entered_in: tuple[FormField, ...] = ()  # Where a collected variable of SDTM is entered.
    by_subject: bool = False  # Whether the subject records it, as in a diary.
    time_of_day: bool = False  # Whether its numbers are seconds after midnight.

    @property
    def heading(self) -> str:
        return self.original or self.label


class Parameter(NamedTuple):
    """Value-level metadata: what AVAL is on the rows of one PARAMCD, or on those with certain DTYPEs."""

    code: str
    value: Variable
    derivation_types: tuple[str, ...] = ()  # Empty: any DTYPE not claimed by another entry of this code.


@dataclass(frozen=True)
class Dataset:
    name: str
    label: str
    structure: str  # “One record per …”.
    keys: tuple[str, ...]
    variables: tuple[Variable, ...]
    parameters: tuple[Parameter, ...] = ()  # In ADaM, only a basic data structure has any.
    note: str = ""
    kind: DatasetClass | None = None
    topic: str = "PARAMCD"  # The variable whose values are the codes of `parameters`.


class RowGroup(NamedTuple):
    """Rows that follow each other, and what they all have besides their own values."""

    shared: Row
    rows: Sequence[Row]


class _Places(dict[Hashable, int]):
    """Each value's place in `distinct`, where a new one is added when it is first looked up."""

    def __init__(self) -> None:
        self.distinct: list[Any] = []

    def __missing__(self, value: Hashable) -> int:
        self[value] = place = len(self.distinct)
        self.distinct.append(value)
        return place

    def of(self, values: Iterable[Datum]) -> list[int]:
        return list(map(self.__getitem__, values))


class _ClockPlaces(_Places):
    """To Python, one instant on two sites' clocks is one value. In a dataset they are two."""

    def __missing__(self, key: Any) -> int:
        self[key] = place = len(self.distinct)
        self.distinct.append(key[0])
        return place

    def of(self, values: Iterable[Datum]) -> list[int]:
        return [self[at, getattr(at, "tzinfo", None)] for at in values]


class Column(Sequence[Any]):
    """A variable's values. A long column has few different ones, so each is kept, checked and converted only once."""

    def __init__(self, values: Iterable[Datum] = (), of_datetimes: bool = False) -> None:
        self._lookup = _ClockPlaces() if of_datetimes else _Places()
        self._places = array("B")
        self.distinct = self._lookup.distinct  # In the order in which they first occur.
        self.extend(values)

    def __len__(self) -> int:
        return len(self._places)

    def __iter__(self) -> Iterator[Any]:
        return map(self.distinct.__getitem__, self._places)

    def __getitem__(self, row: Any) -> Any:
        if isinstance(row, slice):
            return [self.distinct[place] for place in self._places[row]]
        return self.distinct[self._places[row]]

    @property
    def places(self) -> NDArray[np.unsignedinteger]:
        """Of each row's value in `distinct`. It is a view, and the column cannot grow while it is kept."""
        return np.asarray(self._places)

    @property
    def is_blank(self) -> bool:
        return all(value in (None, "") for value in self.distinct)

    @property
    def has_blanks(self) -> bool:
        return any(value in (None, "") for value in self.distinct)

    def extend(self, values: Iterable[Datum]) -> None:
        places = self._lookup.of(values)
        self._make_room()
        self._places.fromlist(places)

    def repeat(self, values: Iterable[Datum], counts: Sequence[int]) -> None:
        """Add each value as many times as its count, which is never 0."""
        places = self._lookup.of(values)
        self._make_room()
        for place, count in zip(places, counts, strict=True):
            self._places.extend(array(self._places.typecode, [place]) * count)

    def converted(self, convert: Callable[[Any], Datum]) -> "Column":
        """A new column, of what `convert` makes of each value."""
        column = Column(map(convert, self.distinct))
        column._places = array(column._places.typecode, column.places[self.places].tobytes())
        return column

    def _make_room(self) -> None:
        """A row takes one byte until the column has more values than that can tell apart."""
        if len(self.distinct) > 256**self._places.itemsize:
            self._places = array("H" if len(self.distinct) <= 256**2 else "I", self._places)


class Table:
    """A dataset's values, stored by column."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self.columns = {each.name: Column(of_datetimes=each.type is DataType.DATETIME) for each in dataset.variables}
        self.imputed: dict[str, list[int]] = {}  # Rows, by variable: listings mark these values.

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def extend(self, rows: Sequence[Row], shared: Row | None = None) -> None:
        """Add rows, each of which also takes the `shared` values. A variable not named is blank."""
        self.extend_groups([RowGroup({}, rows)], shared or {})

    def extend_groups(self, groups: Sequence[RowGroup], shared: Row) -> None:
        """As `extend`, and faster where rows share much. A variable that a group names is named by no row."""
        groups = [group for group in groups if group.rows]
        rows, counts = [row for group in groups for row in group.rows], [len(group.rows) for group in groups]
        of_rows, of_groups = set[str]().union(*rows), set[str]().union(*(group.shared for group in groups))
        if undeclared := (of_rows | of_groups | shared.keys()) - self.columns.keys() - {IMPUTED_VALUES}:
            raise KeyError(f"{self.dataset.name} does not declare {sorted(undeclared)}")
        if twice := of_rows & of_groups:
            raise KeyError(f"{self.dataset.name} is given {sorted(twice)} by a group and by a row")
        for number, row in enumerate(rows if IMPUTED_VALUES in of_rows else (), len(self)):
            for name in str(row.get(IMPUTED_VALUES, "")).split():
                self.imputed.setdefault(name, []).append(number)
        for name, column in self.columns.items() if rows else ():
            common = shared.get(name)
            if name in of_rows:
                column.extend([row.get(name, common) for row in rows])
            elif name in of_groups:
                column.repeat([group.shared.get(name, common) for group in groups], counts)
            else:
                column.repeat([common], [len(rows)])

    def trimmed(self) -> "Table":
        """The same table without the conditional variables that no row fills."""
        kept = tuple(
            variable
            for variable in self.dataset.variables
            if not variable.conditional or not self.columns[variable.name].is_blank
        )
        keys = tuple(key for key in self.dataset.keys if any(variable.name == key for variable in kept))
        table = Table(replace(self.dataset, variables=kept, keys=keys))
        table.columns = {variable.name: self.columns[variable.name] for variable in kept}
        table.imputed = self.imputed
        return table


def collected(name: str, label: str, type: DataType, source: str, codelist: Codelist | None = None) -> Variable:
    return Variable(name, label, type, Origin.COLLECTED, source, codelist)


def derived(name: str, label: str, type: DataType, rule: str, codelist: Codelist | None = None) -> Variable:
    return Variable(name, label, type, Origin.DERIVED, rule, codelist)


def assigned(name: str, label: str, type: DataType, rule: str, codelist: Codelist | None = None) -> Variable:
    return Variable(name, label, type, Origin.ASSIGNED, rule, codelist)


NO_YES = Codelist("NY", "No Yes Response", (Option("N", "No"), Option("Y", "Yes")))


def flag(name: str, label: str, rule: str) -> Variable:
    """A derived variable whose values are Y and N."""
    return derived(name, label, DataType.TEXT, rule, NO_YES)


def shortened(variable: Variable, original: str) -> Variable:
    """The variable, with the guidance's own label, which is too long for a transport file."""
    return replace(variable, original=original)


def conditional(variable: Variable) -> Variable:
    """The variable, marked to be left out of its dataset unless some row has a value."""
    return replace(variable, conditional=True)


def clock_time(variable: Variable) -> Variable:
    """The variable, marked as a SAS time."""
    return replace(variable, time_of_day=True)
