"""Variables that come with the way to read their values: a type's additions to the datasets."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Generic, NamedTuple, TypeVar

from scoring.casebook import Record
from scoring.datasets import NO_YES, Codelist, Dataset, DataType, Datum, Row, Variable, collected
from scoring.kinds import YES_NO, Choice, Number, Scale
from scoring.times import Day, Moment
from studies.study_type import Subject
from studies.visits.declarations import Entered, Fact
from studies.visits.rules import Course
from studies.visits.scores import Assessment, Value

Source = TypeVar("Source")


class Line(NamedTuple):
    """What a row of the analysis dataset is made from."""

    subject: Subject[Course]
    assessment: Assessment
    code: str
    value: Value


class Column(NamedTuple, Generic[Source]):
    """A variable of ADSL, read from a Course, or of the analysis dataset, read from a Line."""

    variable: Variable
    read: Callable[[Source], Datum]


class Listing(NamedTuple):
    dataset: Dataset
    rows: Callable[[Subject[Course]], Iterable[Row]]


def at_baseline(name: str, label: str, parameter: Entered, original: str = "") -> Column[Course]:
    variable = parameter_variable(parameter, f"Visits: {parameter.field.name} at the baseline visit.")
    return Column(
        replace(variable, name=name, label=label, original=original),
        lambda course: course.baseline.observed(parameter.code),
    )


def parameter_variable(parameter: Entered, source: str) -> Variable:
    code, kind = parameter.code, parameter.kind
    codelist = Codelist.of(f"PARAM.{code}", parameter.label, kind) if isinstance(kind, Scale) else None
    return collected(code, parameter.label, DataType.INTEGER if parameter.whole else DataType.FLOAT, source, codelist)


def fact_column(fact: Fact) -> Column[Record]:
    """It reads the record of the fact's form."""
    name, kind = fact.field.name, fact.kind

    def column(
        type: DataType, read: Callable[[Record, str], Datum], codelist: Codelist | None = None
    ) -> Column[Record]:
        variable = collected(fact.name, fact.label, type, f"{fact.form.capitalize()}: {name}.", codelist)
        return Column(replace(variable, original=fact.original), lambda record: read(record, name))

    match kind:
        case Number(decimals=True):
            return column(DataType.FLOAT, Record.number)
        case Number():
            return column(DataType.INTEGER, Record.whole)
        case Day():
            return column(DataType.DATE, Record.day)
        case Moment():
            return column(DataType.DATETIME, Record.moment)
        case Choice():
            codelist = NO_YES if kind == YES_NO else Codelist.of(f"FIELD.{fact.name}", fact.label, kind)
            return column(DataType.TEXT, Record.text, codelist)
    return column(DataType.TEXT, Record.text)


def read_columns(columns: Iterable[Column[Source]], source: Source) -> dict[str, Datum]:
    return {variable.name: read(source) for variable, read in columns}
