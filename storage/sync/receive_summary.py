"""What receiving changes, in words for the user who receives."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from scoring.casebook import Address
from scoring.errors import Problem
from scoring.wording import counted
from storage.audit import audit_trail
from storage.audit.formatting import CHANGE_TYPE_NAMES
from storage.ledger import projection
from storage.policy import roles
from storage.policy.change_types import DATA_CHANGES
from storage.reconcile import conflicts
from storage.records.changes import Change
from storage.review import review_records
from storage.session.user_session import Session

MOST_LINES = 500


@dataclass(frozen=True)
class ReceiveSummary:
    acts: Mapping[str, int] = field(default_factory=dict)  # The new changes, counted by the name of their kind.
    subjects: int = 0
    lines: Sequence[
        audit_trail.AuditLine
    ] = ()  # The newest of what this user may see, as the audit trail will show it.
    voided: Sequence[str] = ()
    conflicts: int = 0  # New ones, and likewise for the held changes.
    held: int = 0
    refused: Sequence[Problem] = ()
    sender: str = ""
    of_copies: Sequence[str] = ()  # What their reports show to be amiss.

    @property
    def changes(self) -> int:
        return sum(self.acts.values())

    @property
    def summary(self) -> str:
        if not self.changes:
            return "No new changes."
        kinds = ", ".join(f"{name.lower()}: {count:,}" for name, count in self.acts.items())
        whom = f" on {counted(self.subjects, 'subject')}" if self.subjects else ""
        return f"{counted(self.changes, 'new change')}{whom} ({kinds})."

    @property
    def cautions(self) -> list[str]:
        to_settle = [f"{counted(self.conflicts, 'new conflict')} to settle."] if self.conflicts else []
        held = [f"{counted(self.held, 'change is', 'changes are')} held, and not applied."] if self.held else []
        return [
            *to_settle,
            *held,
            *self.voided,
            *self.of_copies,
            *(f"Left out. {problem}." for problem in self.refused),
        ]


class SummaryBuilder:
    """Notes how things stand before changes are stored, so that it can say afterwards what they did."""

    def __init__(self, session: Session, changes: Sequence[Change]) -> None:
        self._session, database = session, session.database
        self._revision, self._entry = session.file.revision, database.value("SELECT max(id) FROM entries")
        changing: dict[str, set[Address]] = defaultdict(set)
        for change in (each for each in changes if each.kind in DATA_CHANGES):
            for entry in change.entries:
                changing[entry.subject].add(Address(*entry[1:4]))
        self.subjects = {entry.subject for change in changes for entry in change.entries} - {""}
        self._vouched = {
            subject: (at, lost)
            for subject, at in changing.items()
            if (lost := review_records.voided_by(database, subject, at))
        }
        self._conflicts, self._held = self._open() if changes else (0, set())

    def received(self, refused: Sequence[Problem]) -> ReceiveSummary:
        session = self._session
        kinds = session.database.rows("SELECT kind FROM acts WHERE change > ?", self._revision)
        if not kinds:
            return ReceiveSummary(refused=refused)
        lines = audit_trail.trail(session, audit_trail.AuditFilter(after=self._entry), limit=MOST_LINES)
        open_conflicts, held = self._open()
        news = max(0, open_conflicts - self._conflicts), len(held - self._held)
        return ReceiveSummary(
            Counter(CHANGE_TYPE_NAMES[kind] for (kind,) in kinds),
            len(self.subjects),
            lines,
            self._voided(),
            *news,
            refused,
        )

    def _open(self) -> tuple[int, set[tuple[int]]]:
        database = self._session.database
        return conflicts.count(self._session), set(database.rows("SELECT change FROM withheld"))

    def _voided(self) -> list[str]:
        """What still stands to be voided was not: the change is held."""
        session, said = self._session, []
        for id, (addresses, before) in self._vouched.items():
            subject = projection.subject_by_id(session.database, id)
            standing = review_records.voided_by(session.database, id, addresses)
            lost = [each for each in before if each not in standing]
            if lost and subject and session.account.may(roles.READ, subject.site):
                said.append(review_records.voiding_sentence(lost, subject.number))
        return said
