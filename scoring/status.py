"""Where a subject stands, blind: populations, findings and what is still to do."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from scoring.casebook import Address
from scoring.times import whole_day
from scoring.wording import counted

QUERIED = "queried"  # The rule of a finding that a person raised.
WHOLE_SUBJECT = Address("", "", "")  # Of a query that is about no one form.


class Standing(NamedTuple):
    """A conclusion shown as a badge, with its reason in a sentence."""

    label: str
    good: bool | None  # None while it is undecided.
    reason: str


class Finding(NamedTuple):
    """A saved value that is odd. Evaluators see findings, so the message never quotes a score."""

    rule: str
    address: Address
    message: str
    query: str = ""  # The id under which people discuss it; storage fills this in, and `answered`.
    answered: bool = False
    grounds: str = ""  # The values behind it that the message does not quote. Accepting it accepts only these.


class Task(NamedTuple):
    """Something still to enter. Rules never consult the clock: Today compares these times with it."""

    label: str
    address: Address
    due: datetime | None = None
    window_minutes: int = 0  # On either side of `due`.
    awaited: bool = False  # It comes from elsewhere, such as a laboratory: there is nothing to do until `due`.
    all_day: bool = False  # It is on time throughout the day of `due`, which is on the site's clock.
    spare_days: int = 0  # It is on time for so many whole days after that, too.
    activity: str = ""  # What a calendar calls it, where the label names one patch.

    @property
    def on_time(self) -> tuple[datetime, datetime] | None:
        """The first and the last moment at which it is on time."""
        if self.due is None:
            return None
        if self.all_day:
            return whole_day(self.due)[0], whole_day(self.due + timedelta(self.spare_days))[1]
        window = timedelta(minutes=self.window_minutes)
        return self.due - window, self.due + window


class Unconfirmed(NamedTuple):
    """The values of one form that double entry has not yet confirmed."""

    form: str
    to_type: int
    to_settle: int
    first_typists: tuple[str, ...] = ()  # The users who entered all these values, and so can retype none.

    def __str__(self) -> str:
        parts = []
        if self.to_type:
            parts.append(f"{counted(self.to_type, 'value')} to type a second time")
        if self.to_settle:
            parts.append(f"{counted(self.to_settle, 'difference')} to settle")
        return " and ".join(parts)


@dataclass(frozen=True, slots=True)
class Status:
    """A subject's progress, badges, findings and tasks, as the lists and the subject's page show them."""

    stage: str  # ONGOING, COMPLETED or DISCONTINUED.
    standings: tuple[Standing, ...]
    findings: tuple[Finding, ...]
    tasks: tuple[Task, ...]
    entered: int  # Scores observed or marked not done.
    pending: int  # Scores that are expected and whose time nothing shows to have passed.
    at_bedside: tuple[Standing, ...] = ()  # What site staff see in place of the standings: events, and no populations.
    cohort: str = ""  # Its name or, lacking one, the day of randomization. Blank before that.
    unreported: tuple[Task, ...] = ()  # Serious adverse events, each labelled with its term.
    randomized: bool = False
    # The rules know nothing of these, which storage fills in from the ledger.
    unverified: int = 0
    changed_since: int = 0  # Values changed since they were verified.
    closed: int = 0  # Queries.
    signed: bool = False
    unconfirmed: tuple[Unconfirmed, ...] = ()
