"""Text that is too long for a transport file once it is in ASCII. SDTM continues it in SUPP--."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from scoring.datasets import DataType, Origin, Parameter, Row, Table, Variable, derived
from scoring.transliteration import to_ascii

_LONGEST = 200
_CONTINUED_IN_PLACE = ("COVAL",)


def pieces(text: str) -> list[str]:
    """The text in pieces that fit, split between words where it has any."""
    found = []
    while len(to_ascii(text)) > _LONGEST:
        end = next(end for end in range(min(len(text), _LONGEST), 0, -1) if len(to_ascii(text[:end])) <= _LONGEST)
        end = space if (space := text.rfind(" ", 0, end + 1)) > 0 else end
        found.append(text[:end])
        text = text[end:].lstrip()
    return [*found, text]


def continue_long_text(table: Table, supplement: Table, identifying: str) -> None:
    """Leave the first piece of each long text in place, and add the others to the domain's SUPP-- table."""
    columns, added = supplement.columns, _Continuations(table, supplement)
    for row, rest in _cut(supplement, "QVAL"):
        record = {name: column[row] for name, column in columns.items()}
        added.add(record, str(record["QNAM"]), str(record["QLABEL"]), rest)
    for variable in table.dataset.variables:
        if variable.type is DataType.TEXT and variable.name not in _CONTINUED_IN_PLACE:
            for row, rest in _cut(table, variable.name):
                record = {name: table.columns[name][row] for name in ("STUDYID", "USUBJID")}
                record |= {"RDOMAIN": table.dataset.name, "IDVAR": identifying, "QORIG": "CRF"}
                record["IDVARVAL"] = f"{float(table.columns[identifying][row]):.10g}" if identifying else ""
                added.add(record, variable.name, variable.label, rest)
    supplement.extend(added.rows)
    described = (*supplement.dataset.parameters, *added.parameters.values())
    variables = supplement.dataset.variables
    if added.rows and not supplement.dataset.parameters:  # It holds only pieces, which no form has a box for.
        variables = tuple(replace(each, origin=Origin.DERIVED) if each.name == "QVAL" else each for each in variables)
    supplement.dataset = replace(supplement.dataset, variables=variables, parameters=described)


def _cut(table: Table, name: str) -> Iterator[tuple[int, list[str]]]:
    """Shorten the column's long texts, and give the row and the remaining pieces of each."""
    column = table.columns[name]
    doubtful = (
        text for text in column.distinct if isinstance(text, str) and (len(text) > _LONGEST or not text.isascii())
    )
    if split := {text: parts for text in doubtful if len(parts := pieces(text)) > 1}:
        parameters = (each._replace(value=_with_short_codes(each.value)) for each in table.dataset.parameters)
        table.dataset = replace(table.dataset, parameters=tuple(parameters))
        table.columns[name] = column.converted(lambda text: split[text][0] if text in split else text)
        yield from ((row, split[text][1:]) for row, text in enumerate(column) if text in split)


def _with_short_codes(variable: Variable) -> Variable:
    if not (codelist := variable.codelist):
        return variable
    options = {(code := pieces(each.code)[0]): each._replace(code=code) for each in codelist.options}
    return replace(variable, codelist=replace(codelist, options=tuple(options.values())))


class _Continuations:
    def __init__(self, table: Table, supplement: Table) -> None:
        self.rows: list[Row] = []
        self.parameters: dict[tuple[str, int], Parameter] = {}
        self._taken = {*table.columns, *(each.code for each in supplement.dataset.parameters)}

    def add(self, record: Row, name: str, label: str, rest: list[str]) -> None:
        for number, piece in enumerate(rest, 1):
            if (name, number) not in self.parameters:
                self.parameters[name, number] = self._declare(name, label, number)
            code, value, _ = self.parameters[name, number]
            self.rows.append({**record, "QNAM": code, "QLABEL": value.label, "QVAL": piece})

    def _declare(self, name: str, label: str, number: int) -> Parameter:
        names = (f"{name[: 8 - len(str(each))]}{each}" for each in count(number))
        code = next(each for each in names if each not in self._taken)
        self._taken.add(code)
        ending = re.sub(r".*\D", "", code)
        rule = f"Piece {number + 1} of {name}, which is longer than {_LONGEST} bytes."
        return Parameter(code, derived("QVAL", f"{label[: 39 - len(ending)].rstrip()} {ending}", DataType.TEXT, rule))
