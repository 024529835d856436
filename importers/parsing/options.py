"""The options of an import: what the user says where the files are ambiguous."""

from collections.abc import Mapping
from dataclasses import dataclass, field

DATE_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
REPEATED_HOURS = {"first": "the first time", "second": "the second time"}
NEW_DATES = {"correct": "corrects the record", "add": "is another record"}
ANY_FORM = ""
LEFT_OUT = ""

ColumnMaps = Mapping[str, Mapping[str, str]]
"""By form or ANY_FORM, then by a column's `map_key`: the heading that it is read as, or LEFT_OUT."""

# How a message names each option, for the window and for the command.
SET_FORM = "choose its form under Columns (--form, or --sheet)"
SET_MAP = "map it or leave it out under Columns (--map)"
SET_DATE_ORDER = "set Date order (--date-order)"
SET_ZEROS = "set Leading zeros to be ignored (--ignore-zeros)"
SET_OTHERS = "leave out the unmatched columns (--ignore-others)"
SET_REPEATED_HOUR = "set Repeated hour (--repeated-hour)"
SET_NEW_DATE = "set A new date (--new-date correct, or --new-date add)"
SET_CODES = "say what the list's codes mean under Codes (--code)"


@dataclass(frozen=True)
class ImportOptions:
    form: str = ""  # Of every sheet.
    sheets: Mapping[str, str] = field(default_factory=dict)  # The form or LEFT_OUT, by a sheet's name or title.
    columns: ColumnMaps = field(default_factory=dict)
    kept: ColumnMaps = field(default_factory=dict)  # From earlier imports. `columns` goes before it.
    ignore_others: bool = False  # Whether columns that match nothing are left out.
    date_order: str = ""
    ignore_zeros: bool = False  # Whether subject 7 is subject 007.
    repeated_hour: str = ""
    new_date: str = ""  # What a row is that differs from a saved record only in its dates.
    codes: Mapping[str, str] = field(default_factory=dict)  # A randomization list's own codes, and their treatments.

    def mapped_headings(self) -> set[str]:
        return {key for maps in (self.columns, self.kept) for each in maps.values() for key in each}


def map_key(heading: str) -> str:
    """The heading as a mapping names it, without case or extra spaces. Punctuation stays: Day -7 is not Day 7."""
    return " ".join(heading.casefold().split())
