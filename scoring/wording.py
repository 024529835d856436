"""Numbers and lists as sentences spell them, the same in every locale."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction


def counted(count: int, noun: str, plural: str = "") -> str:
    """A count with its noun: “1 subject”, “2 subjects”."""
    return f"{count} {noun if count == 1 else plural or noun + 's'}"


def listed(words: Sequence[str], last: str = "and") -> str:
    """Words as a sentence lists them: “a, b and c”."""
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def fixed(number: Fraction | float, places: int = 2) -> str:
    """A number to so many decimals. Halves round away from zero, as in SAS, and not to even, as in Python."""
    numerator, denominator = (number if isinstance(number, float) else Fraction(number)).as_integer_ratio()
    units = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    whole, part = divmod(units, 10**places)
    sign = "-" if numerator < 0 and units else ""
    return f"{sign}{whole}.{part:0{places}d}" if places else f"{sign}{whole}"


def plain(number: Fraction | float) -> str:
    """A number with no needless zeros: 12, 0.5."""
    return fixed(number, 6).rstrip("0").rstrip(".")


def significant(number: float | None, digits: int = 4) -> str:
    """A number to so many significant digits, for measurements of any scale. None is a dash."""
    if number is None:
        return "–"
    rounded = Context(digits, ROUND_HALF_UP).create_decimal(Decimal(repr(float(number)))).normalize()
    return f"{rounded:f}" if -7 < rounded.adjusted() < 12 else f"{rounded:e}"


def percent(proportion: Fraction | float, places: int = 2) -> str:
    return f"{fixed(100 * proportion, places)}%"


def share(count: int, total: int) -> str:
    """A count with its percentage, as in a frequency table: 57 (11.4)."""
    return f"{count} ({fixed(Fraction(100 * count, total), 1).removesuffix('.0')})" if total else "0"


def wall_clock(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M}"


def lateness(gap: timedelta) -> str:
    """A gap from the due time in its handiest unit: “35 minutes late”, “11 hours early”, “3 days late”."""
    minutes = abs(gap) / timedelta(minutes=1)
    unit, length = ("minute", 1) if minutes < 180 else ("hour", 60) if minutes < 72 * 60 else ("day", 24 * 60)
    return f"{counted(round(minutes / length), unit)} {'late' if gap > timedelta() else 'early'}"


def late_or_early(offset: int, unit: str) -> str:
    """For 3 and "day", “3 days late”; for -1, “1 day early”."""
    return f"{counted(abs(offset), unit)} {'late' if offset > 0 else 'early'}"


def yes_no(condition: bool) -> str:
    return "Y" if condition else "N"


def yes_no_or_blank(answer: Fraction | int | None) -> str:
    """A flag that may be unknown: blank for None, N for False or 0, and otherwise Y."""
    return "" if answer is None else yes_no(bool(answer))
