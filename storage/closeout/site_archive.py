"""What a saved audit trail or casebook is made from: one instant of the study, as one user may see it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import NamedTuple

from scoring.casebook import Address, Casebook
from scoring.forms import Form
from storage.audit import audit_trail
from storage.audit.formatting import EntryFormatter
from storage.closeout.snapshots import Provenance
from storage.entry import photographs, subject_views
from storage.entry.subject_views import SubjectView
from storage.ledger import projection
from storage.reconcile import conflicts
from storage.records.changes import site_scope, software_version
from storage.records.photograph_records import PHOTOGRAPHS, Photograph
from storage.session.user_session import Session


class SubjectArchive(NamedTuple):
    """All that is known of a subject, but for the treatment."""

    view: SubjectView
    forms: Sequence[Form]
    shown: Casebook  # Its values as people read them, with a dot for each hidden score.
    history: Sequence[audit_trail.AuditLine]  # Oldest first.
    photographs: Sequence[Photograph]
    conflicts: Sequence[str]  # Each that is open, in words.
    criteria: Mapping[str, str]  # The wording of each that applies to the subject, by id.


@contextmanager
def snapshot_session(session: Session) -> Iterator[Session]:
    """The same user in a private copy of the study, which no one's work changes and which holds up no one."""
    with session.file.snapshot() as file:
        yield Session(file, session.user, session.key)


def provenance(session: Session, scopes: Sequence[str]) -> Provenance:
    """Which state of the study an archive was made from, with the heads of these scopes only."""
    study_state = session.study_state
    heads = {scope: ids for scope, ids in projection.heads(session.database).items() if scope in scopes}
    return Provenance(
        fingerprint=study_state.fingerprint,
        heads=heads,
        lock=study_state.lock,
        unblinding=(),
        draft=False,
        demo=study_state.demo,
        software=software_version(),
        versions=study_state.versions,
    )


def authors_at(session: Session, site: str) -> set[str]:
    """The users who have written to the site's data, or about it."""
    rows = session.database.rows("SELECT DISTINCT author FROM acts WHERE scope = ?", site_scope(site))
    return {author for (author,) in rows}


def subject_archive(session: Session, subject: str) -> SubjectArchive:
    """A subject's data, history and photographs, with whatever is hidden from this user masked."""
    view, formatter, stored = subject_views.view(session, subject), EntryFormatter(session), session.casebook(subject)
    scope = site_scope(view.subject.site)
    shown = {
        form: {
            row: {field: formatter.shown(scope, Address(form, row, field), value) for field, value in values.items()}
            for row, values in rows.items()
        }
        for form, rows in stored.forms.items()
    }
    history = list(chain.from_iterable(audit_trail.search(session, audit_trail.AuditFilter(subject), size=100_000)))[
        ::-1
    ]
    declared = {form.name for form in session.study_type.site_forms}
    forms = [
        form for name, form in formatter.forms.items() if form != PHOTOGRAPHS and (name in declared or name in shown)
    ]
    found = conflicts.find(session) if stored.conflicts else []
    in_conflict = [each.text for each in found if subject in (one.id for one in each.subjects)]
    pictures = photographs.of_subject(session, subject)
    criteria = {each.id: each.wording for each in session.study_type.criteria_of(stored)}
    return SubjectArchive(view, forms, Casebook(subject, shown), history, pictures, in_conflict, criteria)
