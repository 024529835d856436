"""Dates, and times on a site's wall clock.

A moment is stored with its offset from UTC, so it reads as the clock did, and two moments subtract to
real elapsed time whatever the clocks did in between.
"""

import calendar
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from fractions import Fraction
from typing import Generic, NamedTuple, TypeVar
from zoneinfo import ZoneInfo

from scoring.kinds import Kind, Unreadable
from scoring.wording import wall_clock

_YEARS = range(1900, 2200)
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})", re.ASCII)
_COMPACT = re.compile(r"((?:19|20|21)\d\d)(\d\d)(\d\d)", re.ASCII)
_DAY, _MONTH, _YEAR = r"(?P<day>\d{1,2})(?:st|nd|rd|th)?", r"(?P<month>[A-Za-z]{3,9})", r"(?P<year>\d{4})"
_NAMED_MONTH = tuple(
    re.compile("[-/., ]{0,2}".join(order), re.ASCII)
    for order in ((_DAY, _MONTH, _YEAR), (_MONTH, _DAY + r"\b", _YEAR), (_YEAR, _MONTH, _DAY))
)
YEAR_LAST = re.compile(r"(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4})(?!\d)", re.ASCII)
_SHORT_YEAR = re.compile(r"\d{1,2}([-/.]\d{1,2}[-/.]|[-/. ]?[A-Za-z]{3,9}[-/. ]?)\d\d", re.ASCII)
_MIDNIGHT = re.compile(r"(?:T|,? )(?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?AM)$", re.IGNORECASE)
_PARTIAL = re.compile(r"(\d{4})(?:-(0[1-9]|1[0-2]))?", re.ASCII)
_AS_STORED = re.compile(r"20\d\d-\d\d-\d\d[T ](?:[01]\d|2[0-3]):\d\d(?::\d\d)?(?:[+-]\d\d:\d\d)?", re.ASCII)
_CLOCK = r"(\d{1,2}):?(\d\d)(?::(\d\d)(?:\.0+)?)? ?([AP]M)?"
_MOMENT = re.compile(rf"(.+?)(?:T|,? |(?<=[A-Z]{{3}}\d{{4}}):){_CLOCK} ?(Z|[+-]\d\d:?\d\d)?", re.ASCII | re.IGNORECASE)


class OpenOrder(Unreadable):
    """A date that does not say which of its parts is which."""


class RepeatedHour(Unreadable):
    """A time that the site's clock showed twice. `first` and `second` are the stored moments that it can be."""

    def __init__(self, first: datetime, second: datetime, zone: ZoneInfo) -> None:
        self.first, self.second = stored(first), stored(second)
        super().__init__(
            f"{wall_clock(first)} happened twice in {zone.key}, as the clocks went back: "
            f"write {self.first} for the first or {self.second} for the second"
        )


@dataclass(frozen=True)
class Day(Kind):
    is_dated = True
    partial: bool = False  # Whether a month or a year will do; it is stored as typed.

    @property
    def hint(self) -> str:
        return "YYYY-MM-DD, YYYY-MM or YYYY" if self.partial else "YYYY-MM-DD"

    def parse(self, text: str, zone: ZoneInfo) -> str:
        if self.partial and (known := _PARTIAL.fullmatch(text)) and int(known[1]) in _YEARS:
            return text
        # Spreadsheets append midnight to a plain date.
        return _read_day(_MIDNIGHT.sub("", text), self.hint).isoformat()


@dataclass(frozen=True)
class Moment(Kind):
    is_dated = True
    partial: bool = False  # Whether a day, a month or a year will do; it is stored as a Day is.

    @property
    def hint(self) -> str:
        return "YYYY-MM-DD HH:MM, or as much of the date as is known" if self.partial else "YYYY-MM-DD HH:MM"

    def parse(self, text: str, zone: ZoneInfo) -> str:
        if _AS_STORED.fullmatch(text):  # Nearly all are, and need none of the work below.
            with suppress(ValueError):
                moment = datetime.fromisoformat(text)
                return stored(moment.astimezone(zone) if moment.tzinfo else on_site_clock(moment, zone))
        if self.partial and ":" not in text:
            with suppress(Unreadable):
                return Day(partial=True).parse(text, zone)
        parts = _MOMENT.fullmatch(text)
        if not parts:
            raise Unreadable(f"“{text}” is not a date and time: write {self.hint}")
        day, hour, minute, second, half, offset = parts.groups()
        wall = datetime.combine(_read_day(day, self.hint), _read_time(text, hour, minute, second, half))
        if offset:
            return stored(_with_offset(wall, offset, text).astimezone(zone))
        return stored(on_site_clock(wall, zone))

    def show(self, value: str) -> str:
        return wall_clock(datetime.fromisoformat(value)) if has_time(value) else value


