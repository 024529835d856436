"""What a field can hold. Every value is stored as one canonical text, so equal values are equal strings."""

import re
import unicodedata
from abc import ABC, abstractmethod
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import ClassVar, NamedTuple
from zoneinfo import ZoneInfo

from scoring.wording import counted, listed

NOT_DONE = "ND"
_NOT_DONE = re.compile(r"ND(?:\s*:\s*(.*))?", re.IGNORECASE | re.DOTALL)
_NUMBER = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:E[+-][0-9]{1,2})?", re.IGNORECASE)
_LONGEST_NUMBER = 20
_THOUSANDS = re.compile(r"([1-9][0-9]{0,2})([.,])([0-9]{3})")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u2060\ufeff\u00ad"))  # They come with text pasted from a web page.


class Unreadable(ValueError):
    """The text is no value of this kind. The message gives the cause; the caller knows the place."""


def not_done(reason: str = "") -> str:
    return f"{NOT_DONE}: {reason}" if reason else NOT_DONE


def is_not_done(value: str) -> bool:
    return value == NOT_DONE or value.startswith(f"{NOT_DONE}: ")


def tidy(text: str) -> str:
    """One line of text, composed, with single spaces and none at either end."""
    if text.isascii() and text.isprintable() and " " not in text:
        return text
    line = " ".join(unicodedata.normalize("NFC", text if text.isascii() else text.translate(_INVISIBLE)).split())
    if not line.isprintable() and any(unicodedata.category(character) in ("Cc", "Cs") for character in line):
        raise Unreadable(f"{line!r} holds a control character")
    return line


def split_list(text: str) -> list[str]:
    """The items of a list that a person typed, with spaces, commas or semicolons between them."""
    return re.findall(r"[^\s,;]+", text)


class Kind(ABC):
    is_dated: ClassVar[bool] = False  # Whether it holds a date, with or without a time.

    @property
    @abstractmethod
    def hint(self) -> str:
        """What to type, in a few words."""

    @abstractmethod
    def parse(self, text: str, zone: ZoneInfo) -> str:
        """The canonical form of tidy, non-blank text. Canonical text parses to itself."""

    def show(self, value: str) -> str:
        return value


@dataclass(frozen=True)
class Text(Kind):
    longest: int = 200  # What a transport file holds.
    terms: tuple[str, ...] = ()  # Offered for picking. Any other text is taken too.

    @property
    def hint(self) -> str:
        return "text"

    def parse(self, text: str, zone: ZoneInfo) -> str:
        if len(text) > self.longest:
            raise Unreadable(f"the text has {len(text)} characters, and at most {self.longest} fit")
        return text


@dataclass(frozen=True)
class Identifier(Kind):
    """A subject, site or kit number. It is text: 007 stays 007."""

    @property
    def hint(self) -> str:
        return "up to 20 letters, digits, - _ or ."

    def parse(self, text: str, zone: ZoneInfo) -> str:
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,19}", text):
            raise Unreadable(f"“{text}” cannot be an identifier: use {self.hint}")
        return text


@dataclass(frozen=True)
class Number(Kind):
    lowest: int | Decimal
    highest: int | Decimal
    decimals: bool = False
    may_be_not_done: bool = False
    places: int | None = None  # The most decimals, where it takes some but not any number of them.

    @property
    def limits(self) -> str:
        return f"{self.lowest} to {self.highest}"

    @property
    def hint(self) -> str:
        places = f" with at most {counted(self.places, 'decimal')}" if self.places else ""
        return f"a {'' if self.decimals else 'whole '}number from {self.limits}{places}"

    def parse(self, text: str, zone: ZoneInfo) -> str:
        if self.may_be_not_done and (skipped := _NOT_DONE.fullmatch(text)):
            return not_done(skipped[1])
        is_percentage = self.decimals and (self.lowest, self.highest) == (0, 100)
        digits = _narrow(text).removesuffix("%" if is_percentage else "").rstrip()
        self._refuse_thousands(digits)
        number = _decimal(digits)
        if number is None or not self.lowest <= number <= self.highest or self._is_too_fine(number):
            raise Unreadable(f"“{text}” is not {self.hint}")
        return _canonical(number)

    def _is_too_fine(self, number: Decimal) -> bool:
        most = self.places if self.decimals else 0
        return most is not None and number != round(number, most)

    def _refuse_thousands(self, text: str) -> None:
        """Refuse a number such as 1,000 where it could mean either one or a thousand."""
        if not (parts := _THOUSANDS.fullmatch(text)):
            return
        whole = int(parts[1] + parts[3])
        fits = whole <= self.highest
        if (fits and parts[2] == ",") if self.decimals else (fits or parts[2] == ","):
            raise Unreadable(f"“{text}” may be {whole} or {_canonical(Decimal(f'{parts[1]}.{parts[3]}'))}: write which")


