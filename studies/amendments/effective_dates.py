"""When a version of the protocol takes effect at each site."""

import json
import re
from collections.abc import Mapping
from datetime import date, datetime
from typing import NamedTuple

from pydantic import TypeAdapter

from scoring.errors import UserError
from scoring.kinds import Unreadable
from scoring.times import Day
from scoring.wording import listed
from studies.protocol import Protocol

START, NOT_YET = date.min, date.max
_WORDS = {"start": START, "later": NOT_YET}
_HOW = "Give a date such as 2026-03-01, today, start or later; for one site, write 02=2026-03-01."


class EffectiveDates(NamedTuple):
    """By default it has applied from the start, as the first version has, and every amendment of format 1."""

    by_site: tuple[tuple[str, date], ...] = ()
    reconsent: bool = False  # Whether those in the study on that day must consent again.

    def at(self, site: str) -> date:
        """A site that a later version added has had this one from the start."""
        return next((day for each, day in self.by_site if each == site), START)

    def with_dates(self, dates: Mapping[str, date]) -> "EffectiveDates":
        changed = self._replace(by_site=tuple(sorted({**dict(self.by_site), **dates}.items())))
        if changed.reconsent and START in dates.values():
            raise UserError("Subjects can consent again only to a version that has a date. Give one instead of start.")
        return changed

    def stored(self) -> str:
        return json.dumps({"by_site": self.by_site, "reconsent": self.reconsent}, default=date.isoformat)

    def __str__(self) -> str:
        sites_of: dict[date, list[str]] = {}
        for site, day in self.by_site:
            sites_of.setdefault(day, []).append(site)
        if len(sites_of) > 1:
            parts = (f"{day_in_words(day)} at {listed(sites)}" for day, sites in sorted(sites_of.items()))
            when = "; ".join(parts)
        else:
            when = day_in_words(next(iter(sites_of), START))
        return f"{when}, with re-consent" if self.reconsent else when


FROM_THE_START = EffectiveDates()
_STORED = TypeAdapter(EffectiveDates)


def stored_dates(text: str) -> EffectiveDates:
    """The inverse of `stored`. Raises ValueError."""
    return _STORED.validate_json(text)


def day_in_words(day: date) -> str:
    return {START: "from the start", NOT_YET: "not yet"}.get(day, f"from {day}")


def typed_dates(text: str, protocol: Protocol, now: datetime) -> dict[str, date]:
    """The date of each site that the text covers, as in “2026-03-01, 02=later”. A date with no site is for the rest."""
    given: dict[str, str] = {}
    for part in re.split(r"[,;]", text):
        site, _, word = (each.strip() for each in part.rpartition("="))
        if site and site not in protocol.sites:
            raise UserError(f"There is no site {site}: use {listed(protocol.sites, 'or')}.")
        if site in given:
            raise UserError(f"{f'Site {site} is' if site else 'The sites are'} given two dates. {_HOW}")
        given[site] = word

    def read(site: str, word: str) -> date:
        zone = protocol.zone(site)
        try:
            known = {**_WORDS, "today": now.astimezone(zone).date()}.get(word.casefold())
            return known or date.fromisoformat(Day().parse(word, zone))
        except Unreadable:
            raise UserError(f"“{word}” is not a day on which a version can take effect. {_HOW}") from None

    dates = {site: read(site, given[""]) for site in protocol.sites} if "" in given else {}
    return dates | {site: read(site, word) for site, word in given.items() if site}
