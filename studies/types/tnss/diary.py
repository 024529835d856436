"""A subject's diary, line by line: what each holds, its date, and whether a blank in it is missed."""

from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from scoring.casebook import Casebook, Record
from scoring.grid import Mark
from studies.crf.forms import COMPLETED, DISPOSITION, ONGOING, stage
from studies.types.tnss.design import PM, DiarySlot, TnssDesign
from studies.types.tnss.forms import DIARY, DOSED, RECORDED, RUN_IN_START, SCALE, SCORE_NAMES, SCORES, Recall

_POINTS = {code: int(code) for code in SCALE.codes}
_SCORE_NAMES = frozenset(SCORE_NAMES)
_NIGHT_ENDS = 4  # An evening rating made before this hour belongs to the day before.


class Rating(NamedTuple):
    slot: DiarySlot
    record: Record
    on: date | None  # By its day's number; None while nothing dates the diary.
    blank: Mark  # What a blank in it is: PENDING, MISSED or CLOSED.
    totals: Mapping[Recall, int]  # Only where all four symptoms are scored.

    @property
    def dosed(self) -> bool:
        return self.slot.time != PM and self.record.yes(DOSED.name)

    def score(self, name: str) -> int | None:
        return _POINTS.get(self.record.text(name))

    @property
    def blank_count(self) -> int:
        return len(_SCORE_NAMES.difference(self.record.values))

    def blanks(self, names: Iterable[str] = SCORE_NAMES) -> list[str]:
        """The names of the scores that are blank: neither entered nor marked not done."""
        return [name for name in names if name not in self.record.values]


Diary = Mapping[DiarySlot, Rating]
"""Every slot of the design, in order."""


def read_diary(design: TnssDesign, casebook: Casebook) -> tuple[date | None, Diary]:
    """The date of day 1, and the ratings.

    A diary is typed days after it is written, so a date of randomization does not make its blanks missed.
    Only a later line does, or the end of study.
    """
    records = {slot: casebook.record(DIARY, row) for slot, row in design.rows.items()}
    randomized = casebook.subject.day("randomized")
    day_one = randomized or planned_day_one(design, casebook) or dated_day_one(records.items())
    latest = max((slot for slot, record in records.items() if record.values), default=design.slots[0])
    status, left = stage(casebook), casebook.record(DISPOSITION.name).day("date")
    past_day_one = randomized or latest.period == 2  # A run-in that runs long goes on down the same lines.
    first, last = design.schedule[0], design.schedule[-1]

    def blank(slot: DiarySlot, on: date | None) -> Mark:
        begun = bool(records[slot].values)
        if not begun and (not first <= slot <= last or (slot.period == 2 and not past_day_one)):
            return Mark.CLOSED
        if slot < latest:
            return Mark.MISSED
        if status == ONGOING:
            return Mark.PENDING
        return Mark.MISSED if begun or status == COMPLETED or (on and left and on < left) else Mark.CLOSED

    diary = {}
    for slot, record in records.items():
        on = day_one + timedelta(slot.offset) if day_one else None
        diary[slot] = Rating(
            slot, record, on, blank(slot, on), _totals(tuple(record.values.items())) if record.values else {}
        )
    return day_one, diary


def planned_day_one(design: TnssDesign, casebook: Casebook) -> date | None:
    """The date of day 1 that the start of the run-in implies."""
    start = casebook.subject.day(RUN_IN_START)
    return start + timedelta(design.run_in_days) if start else None


def dated_day_one(records: Iterable[tuple[DiarySlot, Record]]) -> date | None:
    """The day 1 that most of the run-in's own dates point to."""
    dated = ((slot, own_date(slot, record)) for slot, record in records if slot.day < 0)
    votes = Counter(day - timedelta(slot.offset) for slot, day in dated if day)
    return votes.most_common(1)[0][0] if votes else None


def own_date(slot: DiarySlot, record: Record) -> date | None:
    """The day that a rating's recorded time puts it on."""
    moment = record.moment(RECORDED.name)
    if moment is None:
        return None
    if slot.time == PM and moment.hour < _NIGHT_ENDS:
        return moment.date() - timedelta(1)
    return moment.date()


@lru_cache(maxsize=512)  # A keystroke changes one line of a subject's seventy.
def _totals(items: tuple[tuple[str, str], ...]) -> Mapping[Recall, int]:
    totals, values = {}, dict(items)
    for recall, fields in SCORES.items():
        points = [_POINTS[text] for field in fields if (text := values.get(field.name)) in _POINTS]
        if len(points) == len(fields):
            totals[recall] = sum(points)
    return totals
