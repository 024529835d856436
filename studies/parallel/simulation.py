"""The subjects of a simulated parallel-arm study, to whom a type adds its own scores."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from random import Random
from typing import NamedTuple
from zoneinfo import ZoneInfo

from scoring.times import offset_of
from studies.crf.forms import COMPLETED, DISCONTINUED, DISPOSITION
from studies.protocol import Protocol
from studies.simulation import simulate_enrolment, subject_numbers
from studies.study_type import Sheets

_LEAVING = ("LOST TO FOLLOW-UP", "WITHDRAWAL BY SUBJECT", "LACK OF EFFICACY", "MOVED OUT OF AREA")
_FEWEST_FOR_LOSSES = 18  # In a smaller demo, a loss could empty an arm.


class SimulatedSubject(NamedTuple):
    subject: str
    zone: ZoneInfo
    treatment: str
    first_day: date  # Of randomization: day 1.
    last_day: date  # The last with any data: the end of study, or yesterday for a subject still in it.
    status: str  # Blank while in the study.
    reason: str

    def on(self, day: int) -> date:
        """The date of a study day, of which there is no day 0."""
        return self.first_day + timedelta(offset_of(day))


def simulate_subjects(
    sheets: Sheets,
    protocol: Protocol,
    treatments: tuple[str, ...],
    days: int,
    count: int,
    random: Random,
    now: datetime,
    finished: bool,
) -> list[SimulatedSubject]:
    """Add the shared sheets, randomization included, of a study that lasts `days` days for a subject.

    Sites randomize in blocks. Under way, the later half are on their last day, with its scores still to enter.
    """
    blocks = {site: _blocks(treatments, random) for site in protocol.sites}
    subjects = []
    for index, subject in enumerate(subject_numbers(count)):
        site = protocol.sites[index // len(treatments) % len(protocol.sites)]
        zone, treatment = protocol.zone(site), next(blocks[site])
        today, running = now.astimezone(zone).date(), not finished and index >= count // 2
        first = today - timedelta(days - 1 + (0 if running else 10 + index % 20))
        last, status, reason = first + timedelta(days - 1), COMPLETED, ""
        if running:
            last, status = today - timedelta(1), ""
        elif count >= _FEWEST_FOR_LOSSES and random.random() < 0.06:
            last, status, reason = first + timedelta(days // 2), DISCONTINUED, random.choice(_LEAVING)
        simulate_enrolment(sheets, subject, site, first, random)
        sheets.setdefault("randomization", []).append({"number": subject, "treatment": treatment})
        if status:
            end = {"subject": subject, "status": status, "date": str(last), "reason": reason}
            sheets.setdefault(DISPOSITION.name, []).append(end)
        subjects.append(SimulatedSubject(subject, zone, treatment, first, last, status, reason))
    return subjects


def _blocks(treatments: tuple[str, ...], random: Random) -> Iterator[str]:
    while True:
        yield from random.sample(treatments, len(treatments))
