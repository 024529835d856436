"""What travels between copies, by any route. Each parcel proves itself, so no route needs to be trusted."""

from enum import StrEnum
from typing import NamedTuple


class ParcelKind(StrEnum):
    CHANGE = "change"  # Signed by its author.
    PHOTOGRAPH = "photograph"  # Bytes whose hash a change signs.
    REPORT = "report"  # What a copy holds of a site, signed by that copy.
    KEY = "key"  # A user's wrapped key, sealed for one copy.
    SCOPE_KEYS = "scope keys"  # Only at the hub. Sealed by the centre for one copy.
    OUTLINE = "outline"  # Only at the hub. What its owner needs to know of the study.


class Parcel(NamedTuple):
    kind: str
    scope: str  # Only copies that hold this scope may be given it.
    id: str  # The SHA-256 of the body; for a key, which is sealed anew each time, of what names it.
    body: bytes
    signature: bytes = b""
