"""A requirement, its check, and what came of it."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from scoring.errors import UserError


class Unmet(Exception):
    """The software did not do what is required. The message says what it did."""


class Requirement(NamedTuple):
    id: str
    statement: str
    check: Callable[[Path], str]  # Works in the empty folder given, and returns what it saw.

    def result(self, folder: Path) -> "Result":
        try:
            folder.mkdir()
            return Result(self.id, self.statement, True, self.check(folder))
        except (Unmet, UserError) as failure:
            seen = str(failure)
        except Exception as error:  # A crash is a result too, and the other requirements are still worth checking.
            seen = f"It stopped on an error: {type(error).__name__}: {error}"
        return Result(self.id, self.statement, False, seen)


class Result(NamedTuple):
    id: str
    statement: str
    met: bool
    seen: str

    @property
    def verdict(self) -> str:
        return "Pass" if self.met else "FAIL"


def expect(what: str, found: object, wanted: object) -> None:
    """Not `assert`, which an optimised interpreter would skip."""
    if found != wanted:
        raise Unmet(f"{what}: found {found}, expected {wanted}.")


def refusal_of(what: str, action: Callable[..., object], *arguments: object) -> str:
    """The words with which the action is refused. Whoever calls this also shows that, done rightly, it is allowed."""
    try:
        action(*arguments)
    except UserError as refusal:
        return f"“{refusal}”"
    raise Unmet(f"{what} was allowed.")


def conclusion(results: Sequence[Result]) -> str:
    if unmet := [result.id for result in results if not result.met]:
        return (
            f"Failed: {len(unmet)} of {len(results)} requirements not met ({', '.join(unmet)}). Do not use this copy."
        )
    return f"Passed: all {len(results)} requirements are met."
