"""Reading one subject again and again, as every keystroke does twice, without redoing what has not changed."""

from scoring.casebook import Casebook
from storage.files.study_file import StudyFile
from storage.ledger import casebook_reader, projection

_MOST_KEPT = 64  # More than a round has in view.


class CasebookCache:
    """Keeps the last casebooks read, by the hash of their latest change, so that no rollback can make one stale."""

    def __init__(self) -> None:
        self._kept: dict[str, tuple[str, Casebook]] = {}  # By subject, with their latest change; the oldest first.

    def read(self, file: StudyFile, subject: str) -> Casebook:
        change = projection.latest_change(file.database, subject)
        known_at, casebook = self._kept.pop(subject, ("", None))
        if casebook is None or known_at != change:
            casebook = casebook_reader.casebook(file.database, subject)
        self._kept[subject] = change, casebook
        if len(self._kept) > _MOST_KEPT:
            del self._kept[next(iter(self._kept))]
        return casebook
