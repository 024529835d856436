"""What a quoted code, date or time stands for. That depends on what it is compared with."""

import difflib
from datetime import date
from fractions import Fraction
from zoneinfo import ZoneInfo

from scoring.formulas.dates import DateValue, Operand
from scoring.formulas.dialect import ValueType
from scoring.formulas.mistakes import FormulaError
from scoring.kinds import Unreadable, tidy
from scoring.times import Day, TimeOfDay
from scoring.wording import listed

_ANY_ZONE = ZoneInfo("UTC")  # Neither a day nor a time of day depends on it.


def as_operand(stored: str, type: ValueType) -> Operand:
    """A stored value as formulas compare it. A date must be whole, and have no time."""
    match type:
        case ValueType.NUMBER:
            return Fraction(stored)
        case ValueType.YES_NO:
            return int(stored == "Y")
        case ValueType.DATE:
            return DateValue(date.fromisoformat(stored).toordinal())
    return stored.casefold()


def quoted_value(text: str, type: ValueType, codes: tuple[str, ...]) -> Operand:
    """`type` and `codes` are those of the other side of the comparison."""
    try:
        text = tidy(text)
        if type in (ValueType.DATE, ValueType.TIME):
            text = (Day() if type is ValueType.DATE else TimeOfDay()).parse(text, _ANY_ZONE)
    except Unreadable as error:
        raise FormulaError(f"in the formula, {error}") from None
    if not text:
        raise FormulaError("the formula compares with a blank: write missing(column)")
    if codes:
        text = _code(text, codes)
    elif type.is_quantity:
        raise FormulaError(f"the formula compares a number with “{text[:40]}”: write a number, with no quotes")
    return as_operand(text, type)


def _code(text: str, codes: tuple[str, ...]) -> str:
    folded = {code.casefold(): code for code in codes}
    if text.casefold() in folded:
        return folded[text.casefold()]
    near = difflib.get_close_matches(text.casefold(), folded, n=1)
    quoted = [f'"{code}"' for code in codes]
    advice = f'did you mean "{folded[near[0]]}"?' if near else f"use {listed(quoted, 'or')}"
    raise FormulaError(f"the formula has “{text[:40]}”, which is not one of the choices; {advice}")
