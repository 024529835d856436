from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scoring.formulas.dialect import Dialect, NamedValue, ValueType
from scoring.formulas.mistakes import FormulaError
from scoring.formulas.reading import read_formula

VALUES = {"A": 17, "B": 18, "ZERO": 0, "YES": 1, "subjects.age": 40}
DIALECT = Dialect({name: NamedValue(name, ValueType.YES_NO if name == "YES" else ValueType.NUMBER) for name in VALUES})


def worked_out(text):
    formula = read_formula(text, DIALECT)
    return formula.value([VALUES[each.name] for each in formula.references]), formula.yes_no


@pytest.mark.parametrize(
    ("text", "value", "yes_no"),
    [
        ("0.1 + 0.2 <= 0.3", 1, True),
        ("7 / 6 - 1 / 6 == 1", 1, True),
        ("(A + B) / 2", Fraction(35, 2), False),
        ("mean(A, B, 0)", Fraction(35, 3), False),
        ("sum(A,\n  B) * -.5", Fraction(-35, 2), False),
        ("min(A, B) + max(A) + abs(A - B)", 35, False),
        ("count(A > 1, B > 99, ZERO, A)", 2, False),
        ("A and B", 1, True),
        ("ZERO or B", 1, True),
        ("not A", 0, True),
        ("1 < A < B", 1, True),
        ("YES", 1, True),
        ("YES + YES", 2, False),
        ("A > 1 if ZERO else not YES", 0, True),
        ("A if ZERO else A > 1", 1, False),
        ("A / ZERO", None, False),
        ("A / ZERO if ZERO else 5", 5, False),
        ("subjects.age - 1", 39, False),
        ("*".join(["99999999999999999999"] * 40), None, False),
    ],
)
def test_value_is_exact(text, value, yes_no):
    assert worked_out(text) == (value, yes_no)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("ZER0 + 1", "unknown code “ZER0”; did you mean ZERO?"),
        ("a", "did you mean A?"),
        ("SUM(A)", "did you mean sum?"),
        ("sum", "write sum(A, B, ...)"),
        ("sum()", "write sum(A, B, ...)"),
        ("abs(A, B)", "write abs(A)"),
        ("A = 1", "write =="),
        ("A ≤ 1", "write <="),
        ("A < 4,5", "write decimals with a point"),
        ("A > 1 AND B > 1", "write and, in small letters"),
        ("9 ** 9 ** 9", "as a product"),
        ("1e999999999", "write up to 20 digits"),
        ("0x10", "write up to 20 digits"),
        ("(A + 1", "without its partner"),
        ("A # + B", "cannot have “#”"),
        ("A +", "cannot be read"),
        ("A\0", "cannot be read"),
        ("True", "cannot have “True”"),
        ("'A'", "cannot have"),
        ("A is B", "cannot have"),
        ("A << B", "cannot have"),
        ("A.real", "unknown code"),
        ("__import__('os')", "unknown function"),
        ("(lambda: 1)()", "cannot have"),
        ("sum(*A)", "cannot have"),
        ("max(A, key=B)", "cannot have"),
        ("A + " * 300 + "A", "too long"),
        ("(" * 300 + "A" + ")" * 300, "too deep"),
        ("-" * 990 + "A", "too deep"),
        ("A+" * 400 + "A", "too deep"),
    ],
    ids=lambda each: repr(each[:20]),
)
def test_mistake_is_refused_with_a_suggestion(text, words):
    with pytest.raises(FormulaError, match="formula") as refusal:
        read_formula(text, DIALECT)
    assert words in str(refusal.value)


PIECES = [
    "A",
    "ZERO",
    "1.5",
    "sum(",
    "abs(",
    "(",
    ")",
    ",",
    "+",
    "-",
    "*",
    "/",
    "<",
    "==",
    "not",
    "and",
    "if",
    "else",
    ".",
    "é",
]


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=7))
def test_any_text_is_refused_or_has_an_exact_value(pieces):
    try:
        value, _ = worked_out(" ".join(pieces))
    except FormulaError:
        return
    assert value is None or type(value) in (int, Fraction)
