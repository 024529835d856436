"""A table's rows as records, whether it has a row for each time point, a column for each, or a row for each value."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

from importers.crf.headings import DERIVATION, EVENT, PARAMETER, VALUE, FormHeadings, takes_parameters
from importers.parsing.column_mapping import MappedColumn
from importers.parsing.columns import Row
from importers.readers.header_detection import TextTable
from importers.readers.sheets import ImportMessages, SheetPlace
from scoring.times import Day, Moment, TimeOfDay
from scoring.wording import counted, listed

_Keys = tuple[tuple[str, str], ...]


def reshape_rows(
    table: TextTable, columns: Sequence[MappedColumn], form_headings: FormHeadings, messages: ImportMessages
) -> list[Row]:
    """One Row for each record. Each keeps its number and headings, so that an error can be found in the file."""
    by_keys: dict[_Keys, dict[str, int]] = defaultdict(dict)
    for index, column in sorted(enumerate(columns), key=lambda each: not each[1].filled):
        if column.meaning and (column.filled or column.meaning.keys):
            by_keys[column.meaning.keys].setdefault(column.meaning.field, index)
    shared = by_keys.pop((), {})
    for name in _unshareable(shared, {name for keys in by_keys for name, _ in keys}, form_headings):
        cause = f"the sheet has a column for each time point, and this does not say which its {name} is for"
        messages.error(table.place.at(columns[shared.pop(name)].heading), cause)
    rows = list(_records(table, columns, shared, by_keys))
    if by_keys:
        _note_values_without_time_point(table, columns, shared, rows, form_headings, messages)
    code = cache(form_headings.code)
    for key in form_headings.time_keys.keys() & shared.keys():
        for row in rows:
            if key in row.texts:
                row.texts[key] = code(key, row.texts[key])
    if EVENT.name in shared and EVENT.name not in form_headings.form.by_name:
        rows = _at_events(rows, form_headings, messages)
    if not takes_parameters(form_headings.form):
        return rows
    if DERIVATION.name in shared:
        rows = _observed(rows, messages)
    return list(_by_parameter(rows, form_headings, messages)) if any(VALUE.name in row.texts for row in rows) else rows


def _records(
    table: TextTable, columns: Sequence[MappedColumn], shared: dict[str, int], timed: dict[_Keys, dict[str, int]]
) -> Iterator[Row]:
    headings = {
        keys: {name: columns[index].heading or columns[index].key for name, index in (shared | own).items()}
        for keys, own in (timed or {(): {}}).items()
    }
    for number, cells in table.rows:
        place = SheetPlace(table.place.sheet, number)
        texts = {name: cells[index] for name, index in shared.items() if cells[index]}
        if texts and not timed:
            yield Row(place, texts, headings[()])
        for keys, own in timed.items():
            if values := {name: cells[index] for name, index in own.items() if cells[index]}:
                yield Row(place, texts | dict(keys) | values, headings[keys])


def _unshareable(shared: dict[str, int], spread: set[str], form_headings: FormHeadings) -> list[str]:
    """The fields whose one column cannot serve all of a row's time points.

    One evaluator may score a whole row, but copying a score or a date along it would invent observations.
    """
    form = form_headings.form

    def holds_for_the_row(name: str) -> bool:
        kind = form_headings.fields[name].kind
        if isinstance(kind, Moment | TimeOfDay):
            return spread <= {"patch"}
        if isinstance(kind, Day):
            return spread <= {"patch", "hour"}
        return form.stamp is not None and name == form.stamp.who

    entered = [each.name for each in form_headings.entered if each.name in shared]
    return [name for name in entered if not holds_for_the_row(name)] if spread else []


def _note_values_without_time_point(
    table: TextTable,
    columns: Sequence[MappedColumn],
    shared: dict[str, int],
    rows: Sequence[Row],
    form_headings: FormHeadings,
    messages: ImportMessages,
) -> None:
    """Note a date or an evaluator in a row whose time points are all blank, or it would be dropped unseen."""
    entered = [shared[each.name] for each in form_headings.entered if each.name in shared]
    read = {row.place.row for row in rows}
    for number, cells in table.rows:
        for index in (each for each in entered if number not in read and cells[each]):
            place = SheetPlace(table.place.sheet, number, columns[index].heading)
            messages.notice(place, "no time point of this row has a value, so this was left out")


def _at_events(rows: Sequence[Row], form_headings: FormHeadings, messages: ImportMessages) -> list[Row]:
    """Take the time point from REDCap's event, as far as the row's own columns do not give it."""
    form, timed = form_headings.form, cache(form_headings.timed)
    placed, unused = [], list[Row]()
    for row in rows:
        event = row.texts.pop(EVENT.name, "")
        given = frozenset(form_headings.time_keys.keys() & row.texts.keys())
        if meaning := timed(event, given):
            row.texts.update(meaning.keys)
        elif event and form.log and "visit" in form.by_name:
            row.texts.setdefault("visit", event)
        elif event and (open_keys := [key for key in form.row_fields if key.required and key.name not in given]):
            cause = f"the event “{event}” is no {open_keys[-1].name} of the protocol: use {open_keys[-1].kind.hint}"
            messages.error(row.at(EVENT.name), f'{cause}. To rename it, give --map "{event}=NAME"')
            continue
        elif event:
            unused.append(row)
        placed.append(row)
    for row in unused[:1]:
        messages.notice(row.at(EVENT.name), "the form needs no event here, so that was not read")
    return placed


def _observed(rows: Sequence[Row], messages: ImportMessages) -> list[Row]:
    if derived := [row for row in rows if DERIVATION.name in row.texts]:
        count = counted(
            len(derived), "row that is derived, not observed, was", "rows that are derived, not observed, were"
        )
        messages.notice(derived[0].at(DERIVATION.name), f"{count} left out")
    return [row for row in rows if DERIVATION.name not in row.texts]


def _by_parameter(rows: Sequence[Row], form_headings: FormHeadings, messages: ImportMessages) -> Iterator[Row]:
    """Put each value in the field that its row names."""
    entered = [each.name for each in form_headings.form.entered_fields]
    for row in rows:
        if VALUE.name not in row.texts:
            yield row
            continue
        parameter = row.texts.get(PARAMETER.name, "")
        name = meaning.field if (meaning := form_headings.plain(parameter)) else ""
        if name not in entered:
            cause = f"“{parameter}” is not collected on this form" if parameter else "a value is required"
            messages.error(row.at(PARAMETER.name), f"{cause}: use {listed(entered, 'or')}")
            continue
        if name in row.texts:  # It has a column too, and the two must agree.
            yield row
        yield Row(
            row.place, row.texts | {name: row.texts[VALUE.name]}, {**row.headings, name: row.headings[VALUE.name]}
        )
