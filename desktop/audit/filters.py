"""The filters above the audit trail."""

from collections.abc import Mapping
from datetime import date

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from scoring.errors import UserError
from storage.audit import audit_trail
from storage.records.access_events import Event
from storage.session.user_session import Session
from widgets.base.wrapping import WrappingRow
from widgets.fields.editors import DropDown


class AuditFilters(QWidget):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._accesses = session, False
        self.subject = self._box("Subject number", "Subject number")
        self.form, self.author, self.kind = DropDown("Form"), DropDown("User"), DropDown("Kind")
        self.first, self.last = self._box("From", "From yyyy-mm-dd"), self._box("To", "To yyyy-mm-dd")
        self.corrections = QCheckBox("Corrections only")
        for choice in (self.form, self.author, self.kind):
            choice.activated.connect(self.changed)
        self.corrections.toggled.connect(self.changed)
        self.setLayout(
            WrappingRow(self.subject, self.form, self.author, self.kind, self.first, self.last, self.corrections)
        )

    def offer(self, accesses: bool) -> None:
        """Fill the filters for the access log, or for changes. What was chosen stays, if it is still offered."""
        self._accesses = accesses
        for of_changes in (self.subject, self.form, self.corrections):
            of_changes.setEnabled(not accesses)
        _fill(self.form, "Every form", audit_trail.form_titles(self._session))
        _fill(self.author, "Every user", {user: user for user in self._session.study_state.accounts})
        _fill(
            self.kind, "Every kind", {event: event for event in Event} if accesses else audit_trail.change_type_names()
        )

    def selection(self) -> audit_trail.AuditFilter:
        """The filter as it stands. Raises UserError for an unknown subject or a half-typed day."""
        first, last = _day(self.first), _day(self.last)
        if first and last and first > last:
            raise UserError("The first day is later than the last.")
        number = "" if self._accesses else self.subject.text().strip()
        return audit_trail.AuditFilter(
            subject=audit_trail.subject_numbered(self._session, number) if number else None,
            form=None if self._accesses else self.form.currentData(),
            corrections_only=self.corrections.isChecked() and not self._accesses,
            author=self.author.currentData(),
            kind=self.kind.currentData(),
            first_day=first,
            last_day=last,
        )

    def _box(self, name: str, hint: str) -> QLineEdit:
        box = QLineEdit(placeholderText=hint)
        box.setAccessibleName(name)
        box.setFixedWidth(box.fontMetrics().horizontalAdvance(hint) + 28)
        box.textChanged.connect(self.changed)
        return box


def _fill(choice: DropDown, every: str, titles: Mapping[str, str]) -> None:
    chosen = choice.currentData()
    choice.clear()
    choice.addItem(every, None)
    for name, title in titles.items():
        choice.addItem(str(title), str(name))
    choice.setCurrentIndex(max(0, choice.findData(chosen)))


def _day(box: QLineEdit) -> date | None:
    try:
        return date.fromisoformat(text) if (text := box.text().strip()) else None
    except ValueError:
        raise UserError(f"Type the “{box.accessibleName()}” day in full, as 2026-03-01.") from None
