"""Numbers that mean something other than they say: those in another unit, and percentages that lost their format."""

import re
from collections.abc import Sequence
from fractions import Fraction

from importers.parsing.column_mapping import MappedColumn, MatchedBy
from importers.parsing.columns import Row
from importers.parsing.units import unit_in, unit_named
from importers.parsing.vocabulary import Vocabulary
from importers.readers.header_detection import TextTable
from importers.readers.sheets import ImportMessages, SheetPlace, folded
from scoring.forms import Field, Form
from scoring.kinds import Number, is_not_done
from scoring.wording import fixed

_NEARLY_OFF = "3"  # The adhesion score of a patch that is under 50% adhered.
_OF_UNITS = re.compile(r"unit|uom|(res|_)un?$")
_DECIMAL = re.compile(r"-?(?:[0-9]{1,12}(?:[.,][0-9]{0,20})?|[.,][0-9]{1,20})(?:[eE][+-]?[0-9]{1,2})?")


def in_own_units(
    table: TextTable, columns: Sequence[MappedColumn], vocabulary: Vocabulary, messages: ImportMessages
) -> TextTable:
    """The table with each column whose heading names another unit converted, however that column was matched."""
    for index, column in enumerate(columns):
        if not column.meaning or not column.filled or column.meaning.keys:
            continue
        field, place = vocabulary.fields[column.meaning.field], table.place.at(column.heading)
        theirs, ours = unit_in(column.heading), _unit_of(field)
        if not (source := unit_named(theirs)) or not (target := unit_named(ours)) or source == target:
            continue
        if source.quantity != target.quantity:
            messages.error(place, f"the values are in {theirs}, and {field.name} is recorded in {ours}: convert them")
            continue
        places = 1 if isinstance(field.kind, Number) and field.kind.decimals else 0
        rows = [(number, list(cells)) for number, cells in table.rows]
        for number, cells in rows:
            if (value := _number(cells[index])) is not None:
                cells[index] = fixed(source.convert(value, target), places)
            elif cells[index] and not is_not_done(cells[index].upper()):
                messages.error(SheetPlace(place.sheet, number, column.heading), f"“{cells[index]}” is not a number")
                cells[index] = ""
        table = table._replace(rows=rows)
        messages.notice(place, f"{theirs} was converted to {ours}, to {'one decimal' if places else 'a whole number'}")
    return table


def refuse_ignored_units(
    table: TextTable, columns: Sequence[MappedColumn], vocabulary: Vocabulary, messages: ImportMessages
) -> None:
    """Refuse to leave out, along with the unmatched columns, one that says a value is in another unit."""
    read = [(each.heading, vocabulary.fields[each.meaning.field]) for each in columns if each.meaning and each.filled]
    names = [unit_in(heading) or _unit_of(field) for heading, field in read if _unit_of(field)]
    units = {unit for unit in map(unit_named, names) if unit}
    for index, column in enumerate(columns):
        if column.how is not MatchedBy.OTHER or not _OF_UNITS.search(folded(column.heading)):
            continue
        for text in dict.fromkeys(cells[index] for _, cells in table.rows):
            unit = unit_named(text)
            if unit and unit not in units and any(unit.quantity == each.quantity for each in units):
                advice = "name the unit in the values' heading, as in Weight (lb), with a column for each unit"
                messages.error(
                    table.place.at(column.heading), f"values in {text} would be misread without it: {advice}"
                )
                break


def refuse_fractions(form: Form, rows: Sequence[Row], messages: ImportMessages) -> None:
    """Refuse a percentage that may be a fraction of 1, since a spreadsheet holds 95% as 0.95.

    That is any up to 1 where none is larger. Of a patch, which nobody judges so finely, it is also any under 1
    that the row's own score does not bear out.
    """
    for field in filter(_is_percentage, form.fields):
        numbers = {text: _number(text) for text in {row.texts.get(field.name, "") for row in rows}}
        all_small = all(number <= 1 for number in numbers.values() if number is not None)
        doubtful = {
            text
            for text, number in numbers.items()
            if number and 0 < number <= 1 and (all_small or (number < 1 and field.name == "percent"))
        }
        suspects = (row for row in rows if row.texts.get(field.name) in doubtful)
        if row := next((row for row in suspects if all_small or row.texts.get("score") != _NEARLY_OFF), None):
            text = row.texts[field.name]
            whole = fixed(100 * (numbers[text] or 0), 1).removesuffix(".0")
            cause = f"“{text}” may be a fraction that means {whole}%: format the column as percentages"
            messages.error(row.at(field.name), f"{cause}, or write {whole}% or {text}%")


def _is_percentage(field: Field) -> bool:
    kind = field.kind
    spans_100 = isinstance(kind, Number) and kind.decimals and (kind.lowest, kind.highest) == (0, 100)
    return spans_100 and bool(re.search("percent|%", f"{field.name} {field.label}", re.IGNORECASE))


def _unit_of(field: Field) -> str:
    if not isinstance(field.kind, Number):
        return ""
    return "years" if field.name == "age" else "%" if _is_percentage(field) else unit_in(field.label)


def _number(text: str) -> Fraction | None:
    return Fraction(text.replace(",", ".")) if _DECIMAL.fullmatch(text) else None
