"""The causes for which a change from another copy is kept in the ledger but not applied."""

from enum import StrEnum


class HoldCause(StrEnum):
    """The values are stored in the study file."""

    LOCK = "lock"
    FREEZE = "freeze"
    ACCESS = "access"  # Its author's password was reset, or the role that it needs was taken away.
    AMENDMENT = "amendment"
    DEPENDENT = "dependent"  # It builds on another held change.

    @property
    def can_be_admitted(self) -> bool:
        """The others are released with what holds them: by unlocking, amending, or admitting the one they build on."""
        return self in (HoldCause.FREEZE, HoldCause.ACCESS)
