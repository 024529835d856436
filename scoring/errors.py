"""The one error that users see: what was refused, where, and why."""

from collections.abc import Iterable
from typing import NamedTuple


class Problem(NamedTuple):
    place: str
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class UserError(Exception):
    """Nothing was changed, and the message says why in words fit to show as they are."""

    problems: tuple[Problem, ...] = ()  # Those that the message lists.

    @classmethod
    def listing(cls, headline: str, problems: Iterable[Problem]) -> "UserError":
        listed = tuple(problems)
        error = cls("\n  ".join([headline, *map(str, listed)]))
        error.problems = listed
        return error


class SettingError(ValueError):
    """Settings that disagree, with the key of the one to change, so that the designer can show its box."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.key = key
