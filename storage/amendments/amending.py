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
from storage.policy.change_types import EFFECTIVE, PROTOCOL, ChangeType
from storage.records.changes import STUDY, Instant
from storage.records.lock_records import ACCEPTED
from storage.session.user_session import Session
from studies.amendments.effective_dates import EffectiveDates, typed_dates
from studies.amendments.in_force import day_of_leaving
from studies.protocol_diff import Consequence, SettingChange, changed_settings, consequences
from studies.registry import read_protocol, with_definition
from studies.study_type import AnyStudy


@dataclass(frozen=True)
class Amendment:
    """A protocol that fits the study, and what accepting it would change."""

    text: str
    dates: EffectiveDates
    version: int  # The number that it would have.
    revision: int  # Of the file, when it was previewed.
    settings: list[SettingChange]
    consequences: list[Consequence]
    cautions: list[str]  # Departures from the guidance that it brings, and changes to what is past.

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


def preview(session: Session, text: str, effective: str = "today", reconsent: bool = False) -> Amendment:
    """What the amended protocol would change. Refuses one that would orphan data, or change what no amendment may.

    `effective` is as `typed_dates` reads it, and must cover every site.
    """
    if why_not := why_not_amend(session):
        raise UserError(why_not)
    text = with_definition(text, session.study_type.protocol)
    protocol = read_protocol(text, "The amended protocol").protocol
    by_site = typed_dates(effective, protocol, Instant.now().local)
    if undated := [site for site in protocol.sites if site not in by_site]:
        raise UserError(f"Site {undated[0]} has no date. If that is not known yet, write {undated[0]}=later.")
    dates = EffectiveDates(reconsent=reconsent).with_dates(by_site)
    with closing(session.database.snapshot()) as snapshot:
        study_state, revision = change_store.read_study_state(snapshot), snapshot.value("SELECT max(seq) FROM changes")
        present = study_state.study_type
        if why_not := why_not_amendable(present.protocol, protocol):
            raise UserError(why_not)
        amended = _following(present, text, dates)
        if not (settings := changed_settings(present, amended)) and not reconsent:
            raise UserError(f"There is nothing to amend: every setting is as in version {study_state.version.number}.")
        orphaned_data.require_no_orphans(snapshot, study_state, amended)
        casebooks = session.casebooks(snapshot)
    cautions = [caution for caution in amended.cautions() if caution not in present.cautions()]
    derived = consequences(present, amended, casebooks)
    past = {book.number for book in casebooks if day_of_leaving(book) and amended.earlier.in_force(book, None)}
    if changed := past & {each.subject for each in derived}:
        cautions.append(
            f"It changes what is derived for {counted(len(changed), 'subject')} who left before it takes effect, "
            "because the analysis follows the latest version for everyone."
        )
    return Amendment(text, dates, study_state.version.number + 1, revision, settings, derived, cautions)


def accept(session: Session, amendment: Amendment, reason: str) -> None:
    """Make a previewed amendment the protocol. What was entered since the preview must fit it too."""
    with session.writing():
        study_state = session.study_state
        if study_state.version.number + 1 != amendment.version:
            raise UserError("The protocol has been amended since this preview. Preview the amendment again.")
        amended = _following(study_state.study_type, amendment.text, amendment.dates)
        orphaned_data.require_no_orphans(session.database, study_state, amended, amendment.revision)
        heads = json.dumps(projection.site_heads(session.database))
        values = {EFFECTIVE: amendment.dates.stored(), "text": amendment.text, ACCEPTED: heads}
        session.commit(
            ChangeType.AMEND, {STUDY: replacement_entries(session.database, "", PROTOCOL, "", values)}, reason
        )


def change_dates(session: Session, number: int, effective: str, reason: str) -> EffectiveDates:
    """Give or correct the day on which an amendment takes effect at some sites. The others keep theirs."""
    if why_not := why_not_amend(session):
        raise UserError(why_not)
    with session.writing():
        versions = session.study_state.versions
        if not 2 <= number <= len(versions):
            raise UserError(f"Version {number} is not an amendment of this study, whose latest is {len(versions)}.")
        version = versions[number - 1]
        protocol = session.study_state.study_type_at(version).protocol
        before = {site: version.dates.at(site) for site in protocol.sites}
        after = before | typed_dates(effective, protocol, Instant.now().local)
        if after == before:
            raise UserError(f"Nothing was changed: version {number} already applies {version.dates}.")
        dates = version.dates.with_dates(after)
        entries = replacement_entries(session.database, "", PROTOCOL, version.id, {EFFECTIVE: dates.stored()})
        session.commit(ChangeType.AMEND, {STUDY: entries}, reason)
    return dates


def _following(present: AnyStudy, text: str, dates: EffectiveDates) -> AnyStudy:
    return read_protocol(text, "The amended protocol", present.earlier.then(present, dates))
