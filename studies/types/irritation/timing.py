"""When an irritation study's hands-on work falls due: the wait before a reading, the challenge, and its removal."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from scoring.times import day_span, hours_after
from studies.settings.base import exact
from studies.types.irritation.design import IrritationDesign
from studies.types.irritation.visits import PatchPhase, PatchVisit

SPARE_REST_DAYS = 3  # A rest of 14 to 17 days is usual, so a challenge is not late until these have passed too.


def end_of_wait(design: IrritationDesign, visit: PatchVisit) -> datetime | None:
    """When the skin can be read at an induction visit, if the patch has been taken off."""
    removed = visit.record.moment("removed")
    return removed + timedelta(minutes=design.wait_minutes) if removed else None


def end_of_rest(design: IrritationDesign, induction: PatchPhase, zone: ZoneInfo) -> datetime | None:
    """The start of the first day on which the challenge may be applied."""
    ended = induction.last_exposure or induction.visits[-1].record.text("assessed")
    if not ended:
        return None
    first_day = day_span(ended)[0] + timedelta(days=design.rest_days)
    return datetime(first_day.year, first_day.month, first_day.day, tzinfo=zone)


def end_of_wear(design: IrritationDesign, challenge: PatchPhase) -> datetime | None:
    """When a challenge or rechallenge patch is to be taken off."""
    applied = min(challenge.moments("applied"), default=None)
    return hours_after(applied, exact(design.challenge_wear_hours)) if applied else None
