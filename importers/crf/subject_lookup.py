"""Which subject a number in a sheet means."""

import re
from collections.abc import Sequence

from importers.parsing.options import SET_ZEROS
from scoring.kinds import Unreadable
from scoring.wording import listed
from storage.entry import subject_views
from storage.records.enrolment import EnrolledSubject
from storage.session.user_session import Session

_DIGIT = re.compile("[0-9]")


class SubjectLookup:
    """The study's subjects, and those that an import is about to enrol."""

    def __init__(self, session: Session, ignore_zeros: bool = False) -> None:
        self._by_number: dict[str, EnrolledSubject] = {}
        self._by_digits: dict[str, list[EnrolledSubject]] = {}
        self._ignore_zeros = ignore_zeros
        self._doubled: set[str] = set()  # Numbers that two copies gave out at once.
        for subject in subject_views.subjects_at_any_site(session):
            self.add(subject)
        self._width = _padded_width(list(self._by_number))
        self._withdrawn: dict[str, set[str]] = {}  # Their sites, by number.
        for subject in subject_views.withdrawn_at_any_site(session):
            self._withdrawn.setdefault(self._spelled(subject.number), set()).add(subject.site)

    def add(self, subject: EnrolledSubject) -> None:
        if subject.number.casefold() in self._by_number:
            self._doubled.add(subject.number.casefold())
        self._by_number[subject.number.casefold()] = subject
        self._by_digits.setdefault(without_padding(subject.number), []).append(subject)

    def has(self, number: str) -> bool:
        return number.casefold() in self._by_number

    def padded_like_the_rest(self, number: str) -> str:
        """003 for 3, if the study's subjects are 001 and 002."""
        return number.zfill(self._width) if number.isdecimal() and not number.startswith("0") else number

    def find(self, number: str) -> EnrolledSubject | None:
        """The subject with this number, if there is one. Raises Unreadable where it would have to guess."""
        if number.casefold() in self._doubled:
            raise Unreadable(f"the number {number} was given to two subjects. Settle that conflict first")
        if subject := self._by_number.get(number.casefold()):
            return subject
        near = self._by_digits.get(without_padding(number), [])
        if near and not (self._ignore_zeros and len(near) == 1):
            raise _lost_zeros(number, [each.number for each in near])
        return near[0] if near else None

    def is_out_of_place(self, number: str) -> bool:
        """Whether the number has no digit although every subject's has one, like the “Total” under a sheet."""
        return not _DIGIT.search(number) and bool(self._by_number) and all(map(_DIGIT.search, self._by_number))

    def was_withdrawn(self, number: str, site: str = "") -> bool:
        sites = self._withdrawn.get(self._spelled(number), set())
        return site in sites if site else bool(sites)

    def _spelled(self, number: str) -> str:
        return without_padding(number) if self._ignore_zeros else number.casefold()


def _padded_width(numbers: Sequence[str]) -> int:
    """How many digits every number has, if zeros make some of them up to it. Otherwise 0."""
    alike = all(map(str.isdecimal, numbers)) and len(set(map(len, numbers))) == 1
    return len(numbers[0]) if alike and any(number.startswith("0") for number in numbers) else 0


def _lost_zeros(number: str, enrolled: Sequence[str]) -> Unreadable:
    """The error for a number such as 7 where 007 is enrolled: it may be that subject, or another."""
    if len(enrolled) == 1:
        advice = f"If they are one, write {enrolled[0]} in a column formatted as text, or {SET_ZEROS}"
        return Unreadable(f"there is no subject {number}, but there is {enrolled[0]}. {advice}")
    advice = "Write which in a column formatted as text"
    return Unreadable(f"there is no subject {number}, but there are {listed(enrolled)}. {advice}")


def without_padding(number: str) -> str:
    """What is left of a number once a spreadsheet has had it: 007 and 7.0 are both 7."""
    return re.sub(r"(?<![0-9])0+(?=[0-9])", "", re.sub(r"\.0+$", "", number.casefold()))