@dataclass(frozen=True)
class TimeOfDay(Kind):
    """A reading of the site's clock, for a record that has its date in another field."""

    @property
    def hint(self) -> str:
        return "HH:MM"

    def parse(self, text: str, zone: ZoneInfo) -> str:
        if not (parts := re.fullmatch(_CLOCK, text, re.ASCII | re.IGNORECASE)):
            raise Unreadable(f"“{text}” is not a time of day: write {self.hint}")
        read = _read_time(text, *parts.groups())
        return read.isoformat("seconds" if read.second else "minutes")


When = TypeVar("When", bound=date)


class Imputed(NamedTuple, Generic[When]):
    """A partial date or time after imputation, with ADaM's flags for the largest part that was imputed."""

    value: When | None
    date_flag: str = ""  # D: the day. M: the month and the day.
    time_flag: str = ""  # H: the whole time.


def has_time(value: str) -> bool:
    return "T" in value


def imputed_day(value: str, latest: bool = False) -> Imputed[date]:
    """The earliest day that a stored date can mean, or the latest if `latest` is set."""
    if not value:
        return Imputed(None)
    first, last = day_span(value)
    return Imputed(last if latest else first, {0: "M", 1: "D"}.get(value.count("-"), ""))


def imputed_moment(value: str, zone: ZoneInfo, latest: bool = False) -> Imputed[datetime]:
    """The earliest second that a stored moment can mean, or the latest if `latest` is set."""
    if has_time(value):
        return Imputed(datetime.fromisoformat(value))
    day, date_flag, _ = imputed_day(value, latest)
    if day is None:
        return Imputed(None)
    return Imputed(datetime.combine(day, time(23, 59, 59) if latest else time(), zone), date_flag, "H")


def stored(moment: datetime) -> str:
    return moment.isoformat(timespec="seconds" if moment.second else "minutes")


def stamp(now: datetime, zone: ZoneInfo) -> str:
    """The present minute on the site's clock, as a moment's stored text."""
    return stored(now.astimezone(zone).replace(second=0, microsecond=0))


def on_site_clock(wall: datetime, zone: ZoneInfo) -> datetime:
    """The one instant at which the site's clock read `wall`."""
    first, second = wall.replace(tzinfo=zone, fold=0), wall.replace(tzinfo=zone, fold=1)
    if first.utcoffset() == second.utcoffset():
        return first
    if first.astimezone(UTC).astimezone(zone).replace(tzinfo=None) != wall:
        raise Unreadable(f"{wall_clock(wall)} did not exist in {zone.key}: the clocks went forward over it")
    raise RepeatedHour(first, second, zone)


def with_nearest_day(text: str, near: datetime, zone: ZoneInfo) -> str:
    """Give a bare time (2003, 20:03) the date that puts it nearest to `near`. Other text is returned as it is."""
    if (clock := _bare_time(text)) is None:
        return text
    local = near.astimezone(zone).replace(tzinfo=None)
    same_day = datetime.combine(local.date(), clock)
    nearest = min((same_day + timedelta(days) for days in (0, -1, 1)), key=lambda wall: abs(wall - local))
    return stored(nearest)


def with_latest_day(text: str, until: datetime, doubt: timedelta, zone: ZoneInfo) -> str:
    """Give a bare time the latest date that does not put it after `until`. Other text is returned as it is.

    A time within `doubt` after `until` is refused: it is as likely to be meant for that day as for the day before.
    """
    if (clock := _bare_time(text)) is None:
        return text
    local = until.astimezone(zone).replace(tzinfo=None)
    same_day = datetime.combine(local.date(), clock)
    latest = same_day if same_day <= local else same_day - timedelta(days=1)
    if latest + timedelta(days=1) - local <= doubt:
        raise Unreadable(f"{clock:%H:%M} is just after {local:%H:%M}, so its day is in doubt: give the date too")
    return stored(latest)


