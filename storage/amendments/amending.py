"""Amending the protocol: a preview of what would change, and then a new version in the ledger."""

import json
from contextlib import closing
from dataclasses import dataclass

from scoring.errors import UserError
from scoring.wording import counted
from storage.amendments import orphaned_data
from storage.ledger import change_store, projection
from storage.ledger.entry_builder import replacement_entries
from storage.policy import roles
from storage.policy.authorization import why_not_amendable
from storage.policy.change_types import PROTOCOL, ChangeType
from storage.records.changes import STUDY
from storage.records.lock_records import ACCEPTED
from storage.session.user_session import Session
from studies.protocol_diff import Consequence, SettingChange, changed_settings, consequences
from studies.registry import read_protocol


@dataclass(frozen=True)
class Amendment:
    """A protocol that fits the study, and what accepting it would change."""

    text: str
    version: int  # The number that it would have.
    revision: int  # Of the file, when it was previewed.
    settings: list[SettingChange]
    consequences: list[Consequence]
    cautions: list[str]  # Departures from the guidance that it brings.

    @property
    def summary(self) -> str:
        settings, subjects = counted(len(self.settings), "setting"), {each.subject for each in self.consequences}
        if not subjects:
            return f"{settings}, and nothing that is derived from the data so far"
        return (
            f"{settings}, and {counted(len(self.consequences), 'derived value')} of {counted(len(subjects), 'subject')}"
        )


def why_not_amend(session: Session) -> str:
    """Why this user cannot amend the protocol now, or ""."""
    return (
        session.account.why_not(roles.AMEND)
        or session.why_not_here(ChangeType.AMEND)
        or session.study_state.why_not_now(ChangeType.AMEND)
    )


def preview(session: Session, text: str) -> Amendment:
    """What the amended protocol would change. Refuses one that would orphan data, or change what no amendment may."""
    if why_not := why_not_amend(session):
        raise UserError(why_not)
    amended = read_protocol(text, "The amended protocol")
    with closing(session.database.snapshot()) as snapshot:
        study_state, revision = change_store.read_study_state(snapshot), snapshot.value("SELECT max(seq) FROM changes")
        present = study_state.study_type
        if why_not := why_not_amendable(present.protocol, amended.protocol):
            raise UserError(why_not)
        if not (settings := changed_settings(present, amended)):
            raise UserError(f"There is nothing to amend: every setting is as in version {study_state.version.number}.")
        orphaned_data.require_no_orphans(snapshot, study_state, amended)
        casebooks = session.casebooks(snapshot)
    cautions = [caution for caution in amended.cautions() if caution not in present.cautions()]
    derived = consequences(present, amended, casebooks)
    return Amendment(text, study_state.version.number + 1, revision, settings, derived, cautions)


def accept(session: Session, amendment: Amendment, reason: str) -> None:
    """Make a previewed amendment the protocol. What was entered since the preview must fit it too."""
    with session.writing():
        study_state = session.study_state
        if study_state.version.number + 1 != amendment.version:
            raise UserError("The protocol has been amended since this preview. Preview the amendment again.")
        orphaned_data.require_no_orphans(
            session.database, study_state, read_protocol(amendment.text), amendment.revision
        )
        values = {"text": amendment.text, ACCEPTED: json.dumps(projection.site_heads(session.database))}
        session.commit(
            ChangeType.AMEND, {STUDY: replacement_entries(session.database, "", PROTOCOL, "", values)}, reason
        )
