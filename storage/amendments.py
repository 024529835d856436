"""Amending the protocol: a preview of what would change, and then a new version in the ledger."""

import json
from contextlib import closing
from dataclasses import dataclass

from scoring.refusal import Refusal
from scoring.wording import counted
from storage import ledger, orphans, projection, roles
from storage.acts import PROTOCOL, Act
from storage.changes import STUDY
from storage.comparison import Consequence, SettingChange, changed_settings, consequences
from storage.governance import unamendable
from storage.holds import ACCEPTED
from storage.replacing import replacing
from storage.session import Session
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


def objection(session: Session) -> str:
    """Why this user cannot amend the protocol now, or ""."""
    return (
        session.account.objection(roles.AMEND) or session.not_here(Act.AMEND) or session.governance.untimely(Act.AMEND)
    )


def preview(session: Session, text: str) -> Amendment:
    """Refuses an amendment that would orphan data, or change what no amendment may."""
    if why_not := objection(session):
        raise Refusal(why_not)
    amended = read_protocol(text, "The amended protocol")
    with closing(session.database.snapshot()) as snapshot:
        governance, revision = ledger.read_governance(snapshot), snapshot.value("SELECT max(seq) FROM changes")
        present = governance.study_type
        if why_not := unamendable(present.protocol, amended.protocol):
            raise Refusal(why_not)
        if not (settings := changed_settings(present, amended)):
            raise Refusal(f"There is nothing to amend: every setting is as in version {governance.version.number}.")
        orphans.require_none(snapshot, governance, amended)
        casebooks = session.casebooks(snapshot)
    cautions = [caution for caution in amended.cautions() if caution not in present.cautions()]
    derived = consequences(present, amended, casebooks)
    return Amendment(text, governance.version.number + 1, revision, settings, derived, cautions)


def accept(session: Session, amendment: Amendment, reason: str) -> None:
    """Make a previewed amendment the protocol. What was entered since the preview must fit it too."""
    with session.writing():
        governance = session.governance
        if governance.version.number + 1 != amendment.version:
            raise Refusal("The protocol has been amended since this preview. Preview the amendment again.")
        orphans.require_none(session.database, governance, read_protocol(amendment.text), amendment.revision)
        values = {"text": amendment.text, ACCEPTED: json.dumps(projection.site_heads(session.database))}
        session.commit(Act.AMEND, {STUDY: replacing(session.database, "", PROTOCOL, "", values)}, reason)
