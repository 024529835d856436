"""Validating a signed change that was made elsewhere or earlier. Receiving and verifying both use this."""

from scoring.casebook import SUBJECTS
from storage.db.database import Database
from storage.ledger import projection
from storage.policy import authorization
from storage.policy.change_types import CHANGE_RULES, DATA_CHANGES, ChangeType
from storage.policy.protocol_check import ProtocolChecker
from storage.policy.study_state import StudyState
from storage.records.changes import STUDY, Change, SignedChange, site_of


class NewerVersionError(ValueError):
    """A kind of change that only a later version of Trialscore can validate."""


class ChangeValidator:
    """Takes changes with parents first, and keeps the study's state as they go by."""

    def __init__(self, database: Database, study_state: StudyState) -> None:
        self._database, self.study_state = database, study_state
        self._seen: dict[tuple[str, ...], StudyState] = {}
        self._checkers: dict[str, ProtocolChecker] = {}  # By the id of a version of the protocol.
        self._scopes: dict[str, str] = {}  # Of each subject.

    def validate(self, signed: SignedChange, seq: int) -> None:
        """Raises ValueError, with the cause, unless it may follow the changes that the ledger holds before `seq`."""
        change = signed.change
        for id in change.parents:
            parent = projection.position_of(self._database, id)
            if parent is None or parent.seq >= seq or parent.scope != change.scope:
                raise ValueError("the change before it has been altered or removed")
        if change.kind not in CHANGE_RULES and change.kind != ChangeType.CREATE:
            # Else anyone could stop every exchange with a kind of their own making.
            is_signed_by_a_user = any(
                each.active and each.key == change.key for each in self.study_state.accounts.values()
            )
            raise (NewerVersionError if is_signed_by_a_user else ValueError)(
                f"this version does not know its kind, “{change.kind}”"
            )
        if change.scope == STUDY:
            self.study_state = authorization.validated_state(self.study_state, signed)
            return
        if (cited := tuple(change.study_heads)) not in self._seen:
            self._seen[cited] = self.study_state.as_of(cited)
        if why_not := authorization.why_not_valid(self._seen[cited], change):
            raise ValueError(why_not)
        if change.kind in DATA_CHANGES:
            self._require_fit(self._seen[cited].at_its_most_tolerant, change)
        if (site := site_of(change.scope)) is not None:
            self._require_own_subjects(change, site, seq)

    def _require_fit(self, seen: StudyState, change: Change) -> None:
        """Checks the values against the protocol that their author saw, whatever has been amended since."""
        version = seen.version
        if version.id not in self._checkers:
            self._checkers[version.id] = ProtocolChecker(seen.study_type)
        if mismatch := self._checkers[version.id].entries(change.entries):
            raise ValueError(
                f"it writes to “{mismatch.record}”, where protocol version {version.number} {mismatch.cause}"
            )

    def _require_own_subjects(self, change: Change, site: str, seq: int) -> None:
        enrolled = {e.subject: e.value for e in change.entries if e.field == "site" and e.form == SUBJECTS}
        sql = "SELECT scope FROM entries JOIN acts USING (change) WHERE subject = ? AND change < ? LIMIT 1"
        for subject in {entry.subject for entry in change.entries}:
            if subject not in self._scopes:
                first = change.scope if subject in enrolled else ""
                self._scopes[subject] = self._database.value(sql, subject, seq) or first
            if self._scopes[subject] != change.scope or enrolled.get(subject, site) != site:
                raise ValueError("it writes to a subject of another site")
