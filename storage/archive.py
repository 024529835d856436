"""What a saved audit trail or casebook is made from: one instant of the study, as one user may see it."""

import copy
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import chain
from typing import NamedTuple

from scoring.casebook import Address, Casebook
from scoring.forms import Form
from storage import audit, photographs, projection, reading
from storage.audit_wording import Wording
from storage.changes import site_scope, software_version
from storage.photograph_form import PHOTOGRAPHS
from storage.photograph_store import Photograph
from storage.reading import SubjectView
from storage.session import Session
from storage.snapshots import Provenance


class Dossier(NamedTuple):
    """All that is known of a subject, but for the treatment."""

    view: SubjectView
    forms: Sequence[Form]
    shown: Casebook  # Its values as people read them, with a dot for each hidden score.
    history: Sequence[audit.Line]  # Oldest first.
    photographs: Sequence[Photograph]


@contextmanager
def held_still(session: Session) -> Iterator[Session]:
    """The same user in a private copy of the study, which no one's work changes and which holds up no one."""
    file = copy.copy(session.file)
    file.database, file.read_only = session.database.snapshot(), "It is a copy, made for reading."
    with closing(file):
        yield Session(file, session.user, session.key)


def provenance(session: Session, scopes: Sequence[str]) -> Provenance:
    governance = session.governance
    heads = {scope: ids for scope, ids in projection.heads(session.database).items() if scope in scopes}
    return Provenance(
        fingerprint=governance.fingerprint,
        heads=heads,
        lock=governance.lock,
        unblinding=(),
        draft=False,
        demo=governance.demo,
        software=software_version(),
        versions=governance.versions,
    )


def dossier(session: Session, subject: str) -> Dossier:
    view, wording, stored = reading.view(session, subject), Wording(session), session.casebook(subject)
    scope = site_scope(view.subject.site)
    shown = {
        form: {
            row: {field: wording.shown(scope, Address(form, row, field), value) for field, value in values.items()}
            for row, values in rows.items()
        }
        for form, rows in stored.forms.items()
    }
    history = list(chain.from_iterable(audit.search(session, audit.Selection(subject), size=100_000)))[::-1]
    declared = session.study_type.forms
    forms = [
        form for name, form in wording.forms.items() if form != PHOTOGRAPHS and (name in declared or name in shown)
    ]
    return Dossier(view, forms, Casebook(subject, shown), history, photographs.of_subject(session, subject))
