"""What verifying a study file is given, and what it finds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from scoring.errors import Problem, UserError


@dataclass(frozen=True)
class Anchor:
    """A fingerprint and heads kept outside the file. Only against them does a rewritten or cut-off file show."""

    fingerprint: str
    heads: Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class Verification:
    fingerprint: str
    heads: Mapping[str, Sequence[str]]
    changes: int
    problems: Sequence[Problem]
    newer: bool = False  # It stopped at a kind of change that this version cannot check, and found no other fault.

    def require_sound(self, name: object) -> None:
        if self.problems:
            failed = "fails verification: it has been damaged, or changed by another program, or is an earlier state."
            unjudged = "cannot be verified by this version. Update Trialscore, and verify it again."
            raise UserError.listing(f"{name} {unjudged if self.newer else failed}", self.problems)
