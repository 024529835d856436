"""What the pages of an open study share: the session, the scoring mode, and signals of what has changed."""

from collections.abc import Sequence
from datetime import UTC, datetime

from PySide6.QtCore import QObject, Signal

from desktop.common.preferences import Preferences
from desktop.common.subject_statuses import SubjectStatuses
from desktop.common.sync_state import SyncState
from scoring.casebook import Edit, Record
from storage.entry import saving, subject_views
from storage.entry.subject_views import SubjectView
from storage.policy import roles
from storage.policy.change_types import ChangeType
from storage.records import lock_records
from storage.session.user_session import Session
from widgets.fields.field_panel import SiteClock


class StudyContext(QObject):
    saved = Signal(set)  # The ids of the subjects that this window has just changed.
    values_changed = Signal(saving.SaveEffect)  # The values that it changed.
    undoable = Signal(object)  # What takes back a second entry's key, should it prove part of a scan.
    study_changed = Signal()  # Anything may have: after an import, the lock, or another window's work.
    subject_wanted = Signal(str, object)  # An id, and the address to open or None.
    double_entry_wanted = Signal(object, object)  # A subject, and one of its DoubleEntryTasks.
    copies_wanted = Signal(object)  # A CopiesLink.
    restore_wanted = Signal(object)  # A backup's path, or None.
    mode_changed = Signal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self.session, self.statuses = session, SubjectStatuses(session, self)
        self.sync = SyncState(session, self, self.study_changed)
        self._mode_preference = f"scoring/{session.study_state.fingerprint}"
        self.live = Preferences().get(self._mode_preference, "live") == "live"
        self.last_evaluator = ""  # As last typed while transcribing.
        self.saved_at: datetime | None = None
        self._revision = session.file.revision

    def now(self) -> datetime:
        return datetime.now(UTC)

    def set_live(self, live: bool) -> None:
        self.live = live
        Preferences().set(self._mode_preference, "live" if live else "transcribing")
        self.mode_changed.emit()

    def clock(self, site: str, near: datetime | None = None) -> SiteClock:
        """The clock for reading a typed time. Scoring live, a bare time is taken near now; else only near `near`."""
        return SiteClock(
            self.session.study_type.protocol.zone(site), self.now(), near or (self.now() if self.live else None)
        )

    def future_dates(self, record: Record, site: str) -> list[str]:
        """A caution for each of the record's dates that is in the future. The rules have no clock to find these."""
        clock, fields = self.clock(site), self.session.study_type.forms[record.form].by_name
        return [
            f"{fields[name].label}: {fields[name].show(value)} is in the future."
            for name, value in record.values.items()
            if name in fields and clock.is_future(fields[name], value)
        ]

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

    def save(self, edits: Sequence[Edit], reason: str = "") -> saving.SaveEffect:
        with self.session.writing():
            in_step = self.session.file.revision == self._revision
            effect = saving.save(self.session, edits, reason)
            revision = self.session.file.revision
        if in_step:
            self._revision = revision
        if effect.differences:
            self.saved_at = self.now()
            self.values_changed.emit(effect)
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
