"""What is odd in a diary."""

from collections.abc import Iterator
from datetime import date, timedelta
from zoneinfo import ZoneInfo

from scoring.grid import Mark
from scoring.status import Finding
from scoring.wording import counted, late_or_early
from studies.crf.forms import DISPOSITION, rescue_medications
from studies.types.tnss.design import PM, TnssDesign
from studies.types.tnss.diary import Rating, own_date
from studies.types.tnss.forms import DOSED, DOSED_AT, RECORDED, RUN_IN_START, SCORE_NAMES
from studies.types.tnss.grid import dose_blank, due
from studies.types.tnss.rules import DiaryResult

_Fault = tuple[str, str, str]  # The rule, the field, and the end of a sentence about the rating.
_RESCUE_RULE = "if that is on a day of treatment, the later days are not analysed."


def findings(design: TnssDesign, result: DiaryResult, zone: ZoneInfo) -> Iterator[Finding]:
    yield from _subject_findings(result)
    left = result.casebook.record(DISPOSITION.name).day("date")
    for rating in result.diary.values():
        faults = [*_gaps(result, rating)] if rating.blank == Mark.MISSED else []
        if rating.record.values:
            faults += _dose_faults(rating)
            if not result.slip:  # Then every date is off, for one cause.
                faults += _timing_faults(design, rating, left, zone)
        for rule, field, fault in faults:
            yield Finding(rule, rating.record.at(field), f"{rating.slot.label} {fault}.")


def _subject_findings(result: DiaryResult) -> Iterator[Finding]:
    subject, slip = result.casebook.subject, result.slip
    entered = [rating for rating in result.diary.values() if rating.record.values]
    if slip:
        message = (
            f"The diary is numbered for a day 1 of {slip.numbered_for}, not {slip.day_one}. Renumber the run-in, "
            f"or {'correct the dates' if subject.text('randomized') else 'enter the date of randomization'}."
        )
        yield Finding("day-1-moved", entered[0].record.at(RECORDED.name), message)
    elif subject.text("randomized"):
        if result.responder and result.baseline_final:
            yield Finding("ineligible", subject.at("randomized"), "A placebo responder was randomized.")
    elif any(rating.slot.period == 2 or (rating.dosed and rating.slot.day > 0) for rating in entered):
        message = "The diary goes into the treatment period, with no date of randomization."
        yield Finding("incomplete", subject.at("randomized"), message)
    if entered and not result.day_one:
        yield Finding("incomplete", subject.at(RUN_IN_START), "The diary has no dates: enter the start of the run-in.")
    for medication in rescue_medications(result.casebook):
        message = f"{medication.text('drug')} was taken as rescue. Check its start: {_RESCUE_RULE}"
        yield Finding("rescue", medication.at("rescue"), message)


def _gaps(result: DiaryResult, rating: Rating) -> Iterator[_Fault]:
    if rating.blank_count:
        blanks = rating.blanks()
        lacking = "has no scores" if len(blanks) == len(SCORE_NAMES) else f"lacks {counted(len(blanks), 'score')}"
        yield "missed", blanks[0], f"{lacking}, not marked as not done"
    if rating.slot.time != PM and not rating.record.text(DOSED.name) and dose_blank(result, rating) == Mark.MISSED:
        yield "missed", DOSED.name, "does not say whether the dose was taken, so it counts as not taken"


def _dose_faults(rating: Rating) -> Iterator[_Fault]:
    record = rating.record
    if rating.slot.time == PM and record.yes(DOSED.name):
        yield "contradiction", DOSED.name, "has a dose, which counts only on the morning's line"
    if not (taken := record.moment(DOSED_AT.name)):
        return
    if not record.yes(DOSED.name):
        yield "contradiction", DOSED_AT.name, "has a time of dosing, but no dose"
    elif (rated := record.moment(RECORDED.name)) and rated > taken:
        yield "out-of-order", DOSED_AT.name, "was rated after the dose, not before it"


def _timing_faults(design: TnssDesign, rating: Rating, left: date | None, zone: ZoneInfo) -> Iterator[_Fault]:
    if left and rating.on and rating.on > left and len(rating.blanks()) < len(SCORE_NAMES):
        yield "after-end", RECORDED.name, f"falls on {rating.on}, after the end of study"
    rated = rating.record.moment(RECORDED.name)
    if not rated or not (expected := due(design, rating, zone)):
        return
    minutes = round((rated - expected) / timedelta(minutes=1))
    if own_date(rating.slot, rating.record) != rating.on:
        yield "out-of-window", RECORDED.name, f"falls on {rating.on}, but is dated {rated.date()}"
    elif abs(minutes) > design.window_minutes:
        yield "out-of-window", RECORDED.name, f"was rated {late_or_early(minutes, 'minute')}"
