"""A formula that has been read, and working out its value."""

import ast
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from threading import Lock
from typing import Any

from simpleeval import SimpleEval

from scoring.formulas.dates import DateValue, Operand
from scoring.formulas.dialect import Calculation, Dialect, Quantity, Reference, ValueType

TRUTH = "bool"  # The reader puts it round `and` and `or`, which would otherwise give one of their operands.
_MOST_BITS = 1000
_LARGEST = 10**60  # A transport file holds little more.


def _bounded(operation: Callable[..., Quantity | DateValue]) -> Callable[..., Quantity | DateValue]:
    """Formulas that build on each other could otherwise square a number until memory ran out."""

    def bounded(*values: Operand) -> Quantity | DateValue:
        result = operation(*values)
        if isinstance(result, DateValue):
            return result
        if result.numerator.bit_length() + result.denominator.bit_length() > _MOST_BITS:
            raise OverflowError
        return result

    return bounded


OPERATORS: dict[type[ast.AST], Callable[..., Any]] = {
    ast.Add: _bounded(operator.add),
    ast.Sub: _bounded(operator.sub),
    ast.Mult: _bounded(operator.mul),
    ast.Div: _bounded(Fraction),
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.Not: operator.not_,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


class Formula:
    """Only `read_formula` makes one. In its tree every number is exact, and every name is one of its references."""

    def __init__(
        self, text: str, tree: ast.expr, type: ValueType, references: Sequence[Reference], dialect: Dialect
    ) -> None:
        self.text, self.type, self.references = text, type, tuple(references)
        self._tree, self._names = tree, [name_in_tree(index) for index in range(len(references))]
        functions = {each.name: _bounded(each.apply) for each in dialect.functions if isinstance(each, Calculation)}
        self._evaluator = SimpleEval(OPERATORS, functions | {TRUTH: bool}, {})
        self._in_use = Lock()

    @property
    def yes_no(self) -> bool:
        return self.type is ValueType.YES_NO

    def value(self, values: Sequence[Operand]) -> Quantity | None:
        """The result, from a value for each of `references`. Yes is 1, and no is 0.

        It is None after a division by zero, or if the result is far too large or too small for any measurement.
        """
        with self._in_use:
            self._evaluator.names = dict(zip(self._names, values, strict=True))
            try:
                result: Quantity = self._evaluator.eval(self.text, self._tree)
            except (ZeroDivisionError, OverflowError):
                return None
        above, below = abs(result.numerator), result.denominator
        if above > _LARGEST * below or 0 < above * _LARGEST < below:
            return None
        return int(result) if below == 1 else result


def name_in_tree(index: int) -> str:
    return f"value{index}"
