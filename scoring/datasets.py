"""Datasets and their variables. Each is declared once, for the XPT, define.xml, listings and reference docs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from enum import Enum
from fractions import Fraction
from typing import NamedTuple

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


class Table:
    """A dataset's values, stored by column: row dicts take three times the memory."""

    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self.columns: dict[str, list[Datum]] = {variable.name: [] for variable in dataset.variables}
        self.imputed: dict[str, list[int]] = {}  # Rows, by variable: listings mark these values.

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def extend(self, rows: Sequence[Row], shared: Row | None = None) -> None:
        """Add rows, each of which also takes the `shared` values. A variable not named is blank."""
        shared = shared or {}
        named = set[str]().union(*rows)
        if undeclared := (named | shared.keys()) - self.columns.keys() - {IMPUTED_VALUES}:
            raise KeyError(f"{self.dataset.name} does not declare {sorted(undeclared)}")
        for number, row in enumerate(rows if IMPUTED_VALUES in named else (), len(self)):
            for name in str(row.get(IMPUTED_VALUES, "")).split():
                self.imputed.setdefault(name, []).append(number)
        for name, column in self.columns.items():
            common = shared.get(name)
            column.extend([row.get(name, common) for row in rows] if name in named else [common] * len(rows))

    def trimmed(self) -> "Table":
        """The same table without the conditional variables that no row fills."""
        kept = tuple(
            variable
            for variable in self.dataset.variables
            if not variable.conditional or any(value not in (None, "") for value in self.columns[variable.name])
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
