"""When day 1 slips, the run-in has been typed under the wrong day numbers. This finds that, and moves it."""

from datetime import date, timedelta
from typing import NamedTuple

from scoring.casebook import SUBJECTS, Casebook, Edit
from scoring.grid import SubjectAction
from scoring.wording import counted
from studies.types.tnss.design import AM, EXTRA_DAYS, LAST_OF_RUN_IN, DiarySlot, TnssDesign
from studies.types.tnss.diary import Diary, Rating, dated_day_one, own_date, planned_day_one
from studies.types.tnss.forms import DIARY, RUN_IN_START


class Slip(NamedTuple):
    """A run-in whose days are numbered for a day 1 other than the real one."""

    numbered_for: date
    day_one: date
    dated: bool  # Whether the ratings' own dates show it, rather than the start of the run-in.

    @property
    def days(self) -> int:
        return (self.day_one - self.numbered_for).days


def find_slip(design: TnssDesign, casebook: Casebook, diary: Diary) -> Slip | None:
    """The slip of day 1, if the diary shows one.

    Day 1 is the date of randomization. Before that, a run-in that goes past day 1 is taken to end on its last morning.
    """
    entered = [rating for rating in diary.values() if rating.record.values]
    if not entered or entered[0].slot.day > 0:
        return None
    dated = dated_day_one((rating.slot, rating.record) for rating in entered)
    numbered_for = dated or planned_day_one(design, casebook)
    day_one = casebook.subject.day("randomized")
    if numbered_for is None:
        return None
    if day_one is None:
        last_morning = max((rating.slot for rating in entered if rating.slot.time == AM), default=LAST_OF_RUN_IN)
        if not 0 < last_morning.offset <= EXTRA_DAYS:
            return None
        day_one = numbered_for + timedelta(last_morning.offset)
    elif (
        not dated and entered[0].slot.day != -design.run_in_days and entered[0].on == casebook.subject.day(RUN_IN_START)
    ):
        return None  # It was typed once day 1 was known, and so begins on the right line.
    return Slip(numbered_for, day_one, bool(dated)) if day_one != numbered_for else None


def renumbering(design: TnssDesign, casebook: Casebook, diary: Diary, slip: Slip) -> SubjectAction | None:
    """The edits that move each rating to its right line.

    None if two ratings would land on one line, or one outside the diary: their dates need correcting first.
    """
    entered = [rating for rating in diary.values() if rating.record.values]
    moved = {_destination(rating, slip): rating for rating in entered}
    if len(moved) < len(entered) or not moved.keys() <= diary.keys():
        return None
    edits = []
    for slot, rating in diary.items():
        before, after = rating.record.values, moved[slot].record.values if slot in moved else {}
        if before != after:
            edits.append(Edit(casebook.id, DIARY, slot.row, {**dict.fromkeys(before, ""), **after}))
    moves = [(rating.slot, slot) for slot, rating in moved.items() if slot != rating.slot]
    source = "the dates in the diary" if slip.dated else "the start of the run-in, as the diary has no dates"
    explanation = (
        f"Day 1 is {slip.day_one}, but the diary is numbered for {slip.numbered_for}, going by {source}. "
        f"This moves {counted(len(moves), 'rating')}: day {moves[0][0].day} becomes day {moves[0][1].day}, "
        "and so on. No score changes."
    )
    # Without dates or a randomization, the start of the run-in is all that says which day is which.
    if not (slip.dated and casebook.subject.text("randomized")) and casebook.subject.text(RUN_IN_START):
        start = slip.day_one - timedelta(design.run_in_days)
        edits.append(Edit(casebook.id, SUBJECTS, "", {RUN_IN_START: str(start)}))
        explanation += f" The run-in start, which is the date of day -{design.run_in_days}, becomes {start}."
    reason = f"Run-in renumbered: day 1 moved from {slip.numbered_for} to {slip.day_one}"
    return SubjectAction("Renumber the run-in", explanation, tuple(edits), reason)


def _destination(rating: Rating, slip: Slip) -> DiarySlot:
    slot = rating.slot
    if day := own_date(slot, rating.record):
        return DiarySlot.after_day_one((day - slip.day_one).days, slot.time)
    if slip.days < 0 < slot.day:  # A run-in that was cut short never reached these lines.
        return slot
    return DiarySlot.after_day_one(slot.offset - slip.days, slot.time)
