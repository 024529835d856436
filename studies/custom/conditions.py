"""The formulas of checks and criteria: what they may name, and whether one is true of a record."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import lru_cache
from itertools import product

from scoring.casebook import SECOND_IDENTIFIER, Casebook, Record
from scoring.forms import Field, Form
from scoring.formulas.dates import DateValue, Operand
from scoring.formulas.dialect import CALCULATIONS, Dialect, Lookup, NamedValue, Quantity, ValueType
from scoring.formulas.mistakes import FormulaError
from scoring.formulas.quoted import as_operand
from scoring.formulas.reading import read_formula
from scoring.kinds import YES_NO, Choice, Number, Scale, Several, is_not_done
from scoring.times import TimeOfDay, day_span, has_time
from studies.custom.forms import CLOSED_FORMS

_MISSING = Lookup("missing(X)", "Whether the column is blank, or was not done.", type=ValueType.YES_NO)
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,19})(\.[0-9]{0,19}[1-9])?")
_MOST_PARTIAL_DATES = 3
Measured = Mapping[str, Quantity | None]


def check_dialect(forms: Mapping[str, Form], form: str, measures: Mapping[str, str] | None = None) -> Dialect:
    """For a formula about a record of `form`. A criterion's is about `subjects`, and has `measures`, with meanings."""
    names = {field.name: _named(field) for field in _readable(forms[form])}
    names |= {name: NamedValue(meaning) for name, meaning in (measures or {}).items() if name not in names}
    out_of_reach: dict[str, str] = {}
    for other in (each for each in forms.values() if each.name not in CLOSED_FORMS):
        for field in _readable(other):
            dotted = f"{other.name}.{field.name}"
            if not (other.key or other.log):
                names[dotted] = _named(field)
                out_of_reach.setdefault(field.name, f"the formula has “{field.name}”, of another form: write {dotted}")
            elif other.name == form:
                out_of_reach[dotted] = f"the formula has “{dotted}”: for this record's value, write {field.name}"
            else:
                out_of_reach[dotted] = (
                    f"the formula has “{dotted}”, but a subject can have many records of {other.name}: "
                    "name a form that has one, or put a check on that form"
                )
    for name in (each for each in measures or () if each.startswith("baseline_")):
        code = name.removeprefix("baseline_").upper()
        out_of_reach[code] = f"the formula has “{code}”: for its value at baseline, write {name}"
    return Dialect(names, (*CALCULATIONS, _MISSING), out_of_reach, noun="column")


class Condition:
    """A formula that gives yes or no for one record. Making one raises FormulaError."""

    def __init__(self, text: str, forms: Mapping[str, Form], form: str, measures: Mapping[str, str] | None = None):
        dialect = check_dialect(forms, form, measures)
        self._formula, self._form = read_formula(text, dialect), forms[form]
        if not self._formula.yes_no:
            raise FormulaError("the formula must give yes or no: compare it with something, as in A > 4")
        if not self._formula.references:
            raise FormulaError("the formula names no column, so it is the same for everyone: write one such as A > 4")
        self._types = [dialect.names[each.name].type for each in self._formula.references]
        self._forms = forms
        self._remembered = lru_cache(maxsize=2048)(self._holds_of)  # Every record is checked again at each key.
        named = (each.name.rpartition(".") for each in self._formula.references)
        self.columns = [(other or form, name) for other, _, name in named]  # Each with its form.
        self.measures = [name for of, name in self.columns if name not in forms[of].by_name]

    def holds(self, casebook: Casebook, record: Record, measured: Measured | None = None) -> bool | None:
        """None if it names a blank or a value in conflict, or if a partial date leaves the answer open."""
        values = []
        for form, name in self.columns:
            source = record if form == self._form.name else casebook.record(form)
            if casebook.in_conflict(source, name):
                return None
            values.append((measured or {}).get(name) if name in self.measures else self._stored(source, name))
        return self._remembered(*values)

    def grounds(self, casebook: Casebook, record: Record) -> str:
        """The stored values that it reads, as one text."""
        sources = ((record if form == self._form.name else casebook.record(form), name) for form, name in self.columns)
        return json.dumps([source.text(name) for source, name in sources])

    def _holds_of(self, *values: str | Quantity | None) -> bool | None:
        options: list[Sequence[Operand]] = []
        spans: dict[int, range] = {}
        for reference, type, value in zip(self._formula.references, self._types, values, strict=True):
            if reference.lookup:
                options.append([int(value is None)])
            elif value is None:
                return None
            elif not isinstance(value, str):
                options.append([value])
            elif type is not ValueType.DATE:
                options.append([as_operand(value, type)])
            elif has_time(value):
                options.append([DateValue.at(datetime.fromisoformat(value))])
            else:
                first, last = day_span(value)
                if first != last:
                    spans[len(options)] = range(first.toordinal(), last.toordinal() + 1)
                options.append([DateValue(first.toordinal())])
        return self._answer(options, spans)

    def _stored(self, record: Record, name: str) -> str | None:
        form = self._forms[record.form]
        value, kind = record.text(name) or form.key_of(record.row).get(name, ""), form.by_name[name].kind
        return None if not value or (isinstance(kind, Scale | Number) and is_not_done(value)) else value

    def _answer(self, options: list[Sequence[Operand]], spans: Mapping[int, range]) -> bool | None:
        if len(spans) > _MOST_PARTIAL_DATES:
            return None
        for index, days in _days_to_try(options, spans):
            options[index] = [DateValue(day) for day in days]
        answers = map(self._formula.value, product(*options))
        first = next(answers)
        return None if first is None or any(each != first for each in answers) else bool(first)


def _days_to_try(options: Sequence[Sequence[Operand]], spans: Mapping[int, range]) -> list[tuple[int, Sequence[int]]]:
    """Every day of a lone partial date. Of several, for speed, only the days where any date begins or ends."""
    if len(spans) < 2:
        return list(spans.items())
    ends = {int(each[0].day) for each in options if isinstance(each[0], DateValue)} | {s[-1] for s in spans.values()}
    return [(index, [day for day in sorted(ends) if day in span]) for index, span in spans.items()]


def _readable(form: Form) -> Iterator[Field]:
    return (field for field in form.fields if field.name != SECOND_IDENTIFIER)  # A query is exported, and it is not.


def _named(field: Field) -> NamedValue:
    match field.kind:
        case Number():
            return NamedValue(field.label)
        case Choice(codes=codes) if field.kind == YES_NO:
            return NamedValue(field.label, ValueType.YES_NO, codes)
        case Choice(codes=codes) if all(map(_PLAIN_NUMBER.fullmatch, codes)):
            return NamedValue(field.label, ValueType.NUMBER, codes)
        case Choice(codes=codes) | Several(codes=codes):
            return NamedValue(field.label, ValueType.TEXT, codes)
        case TimeOfDay():
            return NamedValue(field.label, ValueType.TIME)
    return NamedValue(field.label, ValueType.DATE if field.kind.is_dated else ValueType.TEXT)
