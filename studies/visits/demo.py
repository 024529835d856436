"""A simulated visit study, drawn from each parameter's demo profile and each plain field's examples."""

from datetime import date, datetime, timedelta
from random import Random

from scoring.kinds import Scale
from scoring.wording import plain
from studies.crf.forms import COMPLETED, MEDICATIONS
from studies.crf.treatments import PLACEBO
from studies.parallel.simulation import SimulatedSubject, simulate_subjects
from studies.protocol import Protocol
from studies.study_type import Sheets
from studies.visits.definition.declarations import (
    BASELINE,
    DOSING,
    UNSCHEDULED,
    VISITS,
    DemoProfile,
    ParameterCategory,
)
from studies.visits.definition.plan import Plan, VisitSlot
from studies.visits.demo_courses import Courses, drawn_starts, on_its_scale, progress_at, usual_courses


def simulate(
    protocol: Protocol,
    plan: Plan,
    treatments: tuple[str, ...],
    count: int,
    random: Random,
    now: datetime,
    finished: bool,
) -> Sheets:
    """Under way, the later half of the subjects are due at their last visit."""
    sheets: Sheets = {VISITS: [], DOSING: [], UNSCHEDULED: []}
    days = max(plan.design.visits[-1].day, 2)
    people = simulate_subjects(sheets, protocol, treatments, days, count, random, now, finished)
    courses = usual_courses(plan)
    for index, person in enumerate(people):
        visits = _visits(plan, courses, person, random)
        sheets[VISITS] += visits
        sheets[DOSING].append(_dosing(plan, person, random) | _example_values(plan, DOSING, person, random))
        if plan.fields_on(BASELINE):
            sheets.setdefault(BASELINE, []).append(_example_values(plan, BASELINE, person, random))
        if index % 12 == 3:
            seen = {"subject": person.subject, "date": str(person.on(2)), "evaluator": "EV1"}
            reactions = {
                each.field.name: random.choice("01")
                for each in plan.entered
                if each.category == ParameterCategory.REACTION and isinstance(each.kind, Scale)
            }
            sheets[UNSCHEDULED].append(seen | reactions | {"reason": "Discomfort after a dose"})
        if person.reason == "LACK OF EFFICACY":
            rescue = {"subject": person.subject, "drug": "Standard therapy", "start": str(person.last_day)}
            sheets.setdefault(MEDICATIONS.name, []).append(rescue | {"rescue": "Y"})
    return sheets


def _visits(plan: Plan, courses: Courses, person: SimulatedSubject, random: Random) -> list[dict[str, str]]:
    starts = drawn_starts(plan, courses, random)
    response = random.gauss(0, 1)  # A subject's signs improve together.
    dates, rows = _dates(plan, person, random), []
    for slot in plan.slots:
        if slot.number not in dates or (plan.timed and not slot.expected):
            continue
        day = dates[slot.number]
        clock = plan.scheduled(slot, day)
        read_on = min(max(clock.date(), day), person.last_day)  # A late hour may be on the next day.
        row = {"visit": slot.visit.name, "date": str(read_on), "evaluator": "EV1"}
        row |= _example_values(plan, VISITS, person, random)
        if plan.clocked:
            clock += timedelta(minutes=random.randint(0, 20))
            row |= {"time": f"{clock:%H:%M}"} | ({} if slot.hour is None else {"hour": plain(slot.hour)})
        for each in plan.entered:
            awaited = not person.status and (person.last_day - day).days < each.awaited_days
            if each.code in slot.expected and not awaited:
                deviation = 0.8 * response + 0.6 * random.gauss(0, 1)
                course = courses[each.code]
                share = _share_left(plan, course.profile, slot, person, deviation)
                score = plain(on_its_scale(each, course.after(starts[each.code], share)))
                row[each.field.name] = "ND: Overlooked" if slot.after_baseline and random.random() < 0.005 else score
        rows.append(row)
    return rows


def _dates(plan: Plan, person: SimulatedSubject, random: Random) -> dict[int, date]:
    """The dates of the visits attended, by number. Now and then an interim visit misses its window by a day."""
    dates = {}
    for number, visit in enumerate(plan.design.visits, 1):
        if person.on(visit.day) <= person.last_day:
            on_the_way = plan.design.baseline < number < plan.design.primary
            off = (
                visit.after + 1 if on_the_way and random.random() < 0.05 else random.randint(-visit.before, visit.after)
            )
            if number == plan.design.baseline:
                off = 0
            dates[number] = min(person.on(visit.day) + timedelta(off), person.last_day)
    return dates


def _share_left(plan: Plan, profile: DemoProfile, slot: VisitSlot, person: SimulatedSubject, deviation: float) -> float:
    usual = profile.on_placebo if person.treatment == PLACEBO else profile.on_drug
    return 1 + (usual + profile.scatter * deviation - 1) * progress_at(plan, slot)


def _dosing(plan: Plan, person: SimulatedSubject, random: Random) -> dict[str, str]:
    row = {"first_dose": f"{person.first_day} 11:00"}
    if not person.status:
        return row
    last = min(person.on(plan.design.treatment_days), person.last_day)
    days = (last - person.first_day).days + 1
    noncompliant = person.status == COMPLETED and random.random() < 0.05
    skipped = days // 3 if noncompliant else random.randint(0, min(days // 10, plan.design.max_missed_days))
    taken = plan.design.doses_per_day * (days - skipped)
    return row | {"last_dose": f"{last} 20:00", "doses_taken": str(taken), "longest_gap_days": str(skipped)}


def _example_values(plan: Plan, form: str, person: SimulatedSubject, random: Random) -> dict[str, str]:
    drawn = {
        crf_field.field.name: random.choice(crf_field.examples)
        for crf_field in plan.fields_on(form)
        if crf_field.examples
    }
    return {"subject": person.subject, **drawn}
