"""What every table of a protocol is made of."""

import re
from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Annotated
from zoneinfo import available_timezones

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from scoring.kinds import tidy

LARGEST_ENTRY = 999_999_999


class Settings(BaseModel):
    """The base of all settings. An unknown key is refused, so that a mistyped one never falls back to a default."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


def exact(number: float) -> Fraction:
    """A setting as the decimal that was written, so that thresholds compare exactly."""
    return Fraction(str(number))


def as_toml_number(text: str) -> float:
    """A typed number as an int unless it has a point, so that protocol.toml spells it as it was typed."""
    return float(text) if "." in text else int(text)


def is_rising(numbers: Iterable[float]) -> bool:
    """Whether each number is greater than the one before it."""
    return all(first < second for first, second in pairwise(numbers))


@cache
def time_zones() -> frozenset[str]:
    return frozenset(available_timezones() - {"localtime", "Factory"})


def _known_zone(name: str) -> str:
    if name not in time_zones():
        raise ValueError(f"“{name}” is not a time zone: use a name such as America/New_York")
    return name


def _identifier(text: str) -> str:
    # It becomes part of USUBJID and of a folder's name.
    if not re.fullmatch(r"[A-Za-z0-9]([A-Za-z0-9_.-]{0,38}[A-Za-z0-9])?", text):
        raise ValueError(f"“{text}” cannot be an identifier: use up to 40 letters and digits, with - _ or . inside")
    return text


def _country(code: str) -> str:
    if not re.fullmatch(r"([A-Z]{3})?", code):
        raise ValueError(f"“{code}” is not a country's code: use three capital letters, such as USA")
    return code


Country = Annotated[str, AfterValidator(_country)]
Line = Annotated[str, Field(max_length=200), AfterValidator(tidy)]
Zone = Annotated[str, AfterValidator(_known_zone)]
Name = Annotated[str, AfterValidator(_identifier)]
