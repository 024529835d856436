"""Accounts, their roles, and what each role may do."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from enum import StrEnum
from functools import cache
from typing import NamedTuple


class Role(StrEnum):
    SITE_STAFF = "Site staff"
    INVESTIGATOR = "Investigator"
    MONITOR = "Monitor"
    DATA_MANAGER = "Data manager"
    ADMINISTRATOR = "Administrator"


class Permission(NamedTuple):
    action: str  # Completes “jdoe may not …”.
    roles: tuple[Role, ...]


READ = Permission("see the data", (Role.SITE_STAFF, Role.INVESTIGATOR, Role.MONITOR, Role.DATA_MANAGER))
SEE_HIDDEN_SCORES = Permission("see earlier scores", (Role.INVESTIGATOR, Role.MONITOR, Role.DATA_MANAGER))
REVIEW = Permission("review the study", (Role.INVESTIGATOR, Role.MONITOR, Role.DATA_MANAGER))
FOLLOW_CLOSEOUT = Permission("follow the lock and the export", (Role.MONITOR, Role.DATA_MANAGER))
ENTER = Permission("enter data", (Role.SITE_STAFF, Role.INVESTIGATOR))
IMPORT = Permission("import data", (Role.SITE_STAFF, Role.INVESTIGATOR, Role.DATA_MANAGER))
AMEND = Permission("amend the protocol", (Role.DATA_MANAGER,))
PURGE = Permission("purge a photograph", (Role.DATA_MANAGER,))
VERIFY = Permission("verify against source", (Role.MONITOR,))
QUERY = Permission("raise, close or reopen queries", (Role.MONITOR, Role.DATA_MANAGER))
ANSWER = Permission("answer queries", (Role.SITE_STAFF, Role.INVESTIGATOR))
SIGN = Permission("sign", (Role.INVESTIGATOR,))
OVERRIDE = Permission("override a population", (Role.DATA_MANAGER,))
CODE_TERMS = Permission("code terms", (Role.DATA_MANAGER,))
LOCK = Permission("lock the study", (Role.DATA_MANAGER,))
UNLOCK = Permission("unlock the study", (Role.DATA_MANAGER,))
FREEZE = Permission("freeze or unfreeze", (Role.DATA_MANAGER,))
BREAK_CODE = Permission("record a code break", (Role.INVESTIGATOR, Role.DATA_MANAGER))
UNBLIND = Permission("load the randomization", (Role.DATA_MANAGER,))
EXPORT = Permission("export", (Role.DATA_MANAGER,))
ISSUE = Permission("issue or retire a copy", (Role.DATA_MANAGER,))
ADMIT = Permission("admit held changes", (Role.DATA_MANAGER,))
RESOLVE = Permission("settle a conflict", (Role.SITE_STAFF, Role.INVESTIGATOR, Role.DATA_MANAGER))
WAIVE = Permission("waive a check", (Role.DATA_MANAGER,))
RECORD_RESTORE = Permission("record a restore", tuple(Role))  # Whoever opens the file may be the first to notice one.
ADMINISTER = Permission("change accounts", (Role.ADMINISTRATOR,))
_SIGNING = (SIGN, LOCK, UNLOCK)  # What is done in a person's name, with their password.


class Grant(NamedTuple):
    role: Role
    site: str = ""  # Blank for the whole study.

    def __str__(self) -> str:
        return f"{self.role} at {self.site}" if self.site else self.role


def spell_grants(grants: Iterable[Grant]) -> str:
    """As the ledger stores them, and as people read them: “Monitor, Site staff at 01”."""
    return ", ".join(sorted(set(map(str, grants))))


@cache
def read_grants(text: str) -> tuple[Grant, ...]:
    parts = (grant.partition(" at ") for grant in text.split(", ") if grant)
    return tuple(Grant(Role(role), site) for role, _, site in parts)


@dataclass(frozen=True)
class Account:
    user: str
    name: str
    initials: str
    grants: tuple[Grant, ...]
    active: bool
    key: str
    temporary: bool = False  # An administrator knows its password, so its key can do nothing but replace itself.
    unconfirmed: bool = False  # Its key was replaced, and no second person has yet confirmed who holds it.
    suspended: bool = False  # It was made or changed by someone who had just lost that right.

    @property
    def usable(self) -> bool:
        return self.active and not self.suspended

    @property
    def why_unusable(self) -> str:
        """Why nobody can work in this account, or ""."""
        if not self.active:
            return f"The account {self.user} has been deactivated."
        if self.suspended:
            return (
                f"The account {self.user} is suspended: it was made or changed by someone who had just lost that "
                "right. Another administrator must settle that conflict."
            )
        return ""

    @property
    def awaits_confirmation(self) -> bool:
        return self.unconfirmed and any(role in each.roles for role, _ in self.grants for each in _SIGNING)

    @property
    def state(self) -> str:
        if not self.active:
            return "Deactivated"
        if self.suspended:
            return "Suspended"
        if self.temporary:
            return "Temporary password"
        return "Awaits a second person" if self.awaits_confirmation else "Active"

    def may(self, permission: Permission, site: str = "") -> bool:
        """Whether it may at this site or, with no site, across the whole study."""
        return self.usable and any(role in permission.roles and where in ("", site) for role, where in self.grants)

    def sites(self, permission: Permission, sites: Collection[str]) -> list[str]:
        """Those of the sites at which the account has the permission."""
        return [site for site in sites if self.may(permission, site)]

    def why_not(self, permission: Permission, site: str = "") -> str:
        """Why it may not, or "" if it may."""
        if self.may(permission, site):
            if self.unconfirmed and permission in _SIGNING:
                return (
                    f"{self.user} may not {permission.action} yet: the account's password was reset, and a second "
                    "person must confirm who now holds it, in Setup or with “trialscore confirm”."
                )
            return ""
        if not self.usable:
            return self.why_unusable
        roles = " or ".join(role.lower() for role in permission.roles)
        where = f"at site {site}" if site else "for the whole study"
        return f"{self.user} may not {permission.action}: that takes the role of {roles} {where}."
