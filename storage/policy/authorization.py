"""Whether a change is allowed, given the state of the study that its author saw. Writing and verifying ask here."""

from scoring.errors import UserError
from scoring.forms import WITHDRAWN
from storage.policy.change_types import (
    ACCOUNT_CHANGES,
    ANSWERED,
    CHANGE_RULES,
    DATA_CHANGES,
    EFFECTIVE,
    OVERRIDES,
    SITES,
    ChangeType,
    is_stopped_by_freeze,
)
from storage.policy.copy_records import copy_record_fault
from storage.policy.override_rules import override_fault
from storage.policy.protocol_check import coding_fault
from storage.policy.study_state import StudyState, study_type_of
from storage.records import lock_records
from storage.records.changes import Change, SignedChange, site_of
from storage.records.milestones import history_fault
from storage.records.photograph_records import CAPTION
from studies.amendments.effective_dates import stored_dates
from studies.crf.coding import CODING
from studies.protocol import Protocol


def validated_state(state: StudyState, signed: SignedChange) -> StudyState:
    """The state with one more change of the study's scope. Raises ValueError if the change does not belong."""
    change = signed.change
    if not state.changes:
        created = None if change.parents else state.extended_by(signed)
        founder = created and created.accounts.get(change.author)
        if change.kind != ChangeType.CREATE or not created or not founder or founder.key != change.key:
            raise ValueError("the study does not begin with its creation")
        return created
    if change.kind == ChangeType.CREATE:
        raise ValueError("it creates the study a second time")
    if list(change.parents) != list(change.study_heads):
        raise ValueError("it does not follow the changes that it cites")
    seen = state.as_of(change.parents)
    if change.kind in CHANGE_RULES and (why_not := why_not_valid(seen, change)):
        raise ValueError(why_not)
    return state.extended_by(signed)


def why_not_valid(state: StudyState, change: Change) -> str:
    """Why a change that has been made, in that state, cannot be part of the study; or ""."""
    why_not = why_not_allowed(state, change)
    return why_not and why_not_allowed(state.at_its_most_tolerant, change)


def why_not_allowed(state: StudyState, change: Change) -> str:
    """Why the change cannot be made in that state, or "" if it can."""
    if (why_not := why_not_authorized(state, change)) or change.kind in ACCOUNT_CHANGES:
        return why_not
    return state.why_not_now(ChangeType(change.kind)) or _content_fault(state, change)


def why_not_authorized(state: StudyState, change: Change) -> str:
    """Why its author may not make such a change, at any stage of the study; or ""."""
    author = state.accounts.get(change.author)
    if author is None or change.key != (state.recovery_key if change.kind == ChangeType.RECOVER else author.key):
        return f"It is signed with a key that is not {change.author}'s."
    if author.temporary and change.kind not in (ChangeType.CLAIM, ChangeType.RECOVER):
        return f"{author.user} must first replace the temporary password."
    if change.kind not in CHANGE_RULES:
        return f"This version of Trialscore does not know a change of the kind “{change.kind}”."
    rule, site = CHANGE_RULES[ChangeType(change.kind)], site_of(change.scope)
    in_scope, places = rule.scope == (change.scope if site is None else SITES), {e[:2] for e in change.entries}
    if not in_scope or any(bool(subject) != bool(site) or rule.form not in ("", form) for subject, form in places):
        return f"A change of the kind “{change.kind}” cannot write there."
    if change.kind in ACCOUNT_CHANGES:
        return state.account_rules.why_not_allowed(author, change)
    if change.kind == ChangeType.RESTORE:  # A role at any one site will do.
        return author.why_unusable
    return author.why_not(rule.permission, site or "")


def _content_fault(state: StudyState, change: Change) -> str:
    """What is wrong with the content of a change that its author may make."""
    if is_stopped_by_freeze(change) and (frozen := lock_records.frozen_fault(state.freezes, change)):
        return frozen
    match change.kind:
        case ChangeType.LOCK | ChangeType.UNLOCK | ChangeType.FREEZE | ChangeType.UNFREEZE:
            return lock_records.FAULTS[change.kind](change)
        case ChangeType.WAIVE if not change.reason:
            return "A waiver needs a reason."
        case ChangeType.REVEAL | ChangeType.RESTORE | ChangeType.WAIVE:
            return history_fault(change)
        case ChangeType.CODE_BREAK if not change.reason:
            return "A code break needs a reason."
        case ChangeType.AMEND:
            return _amendment_fault(state, change) if change.reason else "An amendment needs a reason."
        case kind if kind in DATA_CHANGES and _writes_about_the_data(change):
            return "Entering data cannot verify, query, sign or override it."
        case ChangeType.RESOLVE if not change.reason:
            return "Settling a conflict needs a reason."
        case ChangeType.ADMIT if not change.reason:
            return "Admitting a held change needs a reason."
        case ChangeType.ISSUE:
            return copy_record_fault(state.copies, change)
        case ChangeType.ANSWER if any(entry.field == "state" and entry.value != ANSWERED for entry in change.entries):
            return "An answer cannot open or close a query."
        case ChangeType.SETTLE if not change.reason:
            return "Settling a difference needs a reason."
        case ChangeType.OVERRIDE:
            return override_fault(state.study_type, change)
        case ChangeType.CODING:
            return coding_fault(state.study_type, change.entries)
        case ChangeType.PURGE if not change.reason:
            return "Purging a photograph needs a reason."
        case ChangeType.PURGE if any(entry.row in state.purges for entry in change.entries):
            return "The photograph has already been purged."
        case ChangeType.PHOTOGRAPH if any(
            e.replaces and e.field not in (CAPTION.name, WITHDRAWN) for e in change.entries
        ):
            return "A photograph cannot be replaced: strike it out, and add another."
    return ""


def _amendment_fault(state: StudyState, change: Change) -> str:
    texts = [entry.value for entry in change.entries if entry.field == "text"]
    datings = [entry for entry in change.entries if entry.field == EFFECTIVE]
    try:
        for entry in datings:
            stored_dates(entry.value)
    except ValueError:
        return "An amendment's dates cannot be read."
    if len(datings) == len(change.entries) == 1:  # It only changes when an earlier amendment takes effect.
        is_known = datings[0].row in (each.id for each in state.of_kind(ChangeType.AMEND))
        return "" if is_known else "It gives dates to an amendment that the study does not have."
    if len(texts) != 1:
        return "An amendment holds one protocol."
    try:
        return why_not_amendable(state.study_type.protocol, study_type_of(texts[0]).protocol)
    except UserError as refusal:
        return str(refusal)


def why_not_amendable(present: Protocol, amended: Protocol) -> str:
    """What the amended protocol changes that no amendment may, whatever the data; or ""."""
    if amended.study != present.study:
        return f"An amendment cannot change the study's identifier, {present.study}: every subject is known by it."
    if amended.type != present.type:
        return f"An amendment cannot change the study's type, {present.type}. Create another study."
    if present.blinded and not amended.blinded:
        return "An amendment cannot make a blinded study open-label: that would let the code in before the lock."
    return ""


def _writes_about_the_data(change: Change) -> bool:
    return any(
        form.startswith("~") or form in (OVERRIDES, CODING.name) for form in {entry.form for entry in change.entries}
    )
