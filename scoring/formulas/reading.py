"""From a formula's text to a Formula. Whatever has no method here is not in the language."""

import ast
import re
import warnings
from fractions import Fraction
from typing import NamedTuple

from scoring.formulas.dialect import Calculation, Dialect, Lookup, Quantity, Reference, Shorthand, ValueType
from scoring.formulas.formula import OPERATORS, TRUTH, Formula, name_in_tree
from scoring.formulas.mistakes import ALLOWED, DEEPEST, FormulaError, refuse_unfit_text, too_deep, unknown, unparsed
from scoring.formulas.quoted import quoted_value

_USES = {
    ValueType.TEXT: 'compare it with == or != and a quoted code, as in sex == "F"',
    ValueType.DATE: 'compare it with another or with "2026-03-09", subtract another, or add days to it',
    ValueType.TIME: 'compare it with another, or with "08:30"',
}
_NUMBER = re.compile(r"(?=\.?[0-9])[0-9]{0,20}(\.[0-9]{0,20})?([eE][+-]?[0-9])?")


def read_formula(text: str, dialect: Dialect) -> Formula:
    """Raises FormulaError for anything that the dialect does not have. No text takes long to read or to work out."""
    line = " ".join(text.split())
    refuse_unfit_text(line)
    references: list[Reference] = []
    tree, type, _ = _Reader(line, dialect, references).read()
    return Formula(line, tree, type, references, dialect)


class _Part(NamedTuple):
    tree: ast.expr
    type: ValueType = ValueType.NUMBER
    codes: tuple[str, ...] = ()


