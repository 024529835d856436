"""Which subject a number in a sheet means."""

import re

from scoring.kinds import Unreadable
from storage import projection
from storage.projection import Enrolled
from storage.session import Session

_DIGIT = re.compile("[0-9]")


class Roster:
    """The study's subjects, and those that an import is about to enrol."""

    def __init__(self, session: Session) -> None:
        self._by_number: dict[str, Enrolled] = {}
        self._by_digits: dict[str, Enrolled] = {}
        for subject in projection.enrolled(session.database):
            self.add(subject)
        self._withdrawn = {(each.number.casefold(), each.site) for each in projection.withdrawn(session.database)}

    def add(self, subject: Enrolled) -> None:
        self._by_number[subject.number.casefold()] = subject
        self._by_digits[without_padding(subject.number)] = subject

    def find(self, number: str) -> Enrolled | None:
        """Raises Unreadable for 7 where 007 is enrolled: it may be that subject, or another."""
        if subject := self._by_number.get(number.casefold()):
            return subject
        if near := self._by_digits.get(without_padding(number)):
            raise Unreadable(
                f"there is no subject {number}, but there is {near.number}. If they are one, write {near.number}; "
                "a spreadsheet keeps leading zeros only in a column formatted as text"
            )
        return None

    def is_out_of_place(self, number: str) -> bool:
        """Whether it is a word among numbers, as is the “Total” under a sheet."""
        return not _DIGIT.search(number) and bool(self._by_number) and all(map(_DIGIT.search, self._by_number))

    def was_withdrawn(self, number: str, site: str = "") -> bool:
        return any(number.casefold() == held and site in ("", at) for held, at in self._withdrawn)


def without_padding(number: str) -> str:
    """What is left of a number once a spreadsheet has had it: 007 and 7.0 are both 7."""
    return re.sub(r"(?<![0-9])0+(?=[0-9])", "", re.sub(r"\.0+$", "", number.casefold()))
