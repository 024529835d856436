"""A simulated nasal symptom study."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from random import Random

from scoring.casebook import SUBJECTS
from studies.crf.forms import DISCONTINUED, DISPOSITION
from studies.crf.treatments import PLACEBO, REFERENCE, TEST
from studies.parallel.simulation import simulate_subjects
from studies.protocol import Protocol
from studies.study_type import Sheets
from studies.types.tnss.adsl import ARMS
from studies.types.tnss.design import AM, LAST_OF_RUN_IN, DiarySlot, TnssDesign
from studies.types.tnss.forms import DIARY, RUN_IN_START, SCORE_NAMES

_RELIEF = {TEST: 1.4, REFERENCE: 1.4, PLACEBO: 0.35}  # How far a symptom falls once the spray has taken hold.
_SCREENED_ONE_IN = 8


def simulate(
    protocol: Protocol, design: TnssDesign, count: int, random: Random, now: datetime, finished: bool
) -> Sheets:
    """One subject in eight is not randomized: a placebo responder, or while under way, at the day 1 visit today."""
    sheets: Sheets = {DIARY: []}
    screened = count // _SCREENED_ONE_IN
    people = simulate_subjects(sheets, protocol, ARMS, design.treatment_days, count - screened, random, now, finished)
    for person, row in zip(people, sheets[SUBJECTS], strict=True):
        row |= _run_in(design, person.first_day)
        slots = [slot for slot in design.schedule if person.on(slot.day) <= person.last_day]
        diary = _diary(design, slots, person.first_day, random.uniform(2, 2.7), _RELIEF[person.treatment], random)
        sheets[DIARY] += [{"subject": person.subject, **line} for line in diary]
    _begin_before_run_in(sheets, design.run_in_days)
    for index in range(screened):
        subject = str(len(people) + index + 1).zfill(len(people[0].subject))
        site, waiting = protocol.sites[index % len(protocol.sites)], not finished and index % 3 != 2
        day_one = now.astimezone(protocol.zone(site)).date() - timedelta(0 if waiting else 12)
        run_in = _run_in(design, day_one)
        keys = {"subject": subject, "site": site, "age": str(random.randint(19, 68)), "sex": random.choice("FM")}
        joined = dict.fromkeys(("consented", "enrolled"), run_in[RUN_IN_START])
        sheets[SUBJECTS].append({**keys, "race": "WHITE", **joined, "eligible": "Y", **run_in})
        slots = [slot for slot in design.schedule if slot < LAST_OF_RUN_IN or (slot == LAST_OF_RUN_IN and not waiting)]
        diary = _diary(design, slots, day_one, 2.2 if waiting and index % 3 == 0 else 0.9, 0, random)
        sheets[DIARY] += [
            {"subject": subject, **line} | ({"dosed": ""} if line["day"] == "1" else {}) for line in diary
        ]
        if not waiting:
            end = {"subject": subject, "status": DISCONTINUED, "date": str(day_one), "reason": "SCREEN FAILURE"}
            sheets.setdefault(DISPOSITION.name, []).append(end)
    return sheets


def _run_in(design: TnssDesign, day_one: date) -> dict[str, str]:
    return {RUN_IN_START: str(day_one - timedelta(design.run_in_days)), "evaluator": "EV1"}


def _begin_before_run_in(sheets: Sheets, days: int) -> None:
    """The shared simulation screens a subject just before day 1; here the run-in comes between."""
    dated = [(row, name) for row in sheets[SUBJECTS] for name in ("consented", "enrolled")]
    dated += [
        (row, "date")
        for form in ("vital_signs", "laboratory", "deviations", "comments")
        for row in sheets.get(form, ())
    ]
    for row, name in dated:
        row[name] = str(date.fromisoformat(row[name]) - timedelta(days))


def _diary(
    design: TnssDesign, slots: list[DiarySlot], day_one: date, severity: float, relief: float, random: Random
) -> Iterator[dict[str, str]]:
    relief *= random.uniform(0.92, 1.08)
    for slot in slots:
        line = {"day": str(slot.day), "time": slot.time}
        if slot.time == AM:
            line["dosed"] = "N" if random.random() < 0.03 else "Y"
        if random.random() < 0.015:
            yield line | dict.fromkeys(SCORE_NAMES, "ND: Blank in the diary")
            continue
        level = severity - (relief * (1 - 0.6**slot.day) if slot.period == 2 else 0)
        scores = {name: str(min(3, max(0, round(random.gauss(level, 0.5))))) for name in SCORE_NAMES}
        due = datetime.combine(day_one + timedelta(slot.offset), time(design.morning_hour + slot.hour))
        rated = due + timedelta(minutes=random.randint(-40, 40))
        yield line | scores | {"recorded": rated.isoformat(timespec="minutes")}
