"""What the access log records."""

from datetime import datetime
from enum import StrEnum
from typing import NamedTuple


class Event(StrEnum):
    SIGNED_IN = "Signed in"
    FAILED = "Sign-in failed"
    PASSWORD_CHANGED = "Changed password"
    RECOVERED = "Used the recovery key"
    CLOCK_WENT_BACK = "Clock went back"
    VERIFIED = "Verified the file"
    EXPORTED = "Exported"
    RESTORED = "Restored from a backup"
    ISSUED = "Issued a copy"
    SENT = "Sent changes"
    RECEIVED = "Received changes"


class Access(NamedTuple):
    """A line of the access log."""

    at: datetime
    user: str
    workstation: str
    event: str
    detail: str
