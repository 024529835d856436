"""Variables that come with the way to read their values: a type's additions to the datasets."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Generic, NamedTuple, TypeVar

from scoring.casebook import Record
from scoring.datasets import NO_YES, Codelist, Dataset, DataType, Datum, Row, Variable, collected
from scoring.kinds import YES_NO, Choice, Number, Scale
from scoring.times import Day, Moment
from studies.study_type import Subject
from studies.visits.definition.declarations import CrfField, EnteredParameter
from studies.visits.rules.scores import Assessment, Value
from studies.visits.rules.subject_result import VisitResult

Source = TypeVar("Source")
RESCUE_ALLOWED = "Always N: the protocol allows rescue medication."


class RecordSource(NamedTuple):
    """What a row of the analysis dataset is made from."""

    subject: Subject[VisitResult]
    assessment: Assessment
    code: str
    value: Value


class DatasetColumn(NamedTuple, Generic[Source]):
    """A variable with the function that reads its value: from a VisitResult for ADSL, else from a RecordSource."""

    variable: Variable
    read: Callable[[Source], Datum]


class Listing(NamedTuple):
    dataset: Dataset
    rows: Callable[[Subject[VisitResult]], Iterable[Row]]


def parameter_variable(parameter: EnteredParameter, source: str) -> Variable:
    code, kind, label = parameter.code, parameter.kind, parameter.short_label
    codelist = Codelist.of(f"PARAM.{code}", label, kind) if isinstance(kind, Scale) else None
    return collected(code, label, DataType.INTEGER if parameter.whole else DataType.FLOAT, source, codelist)


def field_column(crf_field: CrfField) -> DatasetColumn[Record]:
    """The column of a plain field. It reads a record of that field's form."""
    name, kind = crf_field.field.name, crf_field.kind

    def column(
        type: DataType, read: Callable[[Record, str], Datum], codelist: Codelist | None = None
    ) -> DatasetColumn[Record]:
        variable = collected(crf_field.name, crf_field.label, type, f"{crf_field.form.capitalize()}: {name}.", codelist)
        return DatasetColumn(replace(variable, original=crf_field.original), lambda record: read(record, name))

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
            codelist = NO_YES if kind == YES_NO else Codelist.of(f"FIELD.{crf_field.name}", crf_field.label, kind)
            return column(DataType.TEXT, Record.text, codelist)
    return column(DataType.TEXT, Record.text)


def read_columns(columns: Iterable[DatasetColumn[Source]], source: Source) -> dict[str, Datum]:
    return {variable.name: read(source) for variable, read in columns}
