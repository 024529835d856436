"""A serious event's 24-hour clock, in words."""

from datetime import datetime
from zoneinfo import ZoneInfo

from scoring.casebook import Record
from scoring.status import Task
from scoring.wording import wall_clock
from studies.crf.safety import HOURS_TO_REPORT, hours_to_report, report_due


def countdown(task: Task, now: datetime) -> str:
    """What to say of one of `Status.unreported`."""
    if task.due is None:
        return f"{task.label}: report it to the sponsor now, and enter when the site learned of it."
    seconds = task.due.timestamp() - now.timestamp()
    left = f"{_duration(seconds)} left" if seconds >= 0 else f"{_duration(-seconds)} overdue"
    return f"{task.label}: report it to the sponsor, {left}."


def reporting_state(event: Record, zone: ZoneInfo) -> str:
    """Whether and when the event was reported, against its 24 hours."""
    if reported := event.moment("reported"):
        late = (hours_to_report(event) or 0) - HOURS_TO_REPORT
        return f"Reported {wall_clock(reported)}" + (f", {_duration(float(late) * 3600)} late" if late > 0 else "")
    due = report_due(event)
    return f"Not reported; due {wall_clock(due.astimezone(zone))}" if due else "Not reported"


def _duration(seconds: float) -> str:
    hours, minutes = divmod(int(seconds // 60), 60)
    return f"{hours} h {minutes} min"
