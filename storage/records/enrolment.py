"""A subject as lists name them."""

from typing import NamedTuple


class EnrolledSubject(NamedTuple):
    id: str  # Opaque and permanent, so that the number can be corrected.
    site: str
    number: str
    revision: int  # The seq of the last change to the subject, when this was read.
