"""The types of change, with the permission that each takes and the place where it may write."""

from enum import StrEnum
from typing import NamedTuple

from storage.policy import key_history, roles
from storage.policy.copy_records import COPY
from storage.policy.roles import Permission
from storage.records.changes import CODE, STUDY, Change
from storage.records.lock_records import FREEZE, LOCK
from storage.records.milestones import HISTORY
from storage.records.photograph_records import PHOTOGRAPHS
from studies.crf.coding import CODING
from studies.overrides.rulings import OVERRIDE_FORM


class ChangeType(StrEnum):
    CREATE = "create"
    ACCOUNT = "account"
    RESET = key_history.RESET
    CLAIM = key_history.CLAIM
    CONFIRM = key_history.CONFIRM
    RECOVER = key_history.RECOVER
    AMEND = "amend"
    ENTER = "enter"
    IMPORT = "import"
    PHOTOGRAPH = "photograph"
    PURGE = "purge"
    VERIFY = "verify"
    QUERY = "query"
    ANSWER = "answer"
    SIGN = "sign"
    OVERRIDE = "override"
    CODING = "coding"
    SECOND = "second"
    FINISH = "finish"
    SETTLE = "settle"
    LOCK = "lock"
    UNLOCK = "unlock"
    FREEZE = "freeze"
    UNFREEZE = "unfreeze"
    CODE_BREAK = "code-break"
    UNBLIND = "unblind"
    ISSUE = "issue"
    ADMIT = "admit"
    RESOLVE = "resolve"
    MERGE = "merge"  # Links a subject who was enrolled twice to the record that is kept.
    REVEAL = "reveal"  # Tells every copy that there has been an unblinding, which itself never leaves the centre.
    RESTORE = "restore"
    WAIVE = "waive"


# The forms of the study's scope.
ORIGIN, PROTOCOL, ACCOUNT, PURGE = "origin", "protocol", key_history.ACCOUNT, "purge"
EFFECTIVE = "effective"  # A field of the protocol. Its row is a version's id, or blank beside that version's text.
ADMISSION = "admission"  # A row is the id of a change that is no longer to be held.
# Forms in a site's scope that are about the data. A casebook holds none whose name begins with the tilde.
VERIFIED, QUERY, SIGNATURE, OVERRIDES = "~verified", "~query", "~signature", OVERRIDE_FORM.name
SECOND, FINISHED, SETTLED = "~second", "~finished", "~settled"  # Of double entry.
CODE_BREAK = "~code_break"
MERGED = "~merged"  # A row is the id of a subject who was merged into this one.
ANSWERED = "Answered"  # The one state that an answer may give a query.
SITES = "a site"


class ChangeRule(NamedTuple):
    permission: Permission
    scope: str
    form: str = ""  # If given, the one form that this act may write.


ACCOUNT_CHANGES = (
    ChangeType.ACCOUNT,
    ChangeType.RESET,
    ChangeType.CLAIM,
    ChangeType.CONFIRM,
    ChangeType.RECOVER,
)  # Who may is for AccountRules to say.
CHANGE_RULES = {
    **dict.fromkeys(ACCOUNT_CHANGES, ChangeRule(roles.ADMINISTER, STUDY, ACCOUNT)),
    ChangeType.ENTER: ChangeRule(roles.ENTER, SITES),
    ChangeType.IMPORT: ChangeRule(roles.IMPORT, SITES),
    ChangeType.AMEND: ChangeRule(roles.AMEND, STUDY, PROTOCOL),
    ChangeType.PHOTOGRAPH: ChangeRule(roles.ENTER, SITES, PHOTOGRAPHS.name),
    ChangeType.PURGE: ChangeRule(roles.PURGE, STUDY, PURGE),
    ChangeType.VERIFY: ChangeRule(roles.VERIFY, SITES, VERIFIED),
    ChangeType.QUERY: ChangeRule(roles.QUERY, SITES, QUERY),
    ChangeType.ANSWER: ChangeRule(roles.ANSWER, SITES, QUERY),
    ChangeType.SIGN: ChangeRule(roles.SIGN, SITES, SIGNATURE),
    ChangeType.OVERRIDE: ChangeRule(roles.OVERRIDE, SITES, OVERRIDES),
    ChangeType.CODING: ChangeRule(roles.CODE_TERMS, SITES, CODING.name),
    ChangeType.SECOND: ChangeRule(roles.ENTER, SITES, SECOND),
    ChangeType.FINISH: ChangeRule(roles.ENTER, SITES, FINISHED),
    ChangeType.SETTLE: ChangeRule(roles.ENTER, SITES, SETTLED),
    ChangeType.LOCK: ChangeRule(roles.LOCK, STUDY, LOCK),
    ChangeType.UNLOCK: ChangeRule(roles.UNLOCK, STUDY, LOCK),
    ChangeType.FREEZE: ChangeRule(roles.FREEZE, STUDY, FREEZE),
    ChangeType.UNFREEZE: ChangeRule(roles.FREEZE, STUDY, FREEZE),
    ChangeType.CODE_BREAK: ChangeRule(roles.BREAK_CODE, SITES, CODE_BREAK),
    ChangeType.UNBLIND: ChangeRule(roles.UNBLIND, CODE),
    ChangeType.ISSUE: ChangeRule(roles.ISSUE, STUDY, COPY),
    ChangeType.ADMIT: ChangeRule(roles.ADMIT, STUDY, ADMISSION),
    ChangeType.RESOLVE: ChangeRule(roles.RESOLVE, SITES),
    ChangeType.MERGE: ChangeRule(roles.RESOLVE, SITES, MERGED),
    ChangeType.REVEAL: ChangeRule(roles.UNBLIND, STUDY, HISTORY),
    ChangeType.RESTORE: ChangeRule(roles.RECORD_RESTORE, STUDY, HISTORY),
    ChangeType.WAIVE: ChangeRule(roles.WAIVE, STUDY, HISTORY),
}
DATA_CHANGES = (ChangeType.ENTER, ChangeType.IMPORT, ChangeType.RESOLVE)  # They write to the protocol's forms.


def is_stopped_by_freeze(change: Change) -> bool:
    """Whether the change alters a site's data, as opposed to reviewing it."""
    return CHANGE_RULES[ChangeType(change.kind)].permission in (roles.ENTER, roles.IMPORT, roles.RESOLVE)


def is_centre_only(kind: ChangeType) -> bool:
    """Whether only the centre's file may make it, so that no two decisions about the whole study can cross."""
    return kind in (ChangeType.RECOVER, ChangeType.RESTORE) or (
        kind in CHANGE_RULES and CHANGE_RULES[kind].permission.roles == (roles.Role.DATA_MANAGER,)
    )
