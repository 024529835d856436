"""A simulated irritation and sensitization study."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from random import Random
from zoneinfo import ZoneInfo

from scoring.times import hours_after, stamp
from studies.crf.forms import COMPLETED
from studies.crf.treatments import PLACEBO, REFERENCE, TEST, TREATMENT_NAMES
from studies.protocol import Protocol
from studies.simulation import simulate_enrolment, subject_numbers
from studies.study_type import Sheets
from studies.types.irritation.design import LATE_AFTER, IrritationDesign, Phase
from studies.types.irritation.forms import MOST_MOVES, OTHER_POINTS, PHASES, READINGS

_WORSENING = {TEST: 0.14, REFERENCE: 0.3, PLACEBO: 0.05, "D": 0.6}  # The chance of it, between two readings.
_LOCATIONS = ("LEFT UPPER BACK", "RIGHT UPPER BACK", "LEFT LOWER BACK", "RIGHT LOWER BACK")


def simulate(
    protocol: Protocol, design: IrritationDesign, count: int, random: Random, now: datetime, finished: bool
) -> Sheets:
    """Under way, half of the subjects have finished, and the rest are in a round past the middle of induction."""
    sheets: Sheets = defaultdict(list)
    induction = timedelta(days=design.induction_days[-1] - 1)
    rest = timedelta(days=design.rest_days)
    challenge = rest + timedelta(hours=design.challenge_wear_hours) + timedelta(days=design.challenge_hours[-1] // 24)
    for index, subject in enumerate(subject_numbers(count)):
        site = protocol.sites[index % len(protocol.sites)]
        zone, running = protocol.zone(site), not finished and index >= count // 2
        if running:
            today = design.induction_days[2 * len(design.induction_days) // 3]
            start = now.astimezone(zone) - timedelta(days=today - 1, minutes=38 - 4 * ((index - count // 2) % 15))
        else:
            morning = now.astimezone(zone).replace(hour=9, minute=2 * (index % 30))
            start = morning - induction - 2 * challenge - timedelta(days=5)
        simulate_enrolment(sheets, subject, site, start.date(), random)
        for number, treatment in enumerate(random.sample(list(TREATMENT_NAMES)[: design.patches], design.patches), 1):
            sheets["randomization"].append({"number": subject, "patch": str(number), "treatment": treatment})
            patch = _Patch(sheets, design, subject, number, zone, random)
            highest = patch.induce(start, _WORSENING[treatment], until=now - timedelta(minutes=45))
            if running:
                continue
            reaction = min(7, max(2, highest + 1)) if treatment == REFERENCE and index % 8 == 2 else 0
            patch.challenge(Phase.CHALLENGE, start + induction + rest, reaction)
            if reaction > highest and design.challenge_hours[-1] > LATE_AFTER:
                repeated = reaction if index % 16 == 2 else 0
                patch.challenge(Phase.RECHALLENGE, start + induction + challenge + rest, repeated)
        if not running:
            left = (start + induction + 2 * challenge + timedelta(days=1)).date()
            sheets["disposition"].append({"subject": subject, "status": COMPLETED, "date": str(left)})
    return dict(sheets)


@dataclass
class _Patch:
    sheets: Sheets
    design: IrritationDesign
    subject: str
    number: int
    zone: ZoneInfo
    random: Random

    def induce(self, start: datetime, worsening: float, until: datetime) -> int:
        """Read the patch up to `until`, moving it whenever that is proposed. Gives the original site's maximum."""
        random, days, wait = self.random, self.design.induction_days, timedelta(minutes=self.design.wait_minutes)
        applied, level, move, highest = start, 0, 0, 0
        for day in days:
            due = start + timedelta(days=day - 1)
            if due > until:
                self._add(PHASES, Phase.INDUCTION, location=_LOCATIONS[self.number - 1], applied=start)
                return highest
            if random.random() < worsening:
                level += 1
            if random.random() < 0.1:
                level -= 1
            level = max(0, min(4, level))
            letter = random.choice("NNNNNABC") if level > 1 else "N"
            combined, removed = level + OTHER_POINTS.get(letter, 0), max(applied, due - wait)
            highest = highest if move else max(highest, combined)
            moving = combined >= self.design.move_at and day != days[-1] and move < MOST_MOVES
            reading = {
                "dermal": level,
                "other": letter,
                "assessed": due,
                "evaluator": "EV1",
                "moved": "Y" if moving else "",
                "moved_to": f"{_LOCATIONS[self.number - 1]}, SITE {move + 2}" if moving else "",
            }
            wear = {"applied": applied, "removed": removed, "adhesion": random.choice("00001"), "reinforced": "N"}
            if random.random() < 0.01 and removed - applied > timedelta(hours=9):
                wear |= {"detached": applied + timedelta(hours=6), "reapplied": applied + timedelta(hours=9)}
            self._add(READINGS, Phase.INDUCTION, time=day, move=move, **reading, **wear)
            applied = due + timedelta(minutes=10)
            if moving:
                level, move = 0, move + 1
        self._add(PHASES, Phase.INDUCTION, location=_LOCATIONS[self.number - 1], applied=start, outcome=COMPLETED)
        return highest

    def challenge(self, phase: Phase, applied: datetime, reaction: int) -> None:
        """A sensitized site's reaction builds over the first day; any other's fades."""
        removed = applied.astimezone(UTC) + timedelta(hours=self.design.challenge_wear_hours)
        location = _LOCATIONS[self.number - 1].replace("BACK", "ARM" if phase == Phase.CHALLENGE else "LEG")
        self._add(PHASES, phase, location=location, applied=applied, removed=removed, outcome=COMPLETED)
        for code, hour in self.design.schedule[phase].items():
            dermal = reaction if hour > LATE_AFTER else self.random.choice((0, 1)) + reaction // 2
            seen = {"assessed": hours_after(removed, hour), "evaluator": "EV1", "reinforced": "N"}
            self._add(READINGS, phase, time=code, move=0, dermal=dermal, other="N", **seen)

    def _add(self, form: str, phase: Phase, **values: object) -> None:
        texts = {
            name: stamp(value.astimezone(UTC), self.zone) if isinstance(value, datetime) else str(value)
            for name, value in values.items()
        }
        self.sheets[form].append({"subject": self.subject, "patch": str(self.number), "phase": str(phase), **texts})
