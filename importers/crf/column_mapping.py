"""How each column of a sheet is read on a form, and what is wrong with that."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from enum import Enum
from itertools import islice
from typing import NamedTuple

from importers.crf.adam_names import adam_names
from importers.crf.headings import PARAMETER, VALUE, ColumnMeaning, FormHeadings, takes_parameters
from importers.parsing.columns import nearest_name, refuse_values_under_no_heading
from importers.parsing.options import ANY_FORM, LEFT_OUT, SET_MAP, ImportOptions, map_key
from importers.parsing.values import SUBJECT
from importers.readers.header_detection import TextTable, column_letters
from importers.readers.sheets import ImportMessages, folded
from scoring.wording import listed
from studies.crf.coding import DICTIONARIES

_TREATMENT = re.compile(r"treatment|actual|(act)?arm(cd)?|trt(seq|\d+)?[pa]n?")
_SAMPLE = 3


class MatchedBy(Enum):
    MATCHED = "by its heading"
    MAPPED = "as mapped"
    KEPT = "as kept"
    OTHER = "as it matches nothing"
    REPEATED = "as another column says the same"
    UNKNOWN = "not matched"


class MappedColumn(NamedTuple):
    heading: str
    key: str  # What a map calls it: its heading, or “column c” where that is blank or is another's too.
    meaning: ColumnMeaning | None  # None for one that is left out, or UNKNOWN.
    how: MatchedBy
    filled: bool
    sample: tuple[str, ...]
    target: str = ""  # What a map says, if that means nothing on this form.


class ColumnMapping(NamedTuple):
    sheet: str
    form: str  # Blank while it is not known, and for a sheet that is left out.
    columns: Sequence[MappedColumn]
    left_out: bool = False


def bare_columns(table: TextTable) -> list[MappedColumn]:
    """The columns before any form gives them a meaning."""
    keys = Counter(map(map_key, table.headings))
    columns = []
    for index, heading in enumerate(table.headings):
        sample = tuple(islice((cells[index] for _, cells in table.rows if cells[index]), _SAMPLE))
        key = map_key(heading if heading and keys[map_key(heading)] == 1 else f"column {column_letters(index)}")
        unblinds = _TREATMENT.fullmatch(folded(heading))
        columns.append(MappedColumn(heading, key, None, MatchedBy.UNKNOWN, bool(sample), () if unblinds else sample))
    return columns


def match_columns(
    bare: Sequence[MappedColumn], labels: Mapping[str, str], form_headings: FormHeadings, options: ImportOptions
) -> list[MappedColumn]:
    """Give each column its meaning on the form.

    Plain headings are matched first, since they tell which parts of the key are left for the other headings to give.
    """
    names = [list(_names(column, labels, form_headings.form.name, options)) for column in bare]
    plain = (next(filter(None, (form_headings.plain(name) for name, _ in each)), None) for each in names)
    given_keys = {meaning.field for meaning in plain if meaning}
    columns = [_matched(column, each, form_headings, given_keys) for column, each in zip(bare, names, strict=True)]
    if options.ignore_others:
        columns = [
            each._replace(how=MatchedBy.OTHER) if each.how is MatchedBy.UNKNOWN and each.heading else each
            for each in columns
        ]
    return [
        each._replace(meaning=None, how=MatchedBy.REPEATED) if _is_repeated(each, columns, form_headings) else each
        for each in columns
    ]


def check_columns(
    table: TextTable, columns: Sequence[MappedColumn], form_headings: FormHeadings, messages: ImportMessages
) -> bool:
    """Report what is wrong with the columns, and return whether rows can be read.

    A column that holds values and has no field is an error: nothing is dropped unseen.
    """
    seen = set[ColumnMeaning]()
    for index, column in enumerate(columns):
        place = table.place.at(column.heading)
        if not column.filled:
            continue
        if column.meaning in seen:
            messages.error(place, f"the sheet has two columns for {column.meaning}: keep one, or {SET_MAP}")
        elif column.meaning:
            seen.add(column.meaning)
        elif column.how is MatchedBy.UNKNOWN and (column.heading or column.target):
            messages.error(place, _unknown(column, form_headings))
        elif column.how is MatchedBy.UNKNOWN:
            refuse_values_under_no_heading(table, index, messages)
    _note_mapped_and_left_out(table, columns, messages)
    lacking = _lacking([each.meaning for each in columns if each.meaning], form_headings)
    for name in lacking:
        messages.error(table.place, f"the sheet needs a column {name}")
    return not lacking


def _names(
    column: MappedColumn, labels: Mapping[str, str], form: str, options: ImportOptions
) -> Iterator[tuple[str, MatchedBy]]:
    """The names that the column may be read as, in order: the user's mappings, then its own heading and label."""
    for maps, scope, how in (
        (options.columns, form, MatchedBy.MAPPED),
        (options.columns, ANY_FORM, MatchedBy.MAPPED),
        (options.kept, form, MatchedBy.KEPT),
    ):
        targets = maps.get(scope, {})
        if (target := targets.get(column.key, targets.get(map_key(column.heading)))) is not None:
            yield target, how
            if target == LEFT_OUT:
                return
    yield from ((name, MatchedBy.MATCHED) for name in (column.heading, labels.get(column.heading)) if name)


