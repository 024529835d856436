"""What the conformance check finds."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from scoring.wording import counted


class Severity(Enum):
    """An error stops a final export. Locked data cannot be corrected, so nothing that a user can enter is an error."""

    ERROR = "Error"  # Trialscore's own fault, or more than a transport file can hold.
    WARNING = "Warning"  # The data is odd, and is submitted as it was recorded.
    DEPARTURE = "Departure"  # From ADaM, where FDA's specification asks for it.


@dataclass(frozen=True)
class Breach:
    rule: str  # Its id.
    severity: Severity
    dataset: str
    variable: str  # Empty where the breach is the whole dataset's.
    message: str
    count: int  # Of rows; 0 where the breach is in the metadata.
    subjects: tuple[str, ...]  # The USUBJID of each subject who has such a row.
    explanation: str  # Why it remains in a submission. An error has none.

    @property
    def place(self) -> str:
        return f"{self.dataset}.{self.variable}" if self.variable else self.dataset

    def __str__(self) -> str:
        rows = f" ({counted(self.count, 'row')})" if self.count else ""
        return f"{self.severity.value} {self.rule}, {self.place}: {self.message}{rows}."


def errors(breaches: Sequence[Breach]) -> list[Breach]:
    return [breach for breach in breaches if breach.severity is Severity.ERROR]


def tally(breaches: Sequence[Breach]) -> str:
    """“0 errors, 2 warnings, 1 departure”."""
    return ", ".join(counted(sum(each.severity is kind for each in breaches), kind.value.lower()) for kind in Severity)
