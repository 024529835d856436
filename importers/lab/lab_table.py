"""A table from a laboratory or a statistician, whose columns are known by their usual names."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, NoReturn

from importers.lab.numbers import MISSING, NumberReader, is_number
from importers.readers.any_table import read_table
from importers.readers.header_detection import column_letters
from importers.readers.sheets import ImportMessages, SheetPlace, folded
from scoring.errors import UserError
from scoring.kinds import Unreadable
from scoring.wording import listed
from tools.output import InputFile, first_few

Names = Mapping[str, str]
"""For each role, the headings that mean it, with commas between. The first found wins."""
PRODUCT = "treatment, trta, trt, tmt, treat, trtp, formulation, form, product, prod, drug"
LONG_FORM: Names = {
    "parameter": "parameter, paramcd, pptestcd, param, pptest, pkparam, metric, measure, attribute, variable",
    "value": "value, aval, ppstresn, pkvalue, result, response",
}
LOGARITHM = re.compile(r"(ln|log)(?![a-z])|(ln|log)(auc|cmax|conc|val|var)", re.IGNORECASE)
_BOOKKEEPING = r"(obs|observation|row|record|line|index|sample|serial|sr|s|run)?(number|num|no|nr|id)?|x|n|unnamed\d*"
_LABEL_ENDING = re.compile(r"(number|num|no|nr|id|code|name)$")
_QUANTITIES = ("time", "nominal", "concentration", "limit", "distance", "value")
_TEST = re.compile(r"t|tst|test(product|drug|formulation)?|generic")
_REFERENCE = re.compile(r"r|rld|ref(erence)?(product|drug|formulation)?|innovator")
_LETTERED = ({"a": True, "b": False}, {"1": True, "2": False})
_SUMMARY = re.compile(r"(grand )?total|sum|mean|average|median|geo(metric)? ?mean", re.IGNORECASE)
_LONGEST_TEXT = 100


def squashed(heading: str) -> str:
    """The heading without case, punctuation, or a unit in brackets."""
    return folded(re.sub(r"(?<=.)[(\[].*[)\]]", "", heading)).replace("_", "")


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
    def __init__(self, path: Path, names: Names, unmeasured: str) -> None:
        """`unmeasured` is a pattern for the squashed headings whose numbers are no measurements."""
        self._unmeasured = re.compile(f"{_BOOKKEEPING}|{unmeasured}")
        self._messages = ImportMessages()
        spellings = {role: text.split(", ") for role, text in names.items()}
        expected = [
            *names,
            *(form for group in spellings.values() for name in group for form in (name, squashed(name))),
        ]
        table = read_table(path, expected, self._messages)
        self.require_no_errors()
        assert table is not None
        self._table, self.headings = table, table.headings
        self.lines = [line for row in table.rows if self._is_data(line := LabRow(*row))]
        self._numbers = NumberReader(cell for line in self.lines for cell in line.cells)
        keys = [squashed(heading) if table.filled(index) else "" for index, heading in enumerate(self.headings)]
        self._keys = keys
        self.columns: dict[str, int] = {}
        self._named: set[int] = set()
        for role, group in spellings.items():
            words = list(map(squashed, group))
            found = [index for word in words for index, key in enumerate(keys) if key == word]
            found = found or ([] if role in _QUANTITIES else self._labelled(role, words))
            self._named |= set() if role in LONG_FORM else set(found)
            self.columns |= {role: found[0]} if found else {}
        self._check_shape()

    def _labelled(self, role: str, words: Sequence[str]) -> list[int]:
        """The columns whose heading is one of the words plus an ending such as No. or ID: “Period No.” is the period.

        “Sample No.” only counts the rows, and a “Drug name” that is the same in every row is not the product.
        """
        return [
            index
            for index, key in enumerate(self._keys)
            if _LABEL_ENDING.sub("", key) in words
            and not re.fullmatch(_BOOKKEEPING, key)
            and (role != "product" or len({line.cells[index] for line in self.lines}) > 1)
        ]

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

    def _check_shape(self) -> None:
        if not self.lines:
            self.refuse("there are no rows under the header")
        filled = [index for index in range(len(self.headings)) if self._table.filled(index)]
        for index in filled:
            if self.headings[index] and self.headings[index] in (self.headings[i] for i in filled if i < index):
                self.refuse(f"two columns are named {self.headings[index]}")
            if not self.headings[index] and index != filled[0]:  # R and pandas leave their row numbers unnamed.
                line = next(line for line in self.lines if line.cells[index])
                self.error(line, index, "this value is under no heading; a decimal comma needs quotation marks")
        self.require_no_errors()

    def refuse(self, cause: str) -> NoReturn:
        raise UserError(f"Nothing was calculated. {self._table.place.sheet}: {cause}.")

    def error(self, line: LabRow, column: int | None, cause: str) -> None:
        heading = "" if column is None else self.headings[column] or column_letters(column)
        self._messages.error(SheetPlace(self._table.place.sheet, line.row, heading), cause)

    def notice(self, sentence: str) -> None:
        self._messages.notices.append(sentence)

    def require_no_errors(self) -> None:
        self._messages.require_no_errors("Nothing was calculated")

    def require(self, *roles: str) -> None:
        if lacking := [role for role in roles if role not in self.columns]:
            self.refuse_lacking(f"a column for {listed(lacking)}")

    def refuse_lacking(self, needed: str) -> NoReturn:
        filled = [heading for index, heading in enumerate(self.headings) if self._table.filled(index)]
        self.refuse(f"it needs {needed}, and has values only under {first_few(filled)}")

    def require_single(self, *roles: str) -> None:
        """Refuse two columns for one role. Brackets are read as a unit, so Conc (parent) and Conc (other) clash."""
        for key in (self._keys[self.columns[role]] for role in roles if role in self.columns):
            if len(alike := [each for each, own in zip(self.headings, self._keys, strict=True) if own == key]) > 1:
                self.refuse(f"only one of {listed(alike)} can be read. Rename or remove the rest")

    def other_columns(self) -> list[int]:
        """The columns that hold values and have no role."""
        return [index for index in range(len(self.headings)) if index not in self._named and self._table.filled(index)]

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
        return text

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
            self.require_single("value")
            return (ValuePlace(line, self.columns["value"], self.text(line, "parameter")) for line in self.lines)
        others = self.other_columns()
        measured = [index for index in others if self._is_measured(index)]
        if passed_over := [self.headings[index] or column_letters(index) for index in others if index not in measured]:
            self.notice(f"Columns not analysed: {first_few(passed_over)}.")
        if not measured:
            self.refuse("no column holds measurements")
        return (
            ValuePlace(line, index, " ".join(self.headings[index].split())) for line in self.lines for index in measured
        )

    def _is_measured(self, column: int) -> bool:
        texts = [line.cells[column] for line in self.lines if line.cells[column].casefold() not in MISSING]
        mostly_numbers = 2 * sum(map(is_number, texts)) > len(texts)
        return mostly_numbers and not self._unmeasured.fullmatch(squashed(self.headings[column]))
