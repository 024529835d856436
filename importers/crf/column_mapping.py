"""How each column of a sheet is read on a form, and what is wrong with that."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from enum import Enum
from itertools import islice
from typing import NamedTuple

from importers.crf.adam_names import adam_names
from importers.crf.headings import PARAMETER, VALUE, Meaning, Vocabulary
from importers.parsing.columns import nearest_name, refuse_values_under_no_heading
from importers.parsing.options import ANY_FORM, LEFT_OUT, SET_MAP, ImportOptions, map_key
from importers.parsing.values import SUBJECT
from importers.readers.header_detection import TextTable, column_letters
from importers.readers.sheets import ImportMessages, folded
from scoring.wording import listed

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
    meaning: Meaning | None  # None for one that is left out, or UNKNOWN.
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
    bare: Sequence[MappedColumn], labels: Mapping[str, str], vocabulary: Vocabulary, choices: ImportOptions
) -> list[MappedColumn]:
    """Plain headings come first: they tell which parts of the key are left for the others to give."""
    names = [list(_names(column, labels, vocabulary.form.name, choices)) for column in bare]
    plain = (next(filter(None, (vocabulary.plain(name) for name, _ in each)), None) for each in names)
    settled = {meaning.field for meaning in plain if meaning}
    columns = [_matched(column, each, vocabulary, settled) for column, each in zip(bare, names, strict=True)]
    if choices.ignore_others:
        columns = [
            each._replace(how=MatchedBy.OTHER) if each.how is MatchedBy.UNKNOWN and each.heading else each
            for each in columns
        ]
    return [
        each._replace(meaning=None, how=MatchedBy.REPEATED) if _is_repeated(each, columns, vocabulary) else each
        for each in columns
    ]


def check_columns(
    table: TextTable, columns: Sequence[MappedColumn], vocabulary: Vocabulary, remarks: ImportMessages
) -> bool:
    """Whether rows can be read. A column that holds values and has no field is a fault: nothing is dropped unseen."""
    seen = set[Meaning]()
    for index, column in enumerate(columns):
        place = table.place.at(column.heading)
        if not column.filled:
            continue
        if column.meaning in seen:
            remarks.fault(place, f"the sheet has two columns for {column.meaning}: keep one, or {SET_MAP}")
        elif column.meaning:
            seen.add(column.meaning)
        elif column.how is MatchedBy.UNKNOWN and (column.heading or column.target):
            remarks.fault(place, _unknown(column, vocabulary))
        elif column.how is MatchedBy.UNKNOWN:
            refuse_values_under_no_heading(table, index, remarks)
    _tell_of_choices(table, columns, remarks)
    lacking = _lacking([each.meaning for each in columns if each.meaning], vocabulary)
    for name in lacking:
        remarks.fault(table.place, f"the sheet needs a column {name}")
    return not lacking


def _names(
    column: MappedColumn, labels: Mapping[str, str], form: str, choices: ImportOptions
) -> Iterator[tuple[str, MatchedBy]]:
    """What the column may be read as, in order. A map for any form gives way on a form where it means nothing."""
    for maps, scope, how in (
        (choices.columns, form, MatchedBy.MAPPED),
        (choices.columns, ANY_FORM, MatchedBy.MAPPED),
        (choices.kept, form, MatchedBy.KEPT),
    ):
        targets = maps.get(scope, {})
        if (target := targets.get(column.key, targets.get(map_key(column.heading)))) is not None:
            yield target, how
            if target == LEFT_OUT:
                return
    yield from ((name, MatchedBy.MATCHED) for name in (column.heading, labels.get(column.heading)) if name)


def _matched(
    column: MappedColumn, names: Sequence[tuple[str, MatchedBy]], vocabulary: Vocabulary, settled: set[str]
) -> MappedColumn:
    for name, how in names:
        meaning = vocabulary.plain(name) or vocabulary.timed(name, settled)
        if meaning and meaning.field == VALUE.name and PARAMETER.name not in settled:
            meaning = meaning._replace(field=vocabulary.sole_score) if vocabulary.sole_score else None
        if meaning or name == LEFT_OUT:
            return column._replace(meaning=meaning, how=how)
    return column._replace(target=next((name for name, how in names if how is MatchedBy.MAPPED), ""))


def _is_repeated(column: MappedColumn, columns: Sequence[MappedColumn], vocabulary: Vocabulary) -> bool:
    """ADaM gives a key twice, as SUBJID and USUBJID or as ATPTN and ATPT. The surer is read."""
    if not column.meaning or column.meaning.field not in (SUBJECT.name, PARAMETER.name, *vocabulary.time_keys):
        return False
    names = [folded(name) for name in adam_names(vocabulary.form, column.meaning.field)]

    def doubt(each: MappedColumn) -> int:
        return names.index(folded(each.heading)) if folded(each.heading) in names else -1

    return any(each.meaning == column.meaning and each.filled and doubt(each) < doubt(column) for each in columns)


def _unknown(column: MappedColumn, vocabulary: Vocabulary) -> str:
    near = nearest_name(column.target or column.heading, vocabulary.known)
    cause = f"it is mapped to “{column.target}”, and " * bool(column.target) + "the form has no such column"
    if near:
        return f"{cause}; did you mean {near}? If not, {SET_MAP}"
    return f"{cause}; name it {listed([each.name for each in vocabulary.form.fields], 'or')}, or {SET_MAP}"


def _tell_of_choices(table: TextTable, columns: Sequence[MappedColumn], remarks: ImportMessages) -> None:
    if kept := [
        f"“{each.heading}” as {each.meaning}" for each in columns if each.meaning and each.how is MatchedBy.KEPT
    ]:
        remarks.notice(table.place._replace(row=0), f"the kept mapping read {listed(kept)}")
    left_out = [each for each in columns if each.filled and not each.meaning and each.how is not MatchedBy.UNKNOWN]
    if left_out:
        names = listed([f"“{each.heading or each.key}”" for each in left_out])
        remarks.notice(table.place._replace(row=0), f"{names} {'were' if left_out[1:] else 'was'} left out")


def _lacking(meanings: Sequence[Meaning], vocabulary: Vocabulary) -> list[str]:
    """What has no column, though every row needs it. A part of the key can be in the headings instead."""
    form, plain = vocabulary.form, {each.field for each in meanings if not each.keys}
    timed = [dict(each.keys) for each in meanings if each.keys]
    needed = [SUBJECT.name, *(name for name in form.key if form.by_name[name].required)]
    if PARAMETER.name in plain and vocabulary.sole_score == "" and all(each.field != VALUE.name for each in meanings):
        needed.append(VALUE.name)
    return [name for name in needed if name not in plain and not (timed and all(name in keys for keys in timed))]
