"""What the pages of an open study share: the session, the scoring mode, and signals of what has changed."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from enum import Enum
from typing import NamedTuple
from urllib.parse import quote

from PySide6.QtCore import QObject, Signal

from desktop.common.preferences import Preferences
from desktop.common.subject_statuses import SubjectStatuses
from desktop.common.sync_state import SyncState
from presenters import places
from presenters.bedside import without_analysis
from scoring.casebook import Address, Edit
from scoring.grid import Cell, Grid
from scoring.status import Standing, Status
from storage.entry import saving, subject_views, undoing
from storage.entry.saving import SaveEffect, ValueChange
from storage.entry.subject_views import SubjectView
from storage.policy import roles
from storage.policy.change_types import ChangeType
from storage.records import lock_records
from storage.session.user_session import Session
from widgets.fields.field_panel import SiteClock


class SavedEntry(NamedTuple):
    changes: list[ValueChange]
    continues: bool  # It answers a question that the entry before it raised, and is taken back along with that.


class ClinicPage(Enum):
    """The pages that are reached from another page, and not from the rail. Each has its name and its keys."""

    PATCH_ROUND = "Patch round", "Ctrl+Shift+P"
    GROUP = "Enrol a group", "Ctrl+G"
    CALENDAR = "Calendar", "Ctrl+Shift+C"


class StudyContext(QObject):
    saved = Signal(set)  # The ids of the subjects that this window has just changed.
    undoable = Signal(object)  # What takes back a second entry's key, should it prove part of a scan.
    study_changed = Signal()  # Anything may have: after an import, the lock, or another window's work.
    subject_wanted = Signal(str, object)  # An id, and the address to open or None.
    double_entry_wanted = Signal(object, object)  # A subject, and one of its DoubleEntryTasks.
    copies_wanted = Signal(object)  # A CopiesLink.
    clinic_page_wanted = Signal(ClinicPage)
    restore_wanted = Signal(object)  # A backup's path, or None.
    trial_made = Signal(object)  # The path of an amendment's simulated study.
    mode_changed = Signal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self.session, self.statuses = session, SubjectStatuses(session, self)
        self.sync = SyncState(session, self, self.study_changed)
        self._whose = f"{session.study_state.fingerprint}-{quote(session.user, safe='')}"  # Each user has their own.
        self.live = Preferences().get(f"scoring/{self._whose}", "live") == "live"
        self.reviews = bool(session.sites(roles.REVIEW))
        self.shows_analysis = self.reviews or Preferences().get(f"analysis/{self._whose}") == "shown"
        self.last_evaluator = ""  # As last typed while transcribing.
        self.entries: list[SavedEntry] = []  # What this user has saved, and can take back.
        self.saved_at: datetime | None = None
        self._revision = session.file.revision

    def now(self) -> datetime:
        return datetime.now(UTC)

    def set_live(self, live: bool) -> None:
        self.live = live
        Preferences().set(f"scoring/{self._whose}", "live" if live else "transcribing")
        self.mode_changed.emit()

    def set_analysis_shown(self, shown: bool) -> None:
        """It takes effect when the pages are next built."""
        Preferences().set(f"analysis/{self._whose}", "shown" if shown else "hidden")

    def standings(self, status: Status) -> tuple[Standing, ...]:
        return status.standings if self.shows_analysis else status.at_bedside

    def as_shown(self, grid: Grid) -> Grid:
        return grid if self.shows_analysis else without_analysis(grid)

    def explanation(self, cell: Cell) -> str:
        return cell.explanation if self.shows_analysis or cell.at_bedside is None else cell.at_bedside

    def clock(self, site: str) -> SiteClock:
        """The clock for reading a typed time. A bare time is of the last 24 hours, and refused when transcribing."""
        return SiteClock(self.session.study_type.protocol.zone(site), self.now(), self.now() if self.live else None)

    def describe(self, subject: str, address: Address | None, name: str = "") -> str:
        """See `places.describe`."""
        with self.session.reading():
            return places.describe(self.session.study_type, self.session.casebook(subject), address, name)

    def cannot_enter(self, site: str, subject: str = "") -> str:
        """Why this user cannot type in the site's or the subject's data, or "". Storage refuses regardless."""
        session = self.session
        if session.file.read_only:
            return f"The study cannot be changed. {session.file.read_only}"
        study_state = session.study_state
        why_not = study_state.why_not_now(ChangeType.ENTER) or study_state.accounts[session.user].why_not(
            roles.ENTER, site
        )
        return why_not or str(lock_records.freeze_covering(study_state.freezes, site, subject) or "")

    def site_of(self, subject: str) -> str:
        return subject_views.site_of_subject(self.session, subject)

    def view(self, subject: str) -> SubjectView:
        with self.session.reading():
            view = subject_views.view(self.session, subject)
            self.statuses.cache.note(view.subject, view.status)
        return view

    def save(self, edits: Sequence[Edit], reason: str = "", continues: bool = False) -> SaveEffect:
        effect = self._write(lambda: saving.save(self.session, edits, reason))
        if effect.differences:
            self.entries.append(SavedEntry(effect.differences, continues))
        return effect

    def take_back(self, since: int, reason: str) -> SaveEffect:
        """Take back `entries[since:]`, as one correction."""
        changes = [change for entry in self.entries[since:] for change in entry.changes]
        effect = self._write(lambda: undoing.take_back(self.session, changes, reason)) if changes else SaveEffect()
        del self.entries[since:]
        return effect

    def put_back(self, taken_back: SaveEffect, reason: str) -> None:
        """Save again what `take_back` removed, with the times that it had."""
        effect = self._write(lambda: undoing.take_back(self.session, taken_back.differences, reason))
        self.entries.append(SavedEntry(effect.differences, continues=False))

    def _write(self, operation: Callable[[], SaveEffect]) -> SaveEffect:
        with self.session.writing():
            in_step = self.session.file.revision == self._revision
            effect = operation()
            revision = self.session.file.revision
        if in_step:
            self._revision = revision
        if effect.differences:
            self.saved_at = self.now()
            self.saved.emit({difference.subject for difference in effect.differences})
        return effect

    def note_saved(self, subjects: set[str]) -> None:
        """Tell the pages of a write that was not an edit: a query, a verification, a signature."""
        if self.session.file.revision == self._revision + 1:
            self._revision += 1
        self.saved_at = self.now()
        self.saved.emit(subjects)

    def look_for_changes(self) -> None:
        if (revision := self.session.file.revision) != self._revision:
            self._revision = revision
            self.study_changed.emit()
