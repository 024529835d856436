"""What the pages of an open study know of its other copies."""

from collections.abc import Mapping, Sequence
from enum import Enum, auto
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal, SignalInstance

from desktop.common.sync_events import SyncStatus
from scoring.casebook import Address
from scoring.forms import Field
from storage.reconcile import conflicts
from storage.records.enrolment import EnrolledSubject
from storage.session.user_session import Session


class CopiesTopic(Enum):
    """The tabs of the Copies page that other pages link to."""

    COPIES = auto()
    SETTINGS = auto()
    CONFLICTS = auto()
    HELD_CHANGES = auto()


class CopiesLink(NamedTuple):
    """A tab of the Copies page, and perhaps an item to select in it."""

    topic: CopiesTopic
    item: str = ""  # As the lock's checklist has it, since neither a conflict nor a checklist item has an id.
    subject: str = ""  # The id of a conflict's subject: two subjects' conflicts can read alike.


class SyncState(QObject):
    exchange_wanted = Signal()  # At once.
    password_typed = Signal(str, str)  # A hub's address, and a password that is not kept on this computer.
    status_changed = Signal()

    def __init__(self, session: Session, parent: QObject, study_changed: SignalInstance) -> None:
        super().__init__(parent)
        self._session, self.status = session, SyncStatus()
        self._conflicts: dict[str, tuple[EnrolledSubject, Mapping[Address, str]]] = {}
        self._has_copies = bool(session.study_state.copies)
        study_changed.connect(self._notice_first_copy)

    def update_status(self, status: SyncStatus) -> None:
        self.status = status
        self.status_changed.emit()

    def conflicts_of(self, subject: EnrolledSubject) -> Mapping[Address, str]:
        """Each value that is in conflict, with its sides in words. Quick enough to ask for every cell painted."""
        known = self._conflicts.get(subject.id)
        if known is None or known[0] != subject:
            found = {each.address: each.text for each in conflicts.of_subject(self._session, subject) if each.address}
            known = self._conflicts[subject.id] = subject, found
        return known[1]

    def conflicts_at(self, subject: EnrolledSubject, cell: Address | None, in_cells: Sequence[Field]) -> list[str]:
        """A sentence for each conflict in a grid's cell, or in a field of its record that has no cell."""
        return [
            f"In conflict: {text}"
            for address, text in self.conflicts_of(subject).items()
            if cell and address[:2] == cell[:2] and (address == cell or all(address.field != f.name for f in in_cells))
        ]

    def _notice_first_copy(self) -> None:
        if not self._has_copies and self._session.study_state.copies:
            self._has_copies = True
            self.exchange_wanted.emit()