def _bare_time(text: str) -> time | None:
    parts = re.fullmatch(_CLOCK, text.strip(), re.ASCII | re.IGNORECASE)
    if not parts or re.fullmatch(r"\d{3}", text.strip()):  # 017 is more likely a subject than 00:17.
        return None
    return _read_time(text, *parts.groups())


def day_span(value: str) -> tuple[date, date]:
    """The first and last day that a stored date or moment can mean: they differ when it is partial."""
    year, *rest = map(int, value.partition("T")[0].split("-"))
    if len(rest) == 2:
        return date(year, *rest), date(year, *rest)
    first, last = (rest[0], rest[0]) if rest else (1, 12)
    return date(year, first, 1), date(year, last, calendar.monthrange(year, last)[1])


def whole_day(moment: datetime) -> tuple[datetime, datetime]:
    """The first and the last instant of that moment's day, on its own clock."""
    day, zone = moment.date(), moment.tzinfo
    return datetime.combine(day, time.min, zone), datetime.combine(day, time.max, zone)


def hours_after(start: datetime, hours: Fraction) -> datetime:
    return start.astimezone(UTC) + timedelta(seconds=round(hours * 3600))


def hours_between(start: datetime, end: datetime) -> Fraction:
    return Fraction(round(end.timestamp() - start.timestamp()), 3600)


def study_day(day: date, first: date) -> int:
    """The study day of a date as ADaM counts it: 1 on `first`, and -1 on the day before."""
    return study_day_at((day - first).days)


def study_day_at(offset: int) -> int:
    """The study day that falls so many days after day 1. There is no day 0."""
    return offset + 1 if offset >= 0 else offset


def offset_of(day: int) -> int:
    """How many days after day 1 a study day falls: the inverse of `study_day_at`."""
    return day - 1 if day > 0 else day


def duration_in_days(first: date | None, last: date | None) -> int | None:
    """The days from first to last, counting both. None if either is unknown, or they are out of order."""
    return (last - first).days + 1 if first and last and first <= last else None


def latest_stored(times: Iterable[str]) -> str:
    """The latest of some stored ends, or blank if all are. A day or month with no time counts as its last moment."""
    return max(filter(None, times), key=lambda time: f"{time}~", default="")  # ~ sorts after every digit and letter.


def _read_day(text: str, hint: str) -> date:
    named = next(filter(None, (pattern.fullmatch(text) for pattern in _NAMED_MONTH)), None)
    if parts := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        year, month, day = map(int, parts.groups())
    elif named and (month := month_number(named["month"])):
        year, day = int(named["year"]), int(named["day"])
    elif YEAR_LAST.fullmatch(text):
        # Even 21/03/2026 is refused: whoever types it will type 03/04/2026 next. A sheet is judged as a whole.
        raise OpenOrder(f"“{text}” does not say which is the day and which the month: write {hint}")
    elif _SHORT_YEAR.fullmatch(text):
        raise OpenOrder(f"“{text}” does not say which is the year, which the day and which the month: write {hint}")
    else:
        raise Unreadable(f"“{text}” is not a date: write {hint}")
    if year not in _YEARS or not 1 <= month <= 12 or not 1 <= day <= calendar.monthrange(year, month)[1]:
        raise Unreadable(f"“{text}” is not a day of the calendar between {_YEARS[0]} and {_YEARS[-1]}")
    return date(year, month, day)


def month_number(name: str) -> int:
    return next((number for number, month in enumerate(_MONTHS, 1) if month.startswith(name.lower())), 0)


def _read_time(text: str, hour: str, minute: str, second: str | None, half: str | None) -> time:
    if int(hour) > (12 if half else 23) or int(minute) > 59 or int(second or 0) > 59:
        raise Unreadable(f"“{text}” has no such time of day")
    hours = int(hour)
    if half:
        hours = hours % 12 + (12 if half.upper() == "PM" else 0)
    return time(hours, int(minute), int(second or 0))


def _with_offset(wall: datetime, offset: str, text: str) -> datetime:
    try:
        return datetime.fromisoformat(wall.isoformat() + offset.upper())
    except ValueError:
        raise Unreadable(f"“{text}” has no such offset from UTC") from None
