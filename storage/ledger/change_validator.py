"""Judging a signed change that was made elsewhere or earlier. Receiving and verifying use the same judge."""

from scoring.casebook import SUBJECTS
from storage.db.connection import Database
from storage.ledger import projection
from storage.policy.change_types import CHANGE_RULES, DATA_CHANGES, ChangeType
from storage.policy.changes import STUDY, Change, SignedChange, site_of
from storage.policy.protocol_check import ProtocolChecker
from storage.policy.study_state import StudyState


class NewerVersionError(ValueError):
    """A kind of change that only a later version can judge."""


class ChangeValidator:
    """It takes changes parents first, and keeps the state of the study's scope as they go by."""

    def __init__(self, database: Database, study_state: StudyState) -> None:
        self._database, self.study_state = database, study_state
        self._seen: dict[tuple[str, ...], StudyState] = {}
        self._fits: dict[str, ProtocolChecker] = {}  # By the id of a version of the protocol.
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
            self.study_state = self.study_state.with_change(signed)
            return
        if (cited := tuple(change.study_heads)) not in self._seen:
            self._seen[cited] = self.study_state.as_of(cited)
        if objection := self._seen[cited].why_not_allowed(change):
            raise ValueError(objection)
        if change.kind in DATA_CHANGES:
            self._require_fit(self._seen[cited], change)
        if (site := site_of(change.scope)) is not None:
            self._require_own_subjects(change, site, seq)

    def _require_fit(self, seen: StudyState, change: Change) -> None:
        """Against the protocol that its author saw, whatever has been amended since."""
        version = seen.version
        if version.id not in self._fits:
            self._fits[version.id] = ProtocolChecker(seen.study_type)
        if misfit := self._fits[version.id].entries(change.entries):
            raise ValueError(f"it writes to “{misfit.record}”, where protocol version {version.number} {misfit.cause}")

    def _require_own_subjects(self, change: Change, site: str, seq: int) -> None:
        enrolled = {e.subject: e.value for e in change.entries if e.field == "site" and e.form == SUBJECTS}
        sql = "SELECT scope FROM entries JOIN acts USING (change) WHERE subject = ? AND change < ? LIMIT 1"
        for subject in {entry.subject for entry in change.entries}:
            if subject not in self._scopes:
                first = change.scope if subject in enrolled else ""
                self._scopes[subject] = self._database.value(sql, subject, seq) or first
            if self._scopes[subject] != change.scope or enrolled.get(subject, site) != site:
                raise ValueError("it writes to a subject of another site")