class _Reader:
    """Builds a new tree from the parts that are allowed, so that nothing else can reach the evaluator."""

    def __init__(self, text: str, dialect: Dialect, references: list[Reference]) -> None:
        self._text, self._dialect, self._references = text, dialect, references
        self._functions, self._depth = {each.name: each for each in dialect.functions}, 0

    def read(self) -> _Part:
        try:
            with warnings.catch_warnings(action="ignore"):
                tree = ast.parse(self._text, mode="eval").body
        except (SyntaxError, ValueError) as error:
            raise unparsed(self._text, getattr(error, "offset", None)) from None
        except (RecursionError, MemoryError):
            raise too_deep() from None
        return self._part(tree)

    def _part(self, node: ast.expr) -> _Part:
        self._depth += 1
        if self._depth > DEEPEST:
            raise too_deep()
        part = self._rebuilt(node)
        self._depth -= 1
        return part

    def _trees(self, nodes: list[ast.expr]) -> list[ast.expr]:
        return [self._quantity(each).tree for each in nodes]

    def _quantity(self, node: ast.expr) -> _Part:
        part = self._part(node)
        if not part.type.is_quantity:
            raise self._misused(node, part)
        return part

    def _misused(self, node: ast.expr, part: _Part) -> FormulaError:
        return FormulaError(f"in the formula, “{self._written(node)}” is {part.type.words}: {_USES[part.type]}")

    def _rebuilt(self, node: ast.expr) -> _Part:
        match node:
            case ast.Constant(value=int() | float()) if not isinstance(node.value, bool):
                return _Part(ast.Constant(self._number(node)))  # type: ignore[arg-type]
            case ast.Name() | ast.Attribute(value=ast.Name()):
                reference = Reference(self._name(node))
                named = self._dialect.names[reference.name]
                return self._referring(reference, named.type)._replace(codes=named.codes)
            case ast.BinOp(left, op, right) if type(op) in OPERATORS:
                return self._arithmetic(left, op, right)
            case ast.UnaryOp(op, operand) if type(op) in OPERATORS:
                tree = ast.UnaryOp(op, self._quantity(operand).tree)
                return _Part(tree, ValueType.YES_NO if isinstance(op, ast.Not) else ValueType.NUMBER)
            case ast.Compare(left, ops, others) if all(type(op) in OPERATORS for op in ops):
                return self._comparison([left, *others], ops)
            case ast.BoolOp(op, values):
                return _Part(ast.Call(ast.Name(TRUTH), [ast.BoolOp(op, self._trees(values))], []), ValueType.YES_NO)
            case ast.IfExp():
                yes, test, no = map(self._quantity, (node.body, node.test, node.orelse))
                shared = yes.type if yes.type is no.type else ValueType.NUMBER
                return _Part(ast.IfExp(test.tree, yes.tree, no.tree), shared)
            case ast.Call(ast.Name(name), arguments, []):
                return self._call(name, arguments)
            case ast.Tuple():
                raise FormulaError("the formula has a comma outside a function: write decimals with a point, as in 4.5")
        raise FormulaError(f"a formula cannot have “{self._written(node)}”: {ALLOWED}")

    def _arithmetic(self, left: ast.expr, op: ast.operator, right: ast.expr) -> _Part:
        one, other = self._part(left), self._part(right)
        tree, types = ast.BinOp(one.tree, op, other.tree), (one.type, other.type)
        match op, types:
            case ast.Sub(), (ValueType.DATE, ValueType.DATE):
                return _Part(tree)
            case (ast.Add() | ast.Sub(), (ValueType.DATE, ValueType.NUMBER)) | (
                ast.Add(),
                (ValueType.NUMBER, ValueType.DATE),
            ):
                return _Part(tree, ValueType.DATE)
        for node, part in ((left, one), (right, other)):
            if not part.type.is_quantity:
                raise self._misused(node, part)
        return _Part(tree)

    def _comparison(self, nodes: list[ast.expr], ops: list[ast.cmpop]) -> _Part:
        """What is in quotes is read as a value of the first side that is not."""
        texts = {each: each.value for each in nodes if isinstance(each, ast.Constant) and isinstance(each.value, str)}
        parts = {each: self._part(each) for each in nodes if each not in texts or len(texts) == len(nodes)}
        node, first = next(iter(parts.items()))
        for other, part in parts.items():
            if part.type is not first.type and not (part.type.is_quantity and first.type.is_quantity):
                raise self._misused(other, part) if first.type.is_quantity else self._misused(node, first)
        if first.type is ValueType.TEXT and not all(isinstance(op, ast.Eq | ast.NotEq) for op in ops):
            raise self._misused(node, first)
        for each, text in texts.items():
            parts[each] = _Part(ast.Constant(quoted_value(text, first.type, first.codes)))  # type: ignore[arg-type]
        left, *others = (parts[each].tree for each in nodes)
        return _Part(ast.Compare(left, ops, others), ValueType.YES_NO)

    def _call(self, name: str, arguments: list[ast.expr]) -> _Part:
        if name not in self._functions:
            if why := self._dialect.out_of_reach.get(name):
                raise FormulaError(why)
            raise unknown(name, "function", self._functions)
        function = self._functions[name]
        match function, arguments:
            case Calculation(), [_, *others] if not (function.takes_one and others):
                return _Part(ast.Call(ast.Name(name), self._trees(arguments), []))
            case Shorthand(), [ast.Name() | ast.Attribute(value=ast.Name()) as first]:
                return _Reader(function.formula.format(self._name(first)), self._dialect, self._references).read()
            case Lookup(), [ast.Name() | ast.Attribute(value=ast.Name()) as first, *others]:
                numbers = [number for each in others if (number := self._signed_number(each)) is not None]
                if len(numbers) == len(others) == function.numbers:
                    reference = Reference(self._name(first), name, tuple(numbers))
                    return self._referring(reference, function.type or self._dialect.names[reference.name].type)
        code = "" if isinstance(function, Calculation) else f", where X is one {self._dialect.noun}"
        raise FormulaError(f"the formula gives {name} the wrong values: write {function.usage}{code}")

    def _name(self, node: ast.expr) -> str:
        name = ast.unparse(node)
        if name in self._dialect.names:
            return name
        if name in self._functions:
            raise FormulaError(f"the formula gives {name} no values: write {self._functions[name].usage}")
        if why := self._dialect.out_of_reach.get(name):
            raise FormulaError(why)
        raise unknown(name, self._dialect.noun, self._dialect.names)

    def _referring(self, reference: Reference, type: ValueType) -> _Part:
        if why := self._dialect.why_not(reference):
            raise FormulaError(why)
        if reference not in self._references:
            self._references.append(reference)
        return _Part(ast.Name(name_in_tree(self._references.index(reference))), type)

    def _signed_number(self, node: ast.expr) -> Quantity | None:
        match node:
            case ast.UnaryOp(ast.USub(), ast.Constant() as number):
                return -self._number(number)
            case ast.Constant():
                return self._number(node)
        return None

    def _number(self, node: ast.Constant) -> Quantity:
        """From the digits as they were written, since the parser has rounded them to binary."""
        if not _NUMBER.fullmatch(digits := self._written(node)):
            raise FormulaError(f"a formula cannot have “{digits}” as a number: write up to 20 digits, as in 4.5")
        number = Fraction(digits)
        return int(number) if number.denominator == 1 else number

    def _written(self, node: ast.expr) -> str:
        return self._text.encode()[node.col_offset : node.end_col_offset].decode()[:60]
