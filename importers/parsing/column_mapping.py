"""How each column of a table is read, and what is wrong with that. Every command matches its columns here."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from enum import Enum
from itertools import islice
from typing import NamedTuple

from importers.parsing.options import ANY_FORM, LEFT_OUT, SET_MAP, SET_OTHERS, ImportOptions, map_key
from importers.parsing.vocabulary import ColumnMeaning, Vocabulary
from importers.readers.header_detection import TextTable, column_letters
from importers.readers.sheets import ImportMessages, SheetPlace, folded, shortened
from scoring.wording import listed

_TREATMENT = re.compile(
    r"(.*_)?(treatment|allocation|assignment|arm|group|sequence|product|formulation)(_.*)?|actual|(act)?arm(cd)?"
    r"|trt(seq|\d+)?[pa]?n?|period_?\d|randomi[sz]ation"
)
_ROW_NUMBERS = re.compile(r"|x|v1|unnamed_0|index|obs")  # As R, pandas and SAS head them.
_CAPTION = re.compile(
    r"((time|timepoints?|points?|hours?|h|hrs?|visits?|after|post|dose|application|adhesion|scores?|of|at)(_|$))+"
)
_SAMPLE, _LONGEST_SHOWN, _MOST_REFUSED = 3, 40, 20


class MatchedBy(Enum):
    MATCHED = "by its heading"
    LOOSELY = "by a like heading"
    MAPPED = "as mapped"
    KEPT = "as kept"
    OTHER = "as it matches nothing"
    REPEATED = "as another column says the same"
    HARMLESS = "as it changes no value"
    UNKNOWN = "not matched"


class MappedColumn(NamedTuple):
    heading: str
    key: str  # What a map calls it: its heading, or “column c” where that is blank or is another's too.
    meaning: ColumnMeaning | None  # None for one that is left out, or UNKNOWN.
    how: MatchedBy
    filled: bool
    sample: tuple[str, ...]
    target: str = ""  # What a map says, if that means nothing in this table.

    @property
    def unmatched(self) -> bool:
        return self.filled and self.how is MatchedBy.UNKNOWN

    def shown(self, vocabulary: Vocabulary) -> tuple[str, str, str, str]:
        """Its line in a preview of columns."""
        unread = "? Choose its field" if self.unmatched else "" if self.how is MatchedBy.UNKNOWN else "Left out"
        read_as = vocabulary.describe(self.meaning) if self.meaning else unread
        return shortened(self.heading or self.key, 2 * _LONGEST_SHOWN), read_as, self.how.value, ", ".join(self.sample)


class ColumnMapping(NamedTuple):
    sheet: str
    form: str  # The vocabulary's name. Blank while it is not known, and for a sheet that is left out.
    columns: Sequence[MappedColumn]
    left_out: bool = False


def bare_columns(table: TextTable, secret: bool = False) -> list[MappedColumn]:
    """The columns before any vocabulary gives them a meaning."""
    keys = Counter(map(map_key, table.headings))
    columns = []
    for index, heading in enumerate(table.headings):
        values = islice((cells[index] for _, cells in table.rows if cells[index]), _SAMPLE)
        sample = tuple(shortened(each, _LONGEST_SHOWN) for each in values)
        key = map_key(heading if heading and keys[map_key(heading)] == 1 else f"column {column_letters(index)}")
        how = MatchedBy.HARMLESS if sample and not index and _numbers_rows(table) else MatchedBy.UNKNOWN
        columns.append(MappedColumn(heading, key, None, how, bool(sample), () if secret else sample))
    return columns


def without_treatments(columns: Sequence[MappedColumn]) -> list[MappedColumn]:
    """The columns with no sample of any that may hold the treatment code."""
    return [each._replace(sample=()) if _TREATMENT.fullmatch(folded(each.heading[:200])) else each for each in columns]


def match_columns(
    table: TextTable, bare: Sequence[MappedColumn], vocabulary: Vocabulary, options: ImportOptions
) -> list[MappedColumn]:
    """Give each column its meaning.

    Plain headings are matched first, since they tell which parts of the key are left for the other headings to give.
    """
    names = [list(_names(column, table.labels, vocabulary.name, options)) for column in bare]
    plain = (next(filter(None, (vocabulary.plain(name) for name, _ in each)), None) for each in names)
    given = {meaning.field for meaning in plain if meaning}
    columns = [_matched(column, each, vocabulary, given) for column, each in zip(bare, names, strict=True)]
    taken = {each.meaning for each in columns if each.filled}
    for index, column in enumerate(columns):
        if column.how is MatchedBy.UNKNOWN and column.heading and not column.target:
            meaning = _loosely(column.heading, table.subheadings[index], vocabulary, given)
            if meaning and meaning not in taken:
                columns[index] = column._replace(meaning=meaning, how=MatchedBy.LOOSELY)
    if options.ignore_others:
        matched = {each.meaning.field for each in columns if each.meaning}
        for index, column in enumerate(columns):
            if column.how is MatchedBy.UNKNOWN and column.heading and vocabulary.may_ignore(column.heading, matched):
                columns[index] = column._replace(how=MatchedBy.OTHER)
    return _without_repeats(columns, vocabulary)


def check_columns(
    table: TextTable, columns: Sequence[MappedColumn], vocabulary: Vocabulary, messages: ImportMessages
) -> bool:
    """Report what is wrong with the columns, and return whether rows can be read.

    A column that holds values and has no field is an error: nothing is dropped unseen.
    """
    refuse_doubtful_columns(table, columns, messages)
    unknown = [each for each in columns if each.unmatched and (each.heading or each.target)]
    for column in unknown[:_MOST_REFUSED]:
        messages.error(table.place.at(column.heading), _unknown(column, vocabulary))
    if more := unknown[_MOST_REFUSED:]:
        messages.error(table.place, f"{len(more):,} more columns match nothing: map them, or {SET_OTHERS}")
    note_mapped_and_left_out(table, columns, messages)
    lacking = vocabulary.lacking([each.meaning for each in columns if each.meaning])
    for name in lacking:
        messages.error(table.place, f"the sheet needs a column {name}")
    return not lacking


def refuse_doubtful_columns(table: TextTable, columns: Sequence[MappedColumn], messages: ImportMessages) -> None:
    """Report a second column for a field, and values under no heading."""
    seen, doubtful = set[ColumnMeaning](), []
    for index, column in enumerate(columns):
        if column.filled and (column.meaning in seen or (column.unmatched and not (column.heading or column.target))):
            doubtful.append(index)
        elif column.filled and column.meaning:
            seen.add(column.meaning)
    advice = "text that holds the delimiter needs quotation marks" if table.delimited else f"give it one, or {SET_MAP}"
    for index in doubtful[:_MOST_REFUSED]:
        if meaning := columns[index].meaning:
            cause = f"the sheet has two columns for {meaning}: keep one, or {SET_MAP}"
            messages.error(table.place.at(columns[index].heading), cause)
            continue
        for number in islice((number for number, cells in table.rows if cells[index]), _MOST_REFUSED):
            place = SheetPlace(table.place.sheet, number, column_letters(index))
            messages.error(place, f"this value is under no heading; {advice}")


def note_mapped_and_left_out(table: TextTable, columns: Sequence[MappedColumn], messages: ImportMessages) -> None:
    sheet = table.place._replace(row=0)
    if kept := [
        f"“{each.heading}” as {each.meaning}" for each in columns if each.meaning and each.how is MatchedBy.KEPT
    ]:
        messages.notice(sheet, f"the kept mapping read {listed(kept)}")
    if left_out := [each for each in columns if each.filled and not each.meaning and not each.unmatched]:
        names = listed([f"“{each.heading or each.key}”" for each in left_out])
        messages.notice(sheet, f"{names} {'were' if left_out[1:] else 'was'} left out")


def _numbers_rows(table: TextTable) -> bool:
    if not (_ROW_NUMBERS.fullmatch(folded(table.headings[0])) or table.headings[0] == "...1"):
        return False
    numbers = {cells[0] for _, cells in table.rows}
    return len(numbers) == len(table.rows) and all(map(str.isdecimal, numbers))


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
    column: MappedColumn, names: Sequence[tuple[str, MatchedBy]], vocabulary: Vocabulary, given: Collection[str]
) -> MappedColumn:
    for name, how in names:
        if (meaning := vocabulary.meaning(name, given)) or name == LEFT_OUT:
            return column._replace(meaning=meaning, how=how)
    return column._replace(target=next((name for name, how in names if how is MatchedBy.MAPPED), ""))


def _loosely(heading: str, subheading: str, vocabulary: Vocabulary, given: Collection[str]) -> ColumnMeaning | None:
    """A lower heading that is a time point stands alone only where the upper one adds nothing, as “Hours” does."""
    if (meaning := vocabulary.loose(heading)) or not subheading:
        return meaning
    if _CAPTION.fullmatch(folded(heading.removesuffix(subheading))):
        meaning = vocabulary.meaning(subheading, given)
    return meaning or vocabulary.plain(subheading) or vocabulary.loose(subheading)


def _without_repeats(columns: Sequence[MappedColumn], vocabulary: Vocabulary) -> list[MappedColumn]:
    """Leave out a column where a more reliable one gives the same, as SUBJID does for USUBJID and ATPTN for ATPT."""
    ranks = [
        vocabulary.rank(each.heading, each.meaning.field) if each.meaning and each.how is MatchedBy.MATCHED else -1
        for each in columns
    ]
    best: dict[ColumnMeaning | None, int] = {}
    for column, rank in zip(columns, ranks, strict=True):
        if column.filled:
            best[column.meaning] = min(rank, best.get(column.meaning, rank))
    return [
        column._replace(meaning=None, how=MatchedBy.REPEATED) if rank > best.get(column.meaning, rank) else column
        for column, rank in zip(columns, ranks, strict=True)
    ]


def _unknown(column: MappedColumn, vocabulary: Vocabulary) -> str:
    cause = "the form has no such column"
    if column.target:
        cause = f"it is mapped to “{column.target}”, and {cause}"
    if near := vocabulary.nearest(column.target or column.heading):
        return f"{cause}; did you mean {near}? If not, {SET_MAP}"
    return f"{cause}; name it {listed(vocabulary.suggestions(), 'or')}, or {SET_MAP}, or {SET_OTHERS}"