def _matched(
    column: MappedColumn, names: Sequence[tuple[str, MatchedBy]], form_headings: FormHeadings, given_keys: set[str]
) -> MappedColumn:
    for name, how in names:
        meaning = form_headings.plain(name) or form_headings.timed(name, given_keys)
        if (
            meaning
            and meaning.field == VALUE.name
            and PARAMETER.name not in given_keys
            and VALUE.name not in form_headings.form.by_name
        ):
            meaning = meaning._replace(field=form_headings.sole_score) if form_headings.sole_score else None
        if meaning or name == LEFT_OUT:
            return column._replace(meaning=meaning, how=how)
    return column._replace(target=next((name for name, how in names if how is MatchedBy.MAPPED), ""))


def _is_repeated(column: MappedColumn, columns: Sequence[MappedColumn], form_headings: FormHeadings) -> bool:
    """Whether a more reliable column gives the same key, as SUBJID does for USUBJID and ATPTN for ATPT."""
    if not column.meaning or column.meaning.field not in (SUBJECT.name, PARAMETER.name, *form_headings.time_keys):
        return False
    names = [folded(name) for name in adam_names(form_headings.form, column.meaning.field)]

    def rank(each: MappedColumn) -> int:
        return names.index(folded(each.heading)) if folded(each.heading) in names else -1

    return any(each.meaning == column.meaning and each.filled and rank(each) < rank(column) for each in columns)


def _unknown(column: MappedColumn, form_headings: FormHeadings) -> str:
    near = nearest_name(column.target or column.heading, form_headings.known)
    cause = "the form has no such column"
    if column.target:
        cause = f"it is mapped to “{column.target}”, and {cause}"
    if near:
        return f"{cause}; did you mean {near}? If not, {SET_MAP}"
    return f"{cause}; name it {listed([each.name for each in form_headings.form.fields], 'or')}, or {SET_MAP}"


def _note_mapped_and_left_out(table: TextTable, columns: Sequence[MappedColumn], messages: ImportMessages) -> None:
    if kept := [
        f"“{each.heading}” as {each.meaning}" for each in columns if each.meaning and each.how is MatchedBy.KEPT
    ]:
        messages.notice(table.place._replace(row=0), f"the kept mapping read {listed(kept)}")
    left_out = [each for each in columns if each.filled and not each.meaning and each.how is not MatchedBy.UNKNOWN]
    if left_out:
        names = listed([f"“{each.heading or each.key}”" for each in left_out])
        messages.notice(table.place._replace(row=0), f"{names} {'were' if left_out[1:] else 'was'} left out")


def _lacking(meanings: Sequence[ColumnMeaning], form_headings: FormHeadings) -> list[str]:
    """The required fields that have no column. A part of the key may be in the headings instead."""
    form, plain = form_headings.form, {each.field for each in meanings if not each.keys}
    timed = [dict(each.keys) for each in meanings if each.keys]
    needed = [] if form.name in DICTIONARIES else [SUBJECT.name]
    needed += (name for name in form.key if form.by_name[name].required)
    if (
        PARAMETER.name in plain
        and takes_parameters(form_headings.form)
        and form_headings.sole_score == ""
        and all(each.field != VALUE.name for each in meanings)
    ):
        needed.append(VALUE.name)
    return [name for name in needed if name not in plain and not (timed and all(name in keys for keys in timed))]
