"""The kinds of act, with the role that each takes and the place where it may write."""

from enum import StrEnum
from typing import NamedTuple

from storage import custody, roles
from storage.changes import CODE, STUDY, Change
from storage.copy_register import COPY
from storage.holds import FREEZE, LOCK
from storage.photograph_form import PHOTOGRAPHS
from storage.roles import Permission
from studies.common.overrides import OVERRIDE_FORM


class Act(StrEnum):
    CREATE = "create"
    ACCOUNT = "account"
    RESET = custody.RESET
    CLAIM = custody.CLAIM
    CONFIRM = custody.CONFIRM
    RECOVER = custody.RECOVER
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


# The forms of the study's scope.
ORIGIN, PROTOCOL, ACCOUNT, PURGE = "origin", "protocol", custody.ACCOUNT, "purge"
ADMISSION = "admission"  # A row is the id of a change that is no longer to be held.
# Forms in a site's scope that are about the data. A casebook holds none whose name begins with the tilde.
VERIFIED, QUERY, SIGNATURE, OVERRIDES = "~verified", "~query", "~signature", OVERRIDE_FORM.name
SECOND, FINISHED, SETTLED = "~second", "~finished", "~settled"  # Of double entry.
CODE_BREAK = "~code_break"
ANSWERED = "Answered"  # The one state that an answer may give a query.
SITES = "a site"


class Power(NamedTuple):
    permission: Permission
    scope: str
    form: str = ""  # If given, the one form that this act may write.


ON_ACCOUNTS = (Act.ACCOUNT, Act.RESET, Act.CLAIM, Act.CONFIRM, Act.RECOVER)  # Who may is for AccountRules to say.
POWERS = {
    **dict.fromkeys(ON_ACCOUNTS, Power(roles.ADMINISTER, STUDY, ACCOUNT)),
    Act.ENTER: Power(roles.ENTER, SITES),
    Act.IMPORT: Power(roles.IMPORT, SITES),
    Act.AMEND: Power(roles.AMEND, STUDY, PROTOCOL),
    Act.PHOTOGRAPH: Power(roles.ENTER, SITES, PHOTOGRAPHS.name),
    Act.PURGE: Power(roles.PURGE, STUDY, PURGE),
    Act.VERIFY: Power(roles.VERIFY, SITES, VERIFIED),
    Act.QUERY: Power(roles.QUERY, SITES, QUERY),
    Act.ANSWER: Power(roles.ANSWER, SITES, QUERY),
    Act.SIGN: Power(roles.SIGN, SITES, SIGNATURE),
    Act.OVERRIDE: Power(roles.OVERRIDE, SITES, OVERRIDES),
    Act.SECOND: Power(roles.ENTER, SITES, SECOND),
    Act.FINISH: Power(roles.ENTER, SITES, FINISHED),
    Act.SETTLE: Power(roles.ENTER, SITES, SETTLED),
    Act.LOCK: Power(roles.LOCK, STUDY, LOCK),
    Act.UNLOCK: Power(roles.UNLOCK, STUDY, LOCK),
    Act.FREEZE: Power(roles.FREEZE, STUDY, FREEZE),
    Act.UNFREEZE: Power(roles.FREEZE, STUDY, FREEZE),
    Act.CODE_BREAK: Power(roles.BREAK_CODE, SITES, CODE_BREAK),
    Act.UNBLIND: Power(roles.UNBLIND, CODE),
    Act.ISSUE: Power(roles.ISSUE, STUDY, COPY),
    Act.ADMIT: Power(roles.ADMIT, STUDY, ADMISSION),
    Act.RESOLVE: Power(roles.RESOLVE, SITES),
}
OBSERVING = (Act.ENTER, Act.IMPORT, Act.RESOLVE)  # They write to the protocol's forms.


def changes_data(change: Change) -> bool:
    """Whether it is the kind that a freeze stops."""
    return POWERS[Act(change.kind)].permission in (roles.ENTER, roles.IMPORT, roles.RESOLVE)


def is_for_the_centre(act: Act) -> bool:
    """Decisions about the whole study are made in one file, so that no two can cross."""
    return act == Act.RECOVER or (act in POWERS and POWERS[act].permission.roles == (roles.Role.DATA_MANAGER,))
