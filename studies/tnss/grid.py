"""The diary as it looks on paper: a line for each morning and evening."""

from collections.abc import Sequence
from datetime import datetime, time
from zoneinfo import ZoneInfo

from scoring.forms import Field
from scoring.grid import Cell, Grid, Lane, Mark
from scoring.kinds import NOT_DONE
from scoring.wording import fixed
from studies.tnss.design import LAST_OF_RUN_IN, PM, TnssDesign
from studies.tnss.diary import Rating
from studies.tnss.forms import DOSED, RECALLS, RECORDED, SCALE, SCORES, SYMPTOMS, Recall
from studies.tnss.rules import Average, Course

_MEANINGS = {code: f"{meaning}." for code, meaning in SCALE.options}
_BLANKS = {
    Mark.PENDING: "",
    Mark.MISSED: "Missed: nothing is imputed in its place.",
    Mark.CLOSED: "No rating is expected here.",
}
_NO_DOSE = Cell("", Mark.CLOSED, "The dose is taken in the morning.")


def diary_grids(design: TnssDesign, course: Course, zone: ZoneInfo) -> tuple[Grid, Grid]:
    first, last = design.schedule[0], design.schedule[-1]
    scheduled = [course.diary[slot] for slot in design.schedule]
    extra = [rating for slot, rating in course.diary.items() if not first <= slot <= last]
    return _grid("Diary", scheduled, design, course, zone), _grid("Extra days", extra, design, course, zone)


def due(design: TnssDesign, rating: Rating, zone: ZoneInfo) -> datetime | None:
    return datetime.combine(rating.on, time(design.morning_hour + rating.slot.hour), zone) if rating.on else None


def dose_blank(course: Course, rating: Rating) -> Mark:
    """What a morning's blank dose is. That of day 1 waits for randomization."""
    awaits_randomization = rating.slot == LAST_OF_RUN_IN and not course.casebook.subject.text("randomized")
    return Mark.CLOSED if awaits_randomization else rating.blank


def _grid(title: str, ratings: Sequence[Rating], design: TnssDesign, course: Course, zone: ZoneInfo) -> Grid:
    dues = [due(design, rating, zone) for rating in ratings]
    lines = list(zip(ratings, dues, strict=True))
    lanes = [Lane("Date\nand time", tuple(_when(design, *line) for line in lines), RECORDED)]
    for recall in RECALLS:
        for symptom, field in zip(SYMPTOMS, SCORES[recall], strict=True):
            lanes.append(
                Lane(f"{recall.heading}\n{symptom.name}", tuple([_score(field, *line) for line in lines]), field)
            )
        lanes.append(Lane(recall.total, _totals(design, course, recall, ratings)))
    lanes.append(Lane("Dose\ntaken", tuple(_dose(course, *line) for line in lines), DOSED))
    return Grid(title, tuple(rating.slot.label for rating in ratings), tuple(lanes), times_run_down=True)


def _when(design: TnssDesign, rating: Rating, due: datetime | None) -> Cell:
    address = rating.record.at(RECORDED.name)
    if recorded := rating.record.text(RECORDED.name):
        text = f"{recorded[5:10]} {recorded[11:16]}"
        return Cell(text, Mark.OBSERVED, "When the subject rated, as the diary gives it.", address, due)
    # The cursor stops here only on the way into a line: a time that the subject left out must not hold it up.
    wanted = design.clock_times and rating.blank != Mark.CLOSED and not rating.record.values
    hint = "If the diary gives the time, type it: 0730, then Enter." if due else "Enter the run-in start for dates."
    return Cell(str(rating.on or "")[5:], rating.blank if wanted else Mark.COMPUTED, hint, address, due)


def _score(field: Field, rating: Rating, due: datetime | None) -> Cell:
    text, address = rating.record.values.get(field.name), rating.record.at(field.name)
    if not text:
        return Cell("", rating.blank, _BLANKS[rating.blank], address, due)
    if text in _MEANINGS:
        return Cell(text, Mark.OBSERVED, _MEANINGS[text], address, due)
    reason = text.removeprefix(NOT_DONE)
    return Cell(NOT_DONE, Mark.NOT_DONE, f"Not done{reason}. This rating has no total.", address, due)


def _dose(course: Course, rating: Rating, due: datetime | None) -> Cell:
    text, address = rating.record.text(DOSED.name), rating.record.at(DOSED.name)
    if rating.slot.time == PM:  # A sheet may have put one here, and it must be possible to clear it.
        return Cell(text, Mark.OBSERVED, _NO_DOSE.explanation, address, due) if text else _NO_DOSE
    sentence = f"{'Placebo run-in' if rating.slot.day < 0 else 'Randomized treatment'}. Only Y counts as a dose."
    return Cell(text, Mark.OBSERVED if text else dose_blank(course, rating), sentence, address, due)


def _totals(design: TnssDesign, course: Course, recall: Recall, ratings: Sequence[Rating]) -> tuple[Cell, ...]:
    baseline, treatment = course.endpoints[recall]
    uses = {
        **dict.fromkeys(design.baseline_slots, _use("baseline", baseline)),
        **dict.fromkeys(design.treatment_slots, _use("treatment", treatment)),
    }
    lacking = Cell("", Mark.COMPUTED, "A total needs all four symptoms.")
    return tuple(
        Cell(
            str(each.totals[recall]), Mark.COMPUTED, uses.get(each.slot, "The sum of the four. It is in neither mean.")
        )
        if recall in each.totals
        else lacking
        for each in ratings
    )


def _use(name: str, average: Average) -> str:
    if average.mean is None:
        return ""
    return f"The sum of the four. It is in the {name} mean: {average.sum} / {average.ratings} = {fixed(average.mean)}."
