"""A requirement, its check, and what came of it."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from scoring.errors import UserError


class RequirementNotMet(Exception):
    """The software did not do what is required. The message says what it did."""


class Requirement(NamedTuple):
    id: str
    statement: str
    check: Callable[[Path], str]  # Works in the empty folder given, and returns what it saw.

    def result(self, folder: Path) -> "CheckResult":
        try:
            folder.mkdir()
            return CheckResult(self.id, self.statement, True, self.check(folder))
        except (RequirementNotMet, UserError) as failure:
            seen = str(failure)
        except Exception as error:  # A crash is a result too, and the other requirements are still worth checking.
            seen = f"It stopped on an error: {type(error).__name__}: {error}"
        return CheckResult(self.id, self.statement, False, seen)


class CheckResult(NamedTuple):
    id: str
    statement: str
    met: bool
    seen: str

    @property
    def verdict(self) -> str:
        return "Pass" if self.met else "FAIL"


def expect(what: str, found: object, wanted: object) -> None:
    """Fail the requirement unless the two are equal. An optimised interpreter would skip an `assert`."""
    if found != wanted:
        raise RequirementNotMet(f"{what}: found {found}, expected {wanted}.")


def expect_refusal(what: str, action: Callable[..., object], *arguments: object) -> str:
    """Fail the requirement unless the action is refused, and return the refusal's words.

    The caller should also show that the action is allowed when it is done rightly.
    """
    try:
        action(*arguments)
    except UserError as error:
        return f"“{error}”"
    raise RequirementNotMet(f"{what} was allowed.")


def conclusion(results: Sequence[CheckResult]) -> str:
    if unmet := [result.id for result in results if not result.met]:
        return (
            f"Failed: {len(unmet)} of {len(results)} requirements not met ({', '.join(unmet)}). Do not use this copy."
        )
    return f"Passed: all {len(results)} requirements are met."
