"""A simulated adhesion study."""

from collections import defaultdict
from datetime import UTC, datetime, timedelta
from random import Random
from zoneinfo import ZoneInfo

from scoring.times import hours_after, stamp
from studies.crf.treatments import REFERENCE, TEST
from studies.patch.forms import IRRITATION, OFF
from studies.protocol import Protocol
from studies.simulation import simulate_enrolment, subject_numbers
from studies.study_type import Sheets
from studies.types.adhesion.design import AdhesionDesign, Article
from studies.types.adhesion.forms import ADHESION, DETACHED, PATCHES, REMOVED, WORN

_LIFTING = {TEST: 0.09, REFERENCE: 0.17}  # The chance that a patch lifts further between two scores.
_WASHOUT = timedelta(days=7)


def simulate(
    protocol: Protocol, design: AdhesionDesign, count: int, random: Random, now: datetime, finished: bool
) -> Sheets:
    """Under way, half of the subjects have finished, and the rest are in a round halfway through their last period."""
    sheets: Sheets = defaultdict(list)
    wear = timedelta(hours=design.hours[-1])
    now = now.astimezone(UTC)
    for index, subject in enumerate(subject_numbers(count)):
        site = protocol.sites[index % len(protocol.sites)]
        zone, running = protocol.zone(site), not finished and index >= count // 2
        if running:
            halfway = timedelta(hours=design.hours[len(design.hours) // 2])
            last_applied = now - halfway + timedelta(minutes=4 * ((index - count // 2) % 15) - 38)
        else:
            last_applied = now - wear - timedelta(days=5, minutes=-2 * (index % 30))
        starts = {period: last_applied - (wear + _WASHOUT) * (design.periods[-1] - period) for period in design.periods}
        simulate_enrolment(sheets, subject, site, starts[1].astimezone(zone).date(), random)
        sequence = random.sample([TEST, REFERENCE], 2)
        for article in design.articles:
            treatment = sequence[0] if int(article.patch) <= design.patches_per_product else sequence[1]
            if not article.is_overlay:
                sheets["randomization"].append({"number": subject, "patch": article.number, "treatment": treatment})
            key = {"subject": subject, "patch": article.number}
            patch, scores = _wear(design, article, starts[article.period], now, zone, _LIFTING[treatment], random)
            sheets[PATCHES].append(key | patch)
            sheets[ADHESION] += [key | score for score in scores]
        if not running:
            left = (last_applied + wear + timedelta(days=1)).astimezone(zone).date()
            sheets["disposition"].append({"subject": subject, "status": "COMPLETED", "date": str(left)})
    return dict(sheets)


def _wear(
    design: AdhesionDesign,
    article: Article,
    applied: datetime,
    now: datetime,
    zone: ZoneInfo,
    lifting: float,
    random: Random,
) -> tuple[dict[str, str], list[dict[str, str]]]:
    patch = {"location": f"{'LEFT' if int(article.patch) % 2 else 'RIGHT'} UPPER ARM", "applied": stamp(applied, zone)}
    scores: list[dict[str, str]] = []
    lift = 0
    for hour, code in zip(design.schedule, design.hour_codes, strict=True):
        due = hours_after(applied, hour)
        if due > now - timedelta(minutes=45):
            return patch, scores
        before = stamp(due - timedelta(minutes=random.randint(10, 50)), zone)
        if hour and random.random() < 0.004:
            return patch | {"outcome": REMOVED, "reason": IRRITATION, "ended": before}, scores
        if hour and random.random() < lifting * (1 + lift / 2):
            lift = min(OFF, lift + random.choice((1, 1, 1, 2)))
        seen = {
            "hour": code,
            "assessed": stamp(due + timedelta(minutes=random.randint(0, 8)), zone),
            "evaluator": "EV1",
        }
        if lift == OFF:
            return patch | {"outcome": DETACHED, "ended": before}, [*scores, seen | {"score": str(OFF)}]
        if random.random() < 0.015:
            scores.append({"hour": code, "score": "ND: Subject asleep"})
        else:
            pressed_back = lift > 0 and random.random() < 0.15
            scores.append(seen | {"score": str(lift - 1 if pressed_back else lift)})
    removed = hours_after(applied, design.schedule[-1]) + timedelta(minutes=15)
    return patch | {"outcome": WORN, "ended": stamp(removed, zone)}, scores
