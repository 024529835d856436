"""The copies of a study as the study's scope records them, and the rules for that record."""

import json
import re
from collections.abc import Mapping
from typing import NamedTuple

from storage.policy.roles import Account
from storage.records.changes import STUDY, Change, site_scope
from storage.records.lock_records import ACCEPTED, are_heads

COPY = "copy"  # The form. A row is a copy's id.
CENTRE = "centre"  # The id of the file in which the study was created.
_FIELDS = {"name", "sites", "users", "numbers", "key", ACCEPTED}
_RETIRED_FILE = "retired file "
_RANGE = re.compile(r"([0-9]{1,15})-([0-9]{1,15})")


class NumberRange(NamedTuple):
    """A range of subject numbers. A number is placed by the digits that it ends in, so S-014 is 14."""

    first: int
    last: int

    @classmethod
    def read(cls, text: str) -> "NumberRange | None":
        """From text such as 101-200, or None if it is no range."""
        ends = _RANGE.fullmatch(text)
        return cls(int(ends[1]), int(ends[2])) if ends and int(ends[1]) <= int(ends[2]) else None

    def __str__(self) -> str:
        return f"{self.first}-{self.last}"

    @staticmethod
    def trailing_number(number: str) -> int | None:
        digits = re.search(r"[0-9]{1,15}$", number)
        return int(digits[0]) if digits else None

    def contains(self, number: str) -> bool:
        place = self.trailing_number(number)
        return place is not None and self.first <= place <= self.last

    def overlaps(self, other: "NumberRange") -> bool:
        return self.first <= other.last and other.first <= self.last


class Copy(NamedTuple):
    id: str
    name: str
    sites: tuple[str, ...] = ()  # The centre has every site, and names none.
    users: tuple[str, ...] = ()  # Those who work in it although their roles are for the whole study.
    numbers: NumberRange | None = None
    key: str = ""  # Public. See storage.exchange.sealing.
    heads: Mapping[str, list[str]] = {}  # What it had when it was issued.
    retired: bool = False
    retired_files: Mapping[str, int] = {}  # See `retired_file_field`.

    @property
    def is_centre(self) -> bool:
        return self.id == CENTRE

    @property
    def issued_by(self) -> str:
        """The id of the change that issued it."""
        return self.heads[STUDY][0]

    def has_site(self, site: str) -> bool:
        return self.is_centre or site in self.sites

    def keeps_key_of(self, account: Account) -> bool:
        """Whether this copy is given the account's wrapped key, so that its owner can sign in there."""
        return self.is_centre or account.user in self.users or any(site in self.sites for _, site in account.grants)

    def exchanges_with(self, other: "Copy") -> bool:
        """Whether the two sync directly: one is the centre, or they have the same sites.

        Only so does each get, with a lock or a freeze, all the changes that it lists for their sites.
        """
        return self.id != other.id and (self.is_centre or other.is_centre or self.sites == other.sites)

    def scopes_shared_with(self, other: "Copy") -> list[str]:
        """The scopes that travel between the two. The treatment code never does."""
        return [STUDY, *map(site_scope, self.sites or other.sites)]


THE_CENTRE = Copy(CENTRE, "The centre")


def retired_file_field(file: str) -> str:
    """The field that says one of a copy's files is out of use. It holds the last generation heard from that file."""
    return _RETIRED_FILE + file


def read_copy(id: str, values: Mapping[str, str], issued_by: str) -> Copy:
    retired_files = (name for name in values if name.startswith(_RETIRED_FILE))
    return Copy(
        id=id,
        name=values["name"],
        sites=tuple(json.loads(values["sites"])),
        users=tuple(json.loads(values["users"])),
        numbers=NumberRange.read(values["numbers"]),
        key=values["key"],
        heads={**json.loads(values[ACCEPTED]), STUDY: [issued_by]},
        retired="retired" in values,
        retired_files={name.removeprefix(_RETIRED_FILE): int(values[name]) for name in retired_files},
    )


def copy_record_fault(copies: Mapping[str, Copy], change: Change) -> str:
    """What is wrong with a change that issues or retires copies, or ""."""
    records: dict[str, dict[str, str]] = {}
    for entry in change.entries:
        records.setdefault(entry.row, {})[entry.field] = entry.value
    for id, values in records.items():
        if id in copies:
            retires_copy = id != CENTRE and values == {"retired": "Y"}
            retires_files = all(name.startswith(_RETIRED_FILE) and value.isdecimal() for name, value in values.items())
            if not (retires_copy or retires_files) or not change.reason:
                return "A copy that has been issued can only be retired, with a reason."
        elif values.keys() != _FIELDS or not are_heads(values[ACCEPTED]) or not _are_lists(values):
            return "The record of the copy is incomplete."
    return ""


def _are_lists(values: Mapping[str, str]) -> bool:
    try:
        return all(isinstance(json.loads(values[name]), list) for name in ("sites", "users"))
    except ValueError:
        return False
