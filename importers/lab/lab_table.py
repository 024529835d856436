"""A table from a laboratory or a statistician, whose columns are known by their usual names."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, NoReturn

from importers.lab.lab_columns import MEASUREMENT, LabColumns, squashed
from importers.lab.numbers import MISSING, NumberReader, is_below_limit, is_number
from importers.lab.sampling_times import parse_sampling_time
from importers.parsing.column_mapping import (
    ColumnMapping,
    MatchedBy,
    bare_columns,
    match_columns,
    note_mapped_and_left_out,
    refuse_doubtful_columns,
)
from importers.parsing.columns import ColumnPreview
from importers.parsing.options import SET_MAP, ImportOptions
from importers.parsing.units import unit_in, unit_named
from importers.parsing.vocabulary import ColumnMeaning
from importers.readers.any_table import read_sheet
from importers.readers.header_detection import TextTable, column_letters, fullest_row, header_of, table_under
from importers.readers.sheets import ImportMessages, SheetPlace, folded, shortened
from scoring.errors import UserError
from scoring.kinds import Unreadable
from scoring.wording import counted, listed
from tools.output import InputFile, first_few

LOGARITHM = re.compile(r"(ln|log)(?![a-z])|(ln|log)(auc|cmax|conc|val|var)", re.IGNORECASE)
_YES, _NO = ("1", "y", "yes", "true", "x", "c"), ("", "0", "n", "no", "false", "na", "nan", "null")
_TEST = re.compile(r"t|tst|test(product|drug|formulation)?|generic")
_REFERENCE = re.compile(r"r|rld|ref(erence)?(product|drug|formulation)?|innovator")
_LETTERED = ({"a": True, "b": False}, {"1": True, "2": False})
_SUMMARY = re.compile(r"(grand )?total|sum|mean|average|median|geo(metric)? ?mean", re.IGNORECASE)
_LONGEST_TEXT = 100


def code_of(text: str) -> str:
    return folded(re.sub(r"(?<=[0-9])[.,]0+$", "", unicodedata.normalize("NFKC", text))).replace("_", "")


def is_test_word(code: str) -> bool | None:
    """True if the code means the test product, False if the reference, and None if it does not say."""
    return True if _TEST.fullmatch(code) else False if _REFERENCE.fullmatch(code) else None


class LabRow(NamedTuple):
    row: int
    cells: Sequence[str]


class ValuePlace(NamedTuple):
    """Where one value of one parameter is."""

    line: LabRow
    column: int
    parameter: str


class LaboratoryTable:
    """A column is understood, or is named in a notice if it cannot change a row's meaning, or is an error."""

    def __init__(self, path: Path, vocabulary: LabColumns, options: ImportOptions | None = None) -> None:
        """With no `options`, the user has no way to map a column, and no message offers one."""
        self._messages, self._can_map = ImportMessages(), options is not None
        self._options = options or ImportOptions()
        self._table = table = _lone_subheadings(self._find_table(path, vocabulary))
        self._vocabulary = vocabulary = vocabulary.fitted_to(table)
        self.lines = [line for row in table.rows if self._is_data(line := LabRow(*row))]
        self._numbers = NumberReader(cell for line in self.lines for cell in line.cells)
        self._table = table = table._replace(rows=self.lines)
        self.mapped = match_columns(
            table, bare_columns(table), vocabulary, ImportOptions(columns=self._options.columns)
        )
        self.headings = [each.target or each.heading for each in self.mapped]  # A map can rename a parameter or a time.
        self.columns = {
            each.meaning.field: index for index, each in enumerate(self.mapped) if each.meaning and each.filled
        }
        self._unit_columns: dict[int, int] = {}
        self.measured = self._find_measurements()
        self._account_for_the_rest()

    def _find_table(self, path: Path, vocabulary: LabColumns) -> TextTable:
        known = {*vocabulary.known, *map(folded, self._options.mapped_headings())}
        sheet = read_sheet(path, path.name, known)
        if (header := header_of(sheet, known) or fullest_row(sheet)) is None:
            raise UserError(f"Nothing was calculated. {sheet.name}: the sheet is empty.")
        return table_under(sheet, header, known, self._messages)

    def _find_measurements(self) -> list[int]:
        """The columns that each hold a parameter or a sampling time, in a table that has no one column of values."""
        roles = self.columns.keys()
        chosen = [at for at, each in enumerate(self.mapped) if each.meaning == ColumnMeaning(MEASUREMENT.name)]
        if "concentration" in roles or ("value" in roles and roles & {"parameter", "time", "nominal"}):
            self._forget(chosen)
            if "concentration" in roles and "value" in roles:
                index = self.columns.pop("value")
                self.mapped[index] = self.mapped[index]._replace(meaning=None, how=MatchedBy.REPEATED)
            return []
        if "value" in roles:
            self._forget([self.columns.pop("value")])
        others = [index for index, each in enumerate(self.mapped) if each.how is MatchedBy.UNKNOWN and each.heading]
        timed = [index for index in others if parse_sampling_time(self.headings[index])]
        if not timed or "time" not in self._vocabulary.fields or roles & {"time", "nominal"}:
            timed = list(filter(self._is_measured, others))
        for index in timed:
            how = MatchedBy.MAPPED if self.mapped[index].target else MatchedBy.MATCHED
            self.mapped[index] = self.mapped[index]._replace(meaning=ColumnMeaning(MEASUREMENT.name), how=how)
        return sorted([*chosen, *timed])

    def _forget(self, columns: Sequence[int]) -> None:
        for index in columns:
            self.mapped[index] = self.mapped[index]._replace(meaning=None, how=MatchedBy.UNKNOWN)

    def _is_measured(self, column: int) -> bool:
        """Whether it is mostly numbers. Only 0 and 1 make a flag, unless they are a time such as Tmax."""
        texts = [line.cells[column] for line in self.lines if line.cells[column].casefold() not in MISSING]
        word = squashed(self.headings[column])
        is_flag = set(texts) == {"0", "1"} and not word.startswith(("tmax", "tlag"))
        is_other = self._vocabulary.is_harmless(self.headings[column]) or re.fullmatch("dose[ap]?", word)
        return 2 * sum(map(is_number, texts)) > len(texts) and not is_flag and not is_other

    def _account_for_the_rest(self) -> None:
        doubtful = []
        for index, column in enumerate(self.mapped):
            if not column.unmatched or not column.heading:
                continue
            if column.target:
                cause = f"it is mapped to “{column.target}”: use {listed(self._vocabulary.suggestions(), 'or')}"
                self._messages.error(self._table.place.at(column.heading), cause)
            elif self._options.ignore_others:
                self.mapped[index] = column._replace(how=MatchedBy.OTHER)
            elif column.heading[0].isdigit() and self.measured and "time" in self._vocabulary.fields:
                cause = f"{column.heading} cannot be read as a time. Write it as 0.5, 0.5 h or 30 min"
                self._messages.error(self._table.place, cause)
            elif self._vocabulary.is_harmless(column.heading) or self._is_uniform(index):
                self.mapped[index] = column._replace(how=MatchedBy.HARMLESS)
            else:
                doubtful.append(f"“{shortened(column.heading, 40)}”")
        if doubtful:
            advice = f"For each, {SET_MAP}" if self._can_map else "Rename or remove each"
            cause = f"what is under {first_few(doubtful)} is not understood, and could change what a row means"
            self._messages.error(self._table.place, f"{cause}. {advice}")
        # Each measurement is told from the others by its heading.
        apart = [
            each._replace(meaning=ColumnMeaning(self.headings[index])) if index in self.measured else each
            for index, each in enumerate(self.mapped)
        ]
        refuse_doubtful_columns(self._table, apart, self._messages)
        note_mapped_and_left_out(self._table, self.mapped, self._messages)

    def _is_uniform(self, column: int) -> bool:
        """Whether it says the same of every row that has a value, so that it sets none apart."""
        event = self.columns.get("evid")
        texts = {line.cells[column].casefold() for line in self.lines if event is None or line.cells[event] == "0"}
        return len({"" if text in MISSING else text for text in texts}) <= 1

    def _is_data(self, line: LabRow) -> bool:
        """False, with a notice, for the row of units under the header and for totals and remarks at the foot."""
        filled = [cell for cell in line.cells if cell.casefold() not in MISSING]
        if len(filled) == len(line.cells):
            return True
        is_first, has_numbers = line.row == self._table.rows[0][0], any(map(is_number, filled))
        units = is_first and line.cells[0][:1] in ("", "-", "(", "[")
        if (not has_numbers and (units or len(filled) <= 1)) or _SUMMARY.fullmatch(filled[0]):
            self.notice(f"Row {line.row} was not read: it holds units, totals or a remark.")
            return False
        return True

    def preview(self, read: Callable[["LaboratoryTable"], object]) -> ColumnPreview:
        """The columns, and what `read` has to say of the table."""
        refusal = ""
        try:
            read(self)
        except UserError as error:
            refusal = str(error)
        mapping = ColumnMapping(self._table.place.sheet, self._vocabulary.name, self.mapped)
        return ColumnPreview([mapping], self._messages.notices, refusal)

    def leave_out(self, is_unwanted: Callable[[LabRow], object], why: str) -> None:
        if rows := {line.row for line in self.lines if is_unwanted(line)}:
            self.lines = [line for line in self.lines if line.row not in rows]
            numbers = first_few([str(row) for row in sorted(rows)])
            self.notice(f"Left out, {why}: {counted(len(rows), 'row')} ({numbers}).")
        if not self.lines:
            self.refuse(f"every row is left out, {why}" if rows else "there are no rows under the header")

    def leave_out_flagged(self) -> None:
        self.leave_out(lambda line: self.flag(line, "exclude"), "as marked for exclusion")
        if "include" in self.columns:
            self.leave_out(lambda line: not self.flag(line, "include"), "as not marked for inclusion")

    def refuse(self, cause: str) -> NoReturn:
        raise UserError(f"Nothing was calculated. {self._table.place.sheet}: {shortened(cause, 600)}.")

    def error(self, line: LabRow, column: int | None, cause: str) -> None:
        heading = "" if column is None else self.headings[column] or column_letters(column)
        self._messages.error(SheetPlace(self._table.place.sheet, line.row, heading), cause)

    def notice(self, sentence: str) -> None:
        self._messages.notices.append(sentence)

    def require_no_errors(self) -> None:
        self._messages.require_no_errors("Nothing was calculated")

    def require(self, *roles: str) -> None:
        if not self.lines:
            self.refuse("there are no rows under the header")
        if lacking := [role for role in roles if role not in self.columns]:
            self.refuse_lacking(f"a column for {listed(lacking)}")

    def refuse_lacking(self, needed: str) -> NoReturn:
        filled = [heading for index, heading in enumerate(self.headings) if self._table.filled(index)]
        advice = f". If one of those is it, {SET_MAP}" if self._can_map else ""
        self.refuse(f"it needs {needed}, and has values only under {first_few(filled)}{advice}")

    def input_file(self) -> InputFile:
        self.require_no_errors()
        return InputFile(*self._table.source, tuple(self._messages.notices))

    def text(self, line: LabRow, role: str, required: bool = True) -> str:
        """The row's text in the role's column, or "" if there is no such column."""
        if role not in self.columns:
            return ""
        text = " ".join(line.cells[self.columns[role]].split())
        if required and not text:
            self.error(line, self.columns[role], "a value is required")
        elif len(text) > _LONGEST_TEXT or not text.isprintable():
            self.error(line, self.columns[role], f"this must be printable text of up to {_LONGEST_TEXT} characters")
        return text[:_LONGEST_TEXT]  # A longer one is refused, and must not slow the search for other errors.

    def cell(self, line: LabRow, role: str) -> str:
        """The row's text in the role's column, or "" if there is none or it says that it is missing."""
        text = line.cells[self.columns[role]] if role in self.columns else ""
        return "" if text.casefold() in MISSING else text

    def flag(self, line: LabRow, role: str) -> bool:
        text = self.cell(line, role)
        code = "?" if text.startswith("-") else code_of(text) or text
        if (
            code in _YES
            or (role == "below" and is_below_limit(text))
            or (text and code == squashed(self.headings[self.columns[role]]))
        ):
            return True
        if code not in _NO:
            self.error(line, self.columns[role], f"“{text}” is not a flag: use 1 or Y, and 0, N or a blank")
        return False

    def scales(self, cells: Sequence[ValuePlace], what: str) -> dict[tuple[int, int], float]:
        """What brings each value to the unit of the first, by row and column. It is empty if all have one unit."""
        units: dict[str, list[ValuePlace]] = defaultdict(list)
        for cell in cells:
            if is_number(cell.line.cells[cell.column]):
                units[self._unit_text(cell)].append(cell)
        if len(units) < 2 or len({unit_named(text) or text.casefold() for text in units}) < 2:
            return {}
        first, factors = unit_named(next(iter(units))), dict[tuple[int, int], float]()
        names = listed([text or "no stated unit" for text in units])
        for text, own in units.items():
            unit = unit_named(text)
            if not first or not unit or unit.quantity != first.quantity or unit.zero != first.zero:
                self.refuse(f"{what} is in {names}, which cannot be converted. Give every value in one unit")
            factors |= {(cell.line.row, cell.column): float(unit.size / first.size) for cell in own}
        self.notice(f"The file has {what} in {names}, and all were converted to the first.")
        return factors

    def _unit_text(self, cell: ValuePlace) -> str:
        """CDISC's results have a column of units each, as PCORRES has PCORRESU."""
        heading = self.headings[cell.column]
        if "value_unit" not in self.columns:
            return unit if "/" in (unit := unit_in(heading)) else ""
        paired = re.sub("(?<=stres)[cn]$", "", squashed(heading)) + "u"
        own = (index for index, each in enumerate(self.headings) if squashed(each) == paired)
        if cell.column not in self._unit_columns:
            self._unit_columns[cell.column] = next(own, self.columns["value_unit"])
        return cell.line.cells[self._unit_columns[cell.column]]

    def number(self, line: LabRow, column: int, text: str | None = None) -> float | None:
        """The number in the cell, or in `text` if that is given. None if it is missing or is an error."""
        try:
            return self._numbers.read(line.cells[column] if text is None else text)
        except Unreadable as error:
            self.error(line, column, str(error))
            return None

    def products(self, test_code: str) -> dict[str, bool]:
        """For each code in the product column, whether it is the test's."""
        column = self.columns["product"]
        typed = {code_of(text): text for line in self.lines if (text := self.text(line, "product"))}
        self.require_no_errors()
        words = {code: word for code in typed if (word := is_test_word(code)) is not None}
        if not test_code and len(words) == len(typed) and len(set(words.values())) == 2:
            return words
        found = f"column {self.headings[column]} has {first_few(sorted(typed.values()))}"
        if len(typed) != 2 or (not test_code and len(words) == 2):
            self.refuse(f"there must be two products, test and reference, and {found}")
        if test_code:
            products = {code: code == code_of(test_code) for code in typed}
        elif words:
            [is_test] = words.values()
            products = {code: words.get(code, not is_test) for code in typed}
        else:
            products = next((each for each in _LETTERED if each.keys() == typed.keys()), {})
        if not any(products.values()):
            self.refuse(f"{found}. Say which of them is the test product, with --test")
        test, reference = (typed[code] for code in sorted(products, key=products.__getitem__, reverse=True))
        self.notice(f"“{test}” is taken as the test product, and “{reference}” as the reference.")
        return products

    def cells(self) -> Iterator[ValuePlace]:
        """Where each value is: in the value column of a long table, else in every other column of numbers."""
        if "parameter" in self.columns and "value" in self.columns:
            return (ValuePlace(line, self.columns["value"], self.text(line, "parameter")) for line in self.lines)
        if not self.measured:
            self.refuse("no column holds measurements")
        names = {index: " ".join(self.headings[index].split()) for index in self.measured}
        return (ValuePlace(line, index, name) for line in self.lines for index, name in names.items())


def _lone_subheadings(table: TextTable) -> TextTable:
    """“AUC” under “Parameters” is AUC, and “30” under “Time (min)” is 30 min. Under “Period 1” it needs both."""
    headings = list(table.headings)
    for index, lower in enumerate(table.subheadings):
        upper = headings[index].removesuffix(lower).strip()
        if lower and table.subheadings.count(lower) == 1 and not re.search("[0-9]", upper):
            unit = unit_in(upper) if is_number(lower) and "/" not in upper else ""
            headings[index] = f"{lower} {unit}".strip()
    return table._replace(headings=headings, subheadings=[""] * len(headings))
