"""When a visit or a reading is due, and how late or early it was, in words."""

from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from scoring.wording import late_or_early
from studies.visits.rules.scores import Assessment
from studies.visits.rules.subject_result import VisitResult


def visit_date(result: VisitResult, assessment: Assessment) -> date | None:
    """The assessment's date, or else that of another hour of the same visit."""
    return assessment.date or next((each.date for each in result.of_visit(assessment.slot.number) if each.date), None)


def noon(day: date, zone: ZoneInfo) -> datetime:
    """Noon on the site's clock, which is the middle of a window of whole days."""
    return datetime.combine(day, time(12), zone)


def due_at(result: VisitResult, assessment: Assessment, zone: ZoneInfo) -> datetime | None:
    """When an assessment is due: on the visit's date or else its scheduled day, at its hour or else at noon."""
    if not (day := visit_date(result, assessment) or assessment.scheduled_date):
        return None
    if result.plan.by_the_clock and assessment.slot.hour is not None:
        return result.plan.scheduled(assessment.slot, day).replace(tzinfo=zone)
    return noon(day, zone)


def minutes_in_words(minutes: int) -> str:
    return late_or_early(minutes, "minute") if minutes else "on time"


def days_in_words(assessment: Assessment) -> str:
    """Words for a dated visit, such as “3 days late”."""
    off = assessment.days_off
    return late_or_early(off, "day") if off else "on its scheduled day"