class Option(NamedTuple):
    code: str
    meaning: str = ""


@dataclass(frozen=True)
class Choice(Kind):
    options: tuple[Option, ...]

    @classmethod
    def of(cls, *codes: str) -> "Choice":
        return cls(tuple(map(Option, codes)))

    @cached_property
    def codes(self) -> tuple[str, ...]:
        return tuple(option.code for option in self.options)

    @property
    def hint(self) -> str:
        return listed(self.codes, "or")

    def parse(self, text: str, zone: ZoneInfo) -> str:
        if code := self._find(text):
            return code
        raise Unreadable(f"“{text}” is not one of {self.hint}")

    def show(self, value: str) -> str:
        return next((option.meaning or option.code for option in self.options if option.code == value), value)

    def _find(self, text: str) -> str | None:
        if text in self.codes:
            return text
        text = _narrow(text)
        number = _decimal(text)
        wanted = text.casefold() if number is None else _canonical(number)
        named = [code for code, meaning in self.options if wanted in (code.casefold(), meaning.casefold())]
        if named or number is None:
            return next(iter(named), None)
        equal = [code for code in self.codes if _decimal(code) == number]  # A spreadsheet makes site 01 into 1.
        return equal[0] if len(equal) == 1 else None


@dataclass(frozen=True)
class Scale(Choice):
    """A score typed with one key. Unlike other choices, it can be marked not done."""

    def parse(self, text: str, zone: ZoneInfo) -> str:
        if code := self._find(text):
            return code
        if skipped := _NOT_DONE.fullmatch(text):
            return not_done(skipped[1])
        raise Unreadable(f"“{text}” is not on the scale: use {self.hint}, or ND for not done")

    def show(self, value: str) -> str:
        return value


@dataclass(frozen=True)
class Several(Kind):
    """One option or more, stored as their codes in the options' order."""

    options: tuple[Option, ...]
    alone: tuple[str, ...] = ()  # The codes that go with no other.

    @staticmethod
    def split(value: str) -> list[str]:
        return [part.strip() for part in value.split(";") if part.strip()]

    @property
    def codes(self) -> tuple[str, ...]:
        return Choice(self.options).codes

    @property
    def hint(self) -> str:
        return f"{Choice(self.options).hint}; or several, with ; between"

    def parse(self, text: str, zone: ZoneInfo) -> str:
        chosen = {Choice(self.options).parse(part, zone) for part in self.split(_narrow(text)) or [text]}
        if len(chosen) > 1 and (single := [code for code in self.alone if code in chosen]):
            raise Unreadable(f"{single[0]} cannot be chosen along with another")
        return "; ".join(code for code in self.codes if code in chosen)

    def show(self, value: str) -> str:
        return "; ".join(map(Choice(self.options).show, self.split(value)))


@dataclass(frozen=True)
class _YesNo(Choice):
    def _find(self, text: str) -> str | None:
        return super()._find(text) or {"true": "Y", "false": "N"}.get(text.casefold())  # As spreadsheets spell them.


YES_NO: Choice = _YesNo((Option("Y", "Yes"), Option("N", "No")))


def _narrow(text: str) -> str:
    """An East Asian keyboard's full-width letters and digits as plain ones. NFKC would also make 2² into 22."""
    return text.translate(_FULL_WIDTH)


def _decimal(text: str) -> Decimal | None:
    if len(text) > _LONGEST_NUMBER or not _NUMBER.fullmatch(text):
        return None
    number = Decimal(text.replace(",", "."))
    return number if len(_canonical(number)) <= _LONGEST_NUMBER else None  # An exponent can spell a longer one.


def _canonical(number: Decimal) -> str:
    return f"{number.normalize():f}" if number else "0"
