"""The words that programs write where there is no value."""

from collections.abc import Sequence

from importers.parsing.column_mapping import MappedColumn
from importers.parsing.vocabulary import Vocabulary
from importers.readers.header_detection import TextTable
from importers.readers.sheets import ImportMessages, SheetPlace
from scoring.forms import Field
from scoring.kinds import Choice
from scoring.wording import counted

# Of R, SQL, SAS and pandas. Their case matters: Na is sodium, and Nan a name.
NO_VALUE = frozenset(("NA", "<NA>", "N/A", "n/a", "NULL", "null", "(null)", "\\N", ".", "NaN", "nan", "NAN", "NaT"))


def without_missing_values(
    table: TextTable, columns: Sequence[MappedColumn], vocabulary: Vocabulary, messages: ImportMessages
) -> TextTable:
    """The table with a blank for each such word, and a notice of how many there were."""
    words = {
        index: NO_VALUE - _meaningful(vocabulary.fields[each.meaning.field])
        for index, each in enumerate(columns)
        if each.meaning
    }
    rows, found = list(table.rows), list[tuple[int, int, str]]()
    for at, (number, cells) in enumerate(rows):
        if NO_VALUE.isdisjoint(cells):
            continue
        missing = {index for index, own in words.items() if cells[index] in own}
        found += ((number, index, cells[index]) for index in sorted(missing))
        rows[at] = number, ["" if index in missing else cell for index, cell in enumerate(cells)]
    for number, index, word in found[:1]:
        others = f", here and in {counted(len(found) - 1, 'other cell')}" if found[1:] else ""
        place = SheetPlace(table.place.sheet, number, columns[index].heading)
        messages.notice(place, f"“{word}” was read as a missing value{others}")
    return table._replace(rows=rows)


def _meaningful(field: Field) -> set[str]:
    if isinstance(field.kind, Choice):
        answers = {word.upper() for option in field.kind.options for word in option}
        return {word for word in NO_VALUE if word.upper() in answers} | (
            {"N/A", "n/a"} if "NOT APPLICABLE" in answers else set()
        )
    return {"NA"} if field.name == "test" else set()  # A laboratory's code for sodium.
