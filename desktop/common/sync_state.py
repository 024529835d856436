"""What the pages of an open study know of its other copies."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QObject, Signal, SignalInstance

from desktop.common.sync_events import SyncStatus
from scoring.casebook import Address
from scoring.forms import Field
from storage.policy.enrolment import EnrolledSubject
from storage.reconcile import conflicts
from storage.session.user_session import Session

CONFLICT_MARK = "≠"


class SyncState(QObject):
    wanted = Signal(str, str)  # A place on the Copies page, by its line in the lock's checklist; and an item's text.
    exchange_wanted = Signal()  # At once.
    password_typed = Signal(str, str)  # A hub's address, and a password that is not kept on this computer.
    heard = Signal()

    def __init__(self, session: Session, parent: QObject, study_changed: SignalInstance) -> None:
        super().__init__(parent)
        self._session, self.sync_status = session, SyncStatus()
        self._conflicts: dict[str, tuple[EnrolledSubject, Mapping[Address, str]]] = {}
        self._has_copies = bool(session.study_state.copies)
        study_changed.connect(self._notice_first_copy)

    def update_status(self, sync_status: SyncStatus) -> None:
        self.sync_status = sync_status
        self.heard.emit()

    def conflicts_of(self, subject: EnrolledSubject) -> Mapping[Address, str]:
        """Each value that is in conflict, with its sides in words. Quick enough to ask for every cell painted."""
        known = self._conflicts.get(subject.id)
        if known is None or known[0] != subject:
            found = {each.address: each.text for each in conflicts.of_subject(self._session, subject) if each.address}
            known = self._conflicts[subject.id] = subject, found
        return known[1]

    def conflicts_at(self, subject: EnrolledSubject, cell: Address | None, in_cells: Sequence[Field]) -> list[str]:
        """Those of a grid's cell, and of the parts of its record that have no cell."""
        return [
            f"In conflict: {text}"
            for address, text in self.conflicts_of(subject).items()
            if cell and address[:2] == cell[:2] and (address == cell or all(address.field != f.name for f in in_cells))
        ]

    def _notice_first_copy(self) -> None:
        if not self._has_copies and self._session.study_state.copies:
            self._has_copies = True
            self.exchange_wanted.emit()
