"""The diary as it looks on paper: a line for each morning and evening."""

from collections.abc import Sequence
from datetime import date, datetime, time
from functools import cache, lru_cache
from zoneinfo import ZoneInfo

from scoring.casebook import Address, Record
from scoring.grid import Cell, Grid, Lane, Mark
from scoring.kinds import NOT_DONE
from scoring.wording import fixed
from studies.types.tnss.design import LAST_OF_RUN_IN, PM, DiarySlot, TnssDesign
from studies.types.tnss.diary import Rating
from studies.types.tnss.forms import DIARY, DOSED, RECALLS, RECORDED, SCALE, SCORE_NAMES, SCORES, SYMPTOMS, Recall
from studies.types.tnss.rules import Average, DiaryResult

_MEANINGS = {code: f"{meaning}." for code, meaning in SCALE.options}
_BLANKS = {
    Mark.PENDING: "",
    Mark.MISSED: "This rating was missed.",
    Mark.CLOSED: "The line is off the schedule, after the end of study, or waiting for randomization.",
}
_NO_DOSE = Cell("", Mark.CLOSED, "The dose is taken in the morning.")


def diary_grids(design: TnssDesign, result: DiaryResult, zone: ZoneInfo) -> tuple[Grid, Grid]:
    first, last = design.schedule[0], design.schedule[-1]
    scheduled = [result.diary[slot] for slot in design.schedule]
    extra = [rating for slot, rating in result.diary.items() if not first <= slot <= last]
    return _grid("Diary", scheduled, design, result, zone), _grid("Extra days", extra, design, result, zone)


def due(design: TnssDesign, rating: Rating, zone: ZoneInfo) -> datetime | None:
    return _on_the_hour(rating.on, design.morning_hour + rating.slot.hour, zone) if rating.on else None


@lru_cache(maxsize=512)
def _on_the_hour(day: date, hour: int, zone: ZoneInfo) -> datetime:
    return datetime.combine(day, time(hour), zone)


def dose_blank(result: DiaryResult, rating: Rating) -> Mark:
    """The state of a morning's dose cell if it is blank. Day 1's is not expected until randomization."""
    if rating.slot != LAST_OF_RUN_IN or result.casebook.subject.text("randomized"):
        return rating.blank
    return Mark.CLOSED if result.diary[DiarySlot(1, PM)].blank == Mark.CLOSED else rating.blank


def _grid(title: str, ratings: Sequence[Rating], design: TnssDesign, result: DiaryResult, zone: ZoneInfo) -> Grid:
    lines = (
        _line(
            each.slot,
            tuple(each.record.values.items()),
            each.blank,
            dose_blank(result, each),
            due(design, each, zone),
            design.clock_times,
        )
        for each in ratings
    )
    when, *scores, doses = zip(*lines, strict=True)
    lanes = [Lane("When rated", when, RECORDED)]
    for recall in RECALLS:
        for symptom, field in zip(SYMPTOMS, SCORES[recall], strict=True):
            lanes.append(Lane(f"{recall.heading}\n{symptom.heading}", scores.pop(0), field, name=field.label))
        lanes.append(Lane(recall.total, _totals(design, result, recall, ratings)))
    lanes.append(Lane("Dose\ntaken", doses, DOSED))
    return Grid(title, tuple(rating.slot.label for rating in ratings), tuple(lanes), times_run_down=True)


@lru_cache(maxsize=512)  # A keystroke changes one line of a subject's seventy.
def _line(
    slot: DiarySlot, values: tuple[tuple[str, str], ...], blank: Mark, no_dose: Mark, due: datetime | None, timed: bool
) -> tuple[Cell, ...]:
    """The cells that can be typed in: the time, the eight scores and the dose."""
    record = Record(DIARY, slot.row, dict(values))
    # The cursor stops for the time only on the way into a line: one that the subject left out must not stop it.
    no_time = blank if timed and blank != Mark.CLOSED and not values else Mark.COMPUTED
    places = zip(SCORE_NAMES, _score_addresses(slot), strict=True)
    scores = (_score(record.values.get(name, ""), address, blank, due) for name, address in places)
    return _when(record, no_time, due), *scores, _dose(slot, record, no_dose, due)


def _when(record: Record, blank: Mark, due: datetime | None) -> Cell:
    address = record.at(RECORDED.name)
    if rated := record.moment(RECORDED.name):
        return Cell(f"{rated:%m-%d %H:%M}", Mark.OBSERVED, "When the subject rated, by the diary.", address, due)
    if due is None:
        return Cell("", blank, "For dates, enter the run-in start under Demographics.", address)
    return Cell(f"{due:%m-%d}", blank, "If the diary gives the time, type it: 0730, then Enter.", address, due)


@cache
def _score_addresses(slot: DiarySlot) -> tuple[Address, ...]:
    return tuple(Address(DIARY, slot.row, name) for name in SCORE_NAMES)


def _score(text: str, address: Address, blank: Mark, due: datetime | None) -> Cell:
    if not text:
        return Cell("", blank, _BLANKS[blank], address, due)
    if text in _MEANINGS:
        return Cell(text, Mark.OBSERVED, _MEANINGS[text], address, due)
    reason = text.removeprefix(NOT_DONE)
    return Cell(NOT_DONE, Mark.NOT_DONE, f"Not done{reason}. This rating has no total.", address, due)


def _dose(slot: DiarySlot, record: Record, blank: Mark, due: datetime | None) -> Cell:
    text, address = record.text(DOSED.name), record.at(DOSED.name)
    if slot.time == PM:  # A sheet may have put one here, and it must be possible to clear it.
        return Cell(text, Mark.OBSERVED, _NO_DOSE.explanation, address, due) if text else _NO_DOSE
    sentence = f"{'Placebo run-in' if slot.day < 0 else 'Randomized treatment'}. Only Y counts as a dose."
    return Cell(text, Mark.OBSERVED if text else blank, sentence, address, due)


def _totals(design: TnssDesign, result: DiaryResult, recall: Recall, ratings: Sequence[Rating]) -> tuple[Cell, ...]:
    endpoint = result.endpoints[recall]
    uses = {
        **dict.fromkeys(design.baseline_slots, _use("baseline", endpoint.baseline)),
        **dict.fromkeys(design.treatment_slots, "The sum of the four. It is in no mean: it follows a rescue."),
        **dict.fromkeys(result.analysed_slots, _use("treatment", endpoint.treatment)),
    }
    neither = "The sum of the four. It is in neither mean."
    return tuple(_total(each.totals.get(recall), uses.get(each.slot, neither)) for each in ratings)


@lru_cache(maxsize=512)
def _total(total: int | None, use: str) -> Cell:
    if total is None:
        return Cell("", Mark.COMPUTED, "A total needs all four symptoms.")
    return Cell(str(total), Mark.COMPUTED, use, at_bedside="The sum of the four.")


def _use(name: str, average: Average) -> str:
    if average.mean is None:
        return ""
    return f"The sum of the four. It is in the {name} mean: {average.sum} / {average.ratings} = {fixed(average.mean)}."
