"""Subjects' statuses, kept so that a large study opens at once. Disposable: the lock and the export never read it."""

from contextlib import suppress

from pydantic import TypeAdapter, ValidationError

from scoring.errors import UserError
from scoring.status import Status
from storage.entry.subject_views import working_status
from storage.policy import roles
from storage.records.changes import software_version
from storage.records.enrolment import EnrolledSubject
from storage.review.stored_checks import shared_fields
from storage.session.user_session import Session

_CODEC = TypeAdapter(Status)


class StatusCache:
    """An entry is valid only for the software, protocol and revision of the subject that it was made from."""

    def __init__(self, session: Session) -> None:
        self._session = session
        rows = session.database.rows("SELECT subject, made_from, status FROM status_cache")
        self._stored: dict[str, tuple[str, bytes]] = {subject: (key, status) for subject, key, status in rows}
        self._known: dict[str, tuple[str, Status]] = {}

    def status(self, subject: EnrolledSubject) -> Status:
        """The subject's status, from the cache if it is still valid there. Refuses a site that the user may not see."""
        self._session.require(roles.READ, subject.site)
        made_from = self._made_from(subject)
        if self._known.get(subject.id, ("",))[0] != made_from:
            self._known[subject.id] = made_from, self._load(subject, made_from) or self._derive(subject)
        return self._known[subject.id][1]

    def note(self, subject: EnrolledSubject, status: Status) -> None:
        """Remember a status that was derived for another purpose."""
        self._known[subject.id] = self._made_from(subject), status

    def keep(self) -> None:
        """Write what is new to the file, if it can be written: losing a cache costs only time."""
        new = {
            subject: (made_from, _CODEC.dump_json(status))
            for subject, (made_from, status) in self._known.items()
            if self._stored.get(subject, ("",))[0] != made_from
        }
        if new:
            with suppress(UserError), self._session.writing():
                rows = ((subject, *entry) for subject, entry in new.items())
                self._session.database.run_many("INSERT OR REPLACE INTO status_cache VALUES (?, ?, ?)", rows)
                self._stored |= new

    def _made_from(self, subject: EnrolledSubject) -> str:
        protocol = self._session.study_state.protocol_digest
        shared = shared_fields(self._session.database, subject.id)  # Another subject's change can alter these.
        return " ".join((software_version(), protocol[:16], str(subject.revision), *shared))

    def _load(self, subject: EnrolledSubject, made_from: str) -> Status | None:
        key, encoded = self._stored.get(subject.id, ("", b""))
        with suppress(ValidationError):
            return _CODEC.validate_json(encoded) if key == made_from else None
        return None

    def _derive(self, subject: EnrolledSubject) -> Status:
        session = self._session
        return working_status(session.study_type, session.database, session.casebook(subject.id))
