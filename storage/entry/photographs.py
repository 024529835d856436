"""Adding, seeing, withdrawing and purging photographs."""

from collections.abc import Callable, Sequence
from contextlib import closing

from scoring.casebook import new_id
from scoring.errors import UserError
from scoring.forms import WITHDRAWN, Field
from scoring.kinds import Unreadable
from storage.db.database import Database
from storage.db.sqlite_file import SqliteFile
from storage.entry.subject_views import HIDDEN_VALUE
from storage.ledger import merged_subjects, photograph_store, projection
from storage.ledger.projection import CurrentValue
from storage.policy import roles
from storage.policy.change_types import PURGE, ChangeType
from storage.policy.protocol_check import ProtocolChecker
from storage.policy.roles import Permission
from storage.records.changes import STUDY, Entry, digest, site_scope
from storage.records.enrolment import EnrolledSubject
from storage.records.photograph_records import CAPTION, FILE_NAME, PHOTOGRAPHS, Photograph
from storage.session.user_session import Session
from system.images import ImageFile

RecordKey = tuple[str, str]
"""A form and a row."""


def of_subject(session: Session, subject: str) -> list[Photograph]:
    """The subject's photographs in the order added, withdrawn ones too.

    Where scores are hidden from the user, so are file names and captions, which might tell one.
    """
    site = _subject(session, subject, roles.READ).site
    found = photograph_store.of_subject(session.database, subject, session.study_state.purges)
    if session.hides_scores(site):
        return [each._replace(name=HIDDEN_VALUE, caption=each.caption and HIDDEN_VALUE) for each in found]
    return found


def reader(session: Session, photograph: Photograph) -> Callable[[], bytes]:
    """Refuse unless the user may see the picture; else give a function that fetches its bytes, on any thread."""
    if session.hides_scores(_subject(session, photograph.subject, roles.READ).site):
        raise UserError("The protocol hides saved photographs, so that each reading is independent.")
    if purge := session.study_state.purges.get(photograph.sha256):
        raise UserError(f"Purged by {purge.by} on {purge.at:%Y-%m-%d}: {purge.reason}")
    if session.file.is_in_older_format:  # Only this connection has the converted copy.
        picture = photograph_store.checked_bytes(session.database, photograph.sha256)
        return lambda: picture
    path, key = session.file.path, session.database.key

    def read() -> bytes:
        with closing(Database(SqliteFile.open(path, "ro"), key)) as database:
            return photograph_store.checked_bytes(database, photograph.sha256)

    return read


def add(
    session: Session, subject: str, images: Sequence[ImageFile], caption: str = "", record: RecordKey | None = None
) -> None:
    """Keep the images unaltered, all or none, as one act. They show a record of a grid, or else just the subject."""
    with session.writing():
        enrolled = _editable(session, subject)
        _require_in_grid(session, record)
        shown = {each.sha256 for each in of_subject(session, subject) if each.record == record and not each.withdrawn}
        entries = []
        for name, format, content in images:
            if (sha256 := digest(content)) in session.study_state.purges:
                raise UserError(f"{name} was purged from this study, and cannot be added again.")
            if sha256 in shown:
                raise UserError(f"{name} has already been added here.")
            shown.add(sha256)
            values = sha256, format, _parsed(session, FILE_NAME, name), _parsed(session, CAPTION, caption)
            id, fields = new_id(), zip(PHOTOGRAPHS.fields, (*values, *(record or ("", ""))), strict=True)
            entries += [Entry(subject, PHOTOGRAPHS.name, id, field.name, value) for field, value in fields if value]
            photograph_store.save_bytes(session.database, sha256, content)
        if entries:
            session.commit(ChangeType.PHOTOGRAPH, {site_scope(enrolled.site): entries})


def correct_caption(session: Session, photograph: Photograph, caption: str, reason: str) -> None:
    _correct(session, photograph, CAPTION.name, _parsed(session, CAPTION, caption), reason)


def withdraw(session: Session, photograph: Photograph, reason: str) -> None:
    """Mark a photograph as added by mistake. It stays in the file, and leaves the grid and the export."""
    _correct(session, photograph, WITHDRAWN, "Y", reason)


def restore(session: Session, photograph: Photograph, reason: str) -> None:
    """Undo a withdrawal. Refuses if an amendment has since removed the record that it shows."""
    with session.writing():
        _require_in_grid(session, photograph.record)
        _correct(session, photograph, WITHDRAWN, "", reason)


def purge(session: Session, photograph: Photograph, reason: str) -> None:
    """Erase the bytes for good, wherever they are attached. The records stay. It can be done after the lock."""
    with session.writing():
        session.commit(ChangeType.PURGE, {STUDY: [Entry("", PURGE, photograph.sha256, "purged", "Y")]}, reason)
        photograph_store.erase(session.database, photograph.sha256)


def _correct(session: Session, photograph: Photograph, field: str, value: str, reason: str) -> None:
    with session.writing():
        enrolled, place = _editable(session, photograph.subject), (PHOTOGRAPHS.name, photograph.id, field)
        current = projection.current_values_in(session.database, enrolled.id, [place[:2]])
        before = current.get(place, CurrentValue())
        if field != WITHDRAWN and current.get((*place[:2], WITHDRAWN), CurrentValue()).value:
            raise UserError("The photograph has been struck out; restore it first.")
        if not reason.strip():
            raise UserError("Changing a saved photograph needs a reason.")
        if value != before.value:
            entry = Entry(enrolled.id, *place, value, before.changes)
            session.commit(ChangeType.PHOTOGRAPH, {site_scope(enrolled.site): [entry]}, reason)


def _subject(session: Session, id: str, permission: Permission) -> EnrolledSubject:
    if (subject := projection.subject_by_id(session.database, id)) is None:
        raise UserError("That subject is not in this study.")
    session.require(permission, subject.site)
    return subject


def _editable(session: Session, id: str) -> EnrolledSubject:
    subject = _subject(session, id, roles.ENTER)
    is_merged = id in merged_subjects.all_merged(session.database)  # Their photographs are the kept subject's.
    if subject in projection.withdrawn(session.database) and not is_merged:
        raise UserError(f"Subject {subject.number} has been struck out; restore them first.")
    return subject


def _require_in_grid(session: Session, record: RecordKey | None) -> None:
    if record and (
        ProtocolChecker(session.study_type).record(*record) or not session.study_type.forms[record[0]].in_grid
    ):
        raise UserError(f"No grid of the protocol has the record “{' '.join(record)}”.")


def _parsed(session: Session, field: Field, text: str) -> str:
    try:
        return field.parse(text, session.study_type.protocol.zone())
    except Unreadable as error:
        raise UserError(f"The {field.label.lower()} cannot be recorded: {error}.") from None
