"""Which version of the protocol a subject was under on a day. Nothing that a later one adds was expected of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Generic, NamedTuple, TypeVar

from scoring.casebook import Casebook
from studies.amendments.effective_dates import NOT_YET, START, EffectiveDates
from studies.crf.forms import DISPOSITION, ONGOING, stage

Version = TypeVar("Version")


class Replaced(NamedTuple, Generic[Version]):
    """An earlier version, with the dates on which the next one took its place."""

    version: Version
    until: EffectiveDates


@dataclass(frozen=True)
class EarlierVersions(Generic[Version]):
    replaced: Sequence[Replaced[Version]] = ()  # From version 1 on.

    def __bool__(self) -> bool:
        return bool(self.replaced)

    def then(self, version: Version, until: EffectiveDates) -> "EarlierVersions[Version]":
        return EarlierVersions((*self.replaced, Replaced(version, until)))

    def amendments_at(self, site: str) -> Iterator[tuple[int, date, Replaced[Version]]]:
        """Each amendment's version number and first day at the site, which is never before that of the one before."""
        first = START
        for number, each in enumerate(self.replaced, 2):
            first = max(first, each.until.at(site))
            yield number, first, each

    def in_force(self, casebook: Casebook, day: date | None) -> Version | None:
        """The earlier version that the subject was under on the day, or None if that is the latest.

        With no day, it is about something still to come. A subject stays under the version in force when they left.
        """
        if not self.replaced:
            return None
        known = min(filter(None, (day, day_of_leaving(casebook))), default=None)
        for _, first, each in self.amendments_at(casebook.site):
            if first == NOT_YET or (known and known < first):
                return each.version
        return None


def day_of_leaving(casebook: Casebook) -> date | None:
    return None if stage(casebook) == ONGOING else casebook.record(DISPOSITION.name).day("date")
