"""The adhesion grid, and what typing in it entails."""

from collections.abc import Iterator

from scoring.casebook import Casebook, Edit
from scoring.forms import row_key
from scoring.grid import Cell, FollowUp, Grid, Lane, Mark, Question
from scoring.kinds import NOT_DONE
from scoring.report import Chart, Series, Trace
from scoring.wording import fixed, wall_clock
from studies.patch.forms import ADHESION_SCALE, OFF
from studies.types.adhesion.design import AdhesionDesign
from studies.types.adhesion.forms import ADHESION, DETACHED, PATCHES, REINFORCED, SCORE, score_for
from studies.types.adhesion.rules import (
    AdhesionReading,
    AdhesionResult,
    AdhesionRule,
    Analysed,
    Wear,
    derive_subject,
    observed_score,
)


def adhesion_grid(design: AdhesionDesign, result: AdhesionResult) -> Grid:
    lanes = tuple(lane for wear in result.wears for lane in _lanes(wear, result.place_of(wear)))
    series = tuple(series for colour, wear in enumerate(result.wears) for series in _series(wear, colour))
    chart = Chart(
        "Observed and analysed scores", "Hours", "Score (○ as observed)", series, tuple(design.hours), (0, OFF)
    )
    times = tuple(f"{code} h" for code in design.hour_codes)
    return Grid("Adhesion", times, lanes, summary_title="Mean", entered_by_lane=True, chart=chart)


def mark(wear: Wear, reading: AdhesionReading, analysed: Analysed) -> Mark:
    """The state of a score's cell. No score is pending until the patch has been applied."""
    if reading.score is not None:
        return Mark.OBSERVED
    if reading.record.not_done("score"):
        return Mark.NOT_DONE
    if analysed.rule == AdhesionRule.MISSED:
        return Mark.MISSED
    return Mark.PENDING if analysed.rule == AdhesionRule.PENDING and wear.applied else Mark.CLOSED


def _lanes(wear: Wear, place: str) -> tuple[Lane, Lane]:
    entered, derived = [], []
    for reading, analysed in zip(wear.readings, wear.analysed, strict=True):
        state = mark(wear, reading, analysed)
        text = {Mark.OBSERVED: str(reading.score), Mark.NOT_DONE: NOT_DONE}.get(state, "")
        if reading.record.text(REINFORCED.name):
            text = f"{text} {REINFORCED.shortcut}".strip()
        sentence = analysed.sentence if wear.applied else "Not applied yet: record the application under Patches."
        plainly = _at_bedside(reading, analysed, state) if wear.applied else None
        entered.append(Cell(text, state, sentence, reading.record.at("score"), reading.due, at_bedside=plainly))
        value = "" if analysed.value is None else str(analysed.value)
        derived.append(
            Cell(
                value, Mark.CARRIED if value and analysed.rule != AdhesionRule.AS_OBSERVED else Mark.COMPUTED, sentence
            )
        )
    mean = Cell("" if wear.mean.value is None else fixed(wear.mean.value), Mark.COMPUTED, wear.mean.sentence)
    label, number = wear.article.label, wear.article.number
    return (
        Lane(label, tuple(entered), SCORE, patch=number, place=place),
        Lane("analysed", tuple(derived), summary=mean, name=f"{label} analysed", patch=number, is_analysis=True),
    )


def _at_bedside(reading: AdhesionReading, analysed: Analysed, state: Mark) -> str:
    if state == Mark.OBSERVED:
        return f"{dict(ADHESION_SCALE.options)[str(reading.score)]}."
    if state == Mark.CLOSED:
        return "The patch has come off." if analysed.rule == AdhesionRule.DETACHMENT else "The patch was removed."
    return {Mark.MISSED: "This score was missed.", Mark.NOT_DONE: "It was not done."}.get(state, "")


def _series(wear: Wear, colour: int) -> Iterator[Series]:
    analysed = tuple((float(reading.hour), float(value)) for reading, value in wear.values())
    observed = tuple((float(each.hour), float(each.score)) for each in wear.readings if each.score is not None)
    if analysed:
        yield Series(wear.article.label, analysed, Trace.STEPS, colour)
        yield Series("", observed, Trace.POINTS, colour)


def follow_up(design: AdhesionDesign, casebook: Casebook, edit: Edit) -> FollowUp:
    """Keep score and percent in step, ask when a patch scored 4 came off, and undo that when the 4 is corrected."""
    if edit.form != ADHESION or not {"score", "percent"} & edit.values.keys():
        return FollowUp()
    edits = _score_with_percent(casebook, edit)
    edited = casebook.after([edit, *edits])
    if OFF not in (observed_score(book.record(edit.form, edit.row)) for book in (casebook, edited)):
        return FollowUp(edits)
    before, after = _wear_of(design, casebook, edit), _wear_of(design, edited, edit)
    index = next(index for index, reading in enumerate(after.readings) if reading.record.row == edit.row)
    was, reading, label = before.readings[index], after.readings[index], after.article.label.lower()
    if reading.score == OFF and after.outcome != DETACHED:
        reason = f"Scored {OFF} at {reading.label}"
        prompt = f"When did {label} come off?"
        when, applied = after.record.at("ended"), after.record.moment("applied")
        return FollowUp(edits, "", Question(prompt, when, {"outcome": DETACHED}, reason, not_before=applied))
    if was.score == OFF and after.outcome == DETACHED and all(each.score != OFF for each in after.readings):
        ended = after.detached_at
        reopened = Edit(edit.subject, PATCHES, row_key(after.article.number), {"outcome": "", "ended": ""})
        notice = f"This also clears the detachment of {label}{f' at {wall_clock(ended)}' if ended else ''}."
        return FollowUp([*edits, reopened], notice)
    return FollowUp(edits)


def _score_with_percent(casebook: Casebook, edit: Edit) -> list[Edit]:
    record = casebook.after([edit]).record(edit.form, edit.row)
    percent = record.number("percent")
    if percent is None or (record.text("score") and observed_score(record) == score_for(percent)):
        return []
    return [edit._replace(values={"percent": ""} if "score" in edit.values else {"score": str(score_for(percent))})]


def _wear_of(design: AdhesionDesign, casebook: Casebook, edit: Edit) -> Wear:
    wears = derive_subject(design, casebook).wears
    return next(wear for wear in wears if any(reading.record.row == edit.row for reading in wear.readings))
