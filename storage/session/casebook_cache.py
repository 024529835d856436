"""Reading one subject again and again, as every keystroke does twice, without redoing what has not changed."""

from scoring.casebook import Casebook
from storage.files.study_file import StudyFile
from storage.ledger import casebook_reader, projection
from storage.ledger.stored_value_check import require_parsable

_MOST_KEPT = 64  # More than a round has in view.


class CasebookCache:
    """Keeps the last casebooks read, by the hash of their latest change, so that no rollback can make one stale."""

    def __init__(self) -> None:
        self._kept: dict[str, tuple[str, Casebook]] = {}  # By subject, with their latest change; the oldest first.
        self._protocol = ""

    def read(self, file: StudyFile, subject: str) -> Casebook:
        """The subject's current casebook. Raises DamagedFileError if a value in it cannot be parsed."""
        study_state, change = file.study_state, projection.latest_change(file.database, subject)
        if self._protocol != study_state.protocol_text:
            self._kept, self._protocol = {}, study_state.protocol_text
        known_at, casebook = self._kept.pop(subject, ("", None))
        if casebook is None or known_at != change:
            known, casebook = casebook, casebook_reader.casebook(file.database, subject)
            require_parsable(file.path, study_state.study_type, [_changed(casebook, known) if known else casebook])
        self._kept[subject] = change, casebook
        if len(self._kept) > _MOST_KEPT:
            del self._kept[next(iter(self._kept))]
        return casebook


def _changed(casebook: Casebook, known: Casebook) -> Casebook:
    """The records that differ, and the subject's own, which names them in a complaint."""
    forms = {
        form: {row: values for row, values in rows.items() if not row or values != known.forms.get(form, {}).get(row)}
        for form, rows in casebook.forms.items()
    }
    return Casebook(casebook.id, forms)
