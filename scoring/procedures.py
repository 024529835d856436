"""What site staff do to a subject's patches, one step after another: applying, removing and reading."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from scoring.casebook import Address


class Ask(NamedTuple):
    """A value to record, such as a score."""

    text: str
    address: Address
    implied: Mapping[str, str] = {}  # Saved in the same record along with the answer.
    is_reading: bool = False  # It stamps its record with the time and the evaluator.
    usual: str = ""  # The answer that is saved if the person types straight on to the next step.
    not_before: datetime | None = None  # For a time: when the patch was applied.


class AskPlace(NamedTuple):
    text: str
    address: Address
    places: Sequence[str]  # The protocol's body sites.
    taken: frozenset[str]  # In lower case. These are not offered.


class AskLot(NamedTuple):
    text: str
    address: Address


class SecondCheck(NamedTuple):
    """Another person signs in, and their name is saved at each address."""

    text: str
    addresses: Sequence[Address]

    @property
    def address(self) -> Address:
        return self.addresses[0]


class Confirmation(NamedTuple):
    key: str
    label: str
    values: Mapping[str, str] = {}


class Confirm(NamedTuple):
    """Something to do to one patch or to several. A key says that it has just been done."""

    text: str
    addresses: Sequence[Address]  # Each gets the time, unless the outcome has a value for that field.
    outcomes: Sequence[Confirmation]
    who: str = ""  # The field that gets the user's initials.
    skip: str = ""  # The words for leaving it undone, if that is allowed.

    @property
    def address(self) -> Address:
        return self.addresses[0]


Step = Ask | AskPlace | AskLot | SecondCheck | Confirm


class PatchProcedure(NamedTuple):
    """The steps that remain of one sitting. They follow from the casebook, so work them out again after each one."""

    title: str  # The same for every subject who is at this point.
    steps: Sequence[Step]
    opens: datetime | None = None
    closes: datetime | None = None
    doubt: str = ""  # Why it should perhaps not be done, whatever the time.


class OpenPatch(NamedTuple):
    """A patch whose record must be closed when the subject withdraws."""

    label: str
    time: Address | None  # Where the time of taking it off goes, if it is still on the skin.
    reason: Address | None  # Where the reason for stopping goes. None if it ran its course.
    outcome: Address
    outcome_value: str
