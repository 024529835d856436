"""Reading one subject again and again, as every keystroke does twice, without redoing what has not changed."""

from scoring.casebook import Casebook
from storage import projection
from storage.legibility import require_legible
from storage.study_file import StudyFile


class CasebookReader:
    """It keeps the last casebook read. A change's id is its hash, so not even a rollback can make that stale."""

    def __init__(self) -> None:
        self._last, self._change, self._protocol = Casebook(""), "", ""

    def read(self, file: StudyFile, subject: str) -> Casebook:
        governance, change = file.governance, projection.latest_change(file.database, subject)
        known = self._last if (self._last.id, self._protocol) == (subject, governance.protocol_text) else None
        if known and change == self._change:
            return known
        casebook = projection.casebook(file.database, subject)
        require_legible(file.path, governance.study_type, [_changed(casebook, known) if known else casebook])
        self._last, self._change, self._protocol = casebook, change, governance.protocol_text
        return casebook


def _changed(casebook: Casebook, known: Casebook) -> Casebook:
    """The records that differ, and the subject's own, which names them in a complaint."""
    forms = {
        form: {row: values for row, values in rows.items() if not row or values != known.forms.get(form, {}).get(row)}
        for form, rows in casebook.forms.items()
    }
    return Casebook(casebook.id, forms)
