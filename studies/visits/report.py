"""The report of a visit study: by planned treatment once unblinded, and until then pooled."""

from collections.abc import Callable, Iterator, Mapping
from statistics import stdev

from scoring.kinds import Number
from scoring.report import Block, Chart, Paragraph, Report, Section, Series, Tabulation
from scoring.statistics import mean
from scoring.wording import counted, fixed, share
from studies.common.parallel_report import arm_groups, outcome_table, population_table, verdict
from studies.protocol import Protocol
from studies.study_type import Subject
from studies.visits.comparison import Subjects, in_mitt, in_pp, method, outcomes
from studies.visits.declarations import UNSCHEDULED, Computed, Entered, PercentChange, Quantity, Role, Success
from studies.visits.plan import Plan
from studies.visits.rules import Course

Groups = Mapping[str, list[Course]]
"""Courses by the name of their arm."""


def visit_report(
    protocol: Protocol, plan: Plan, treatments: tuple[str, ...], subjects: Subjects, blind: bool
) -> Report:
    arms = arm_groups(subjects, treatments, blind)

    def among(included: Callable[[Subject[Course]], bool]) -> Groups:
        return {arm: [each.course for each in members if included(each)] for arm, members in arms.items()}

    safety, mitt, pp = among(lambda each: each.course.populations.safety.included), among(in_mitt), among(in_pp)
    tests = {} if blind else {each: outcomes(protocol, plan, each, subjects) for each in plan.endpoints}
    every = tuple(outcome for own in tests.values() for outcome in own)
    tables = (outcome_table(endpoint.title, own, method(plan, endpoint)) for endpoint, own in tests.items())
    held_back = Paragraph("Without the treatments, the arms are pooled and nothing is tested.")
    populations = population_table(subjects, treatments, blind, lambda course: course.populations)
    sections = (
        Section(
            "Primary endpoints", (held_back,) if blind else (*map(verdict, every), *tables, *_untested(plan, mitt))
        ),
        Section("Populations", (populations, _conduct(safety))),
        Section("Outcomes", tuple(_success_table(each, mitt, pp) for each in plan.computed if each.yes_no)),
        Section("Means by visit", tuple(_means(plan, mitt))),
        Section("Skin reactions", tuple(_reactions(plan, safety))),
    )
    return Report(tuple(section for section in sections if section.blocks), every)


def _untested(plan: Plan, mitt: Groups) -> Iterator[Block]:
    courses = [course for arm in mitt.values() for course in arm]
    for endpoint in plan.endpoints:
        if isinstance(endpoint, PercentChange | Success):
            read = Course.percent_change if isinstance(endpoint, PercentChange) else Course.outcome
            if lacking := sum(read(course, endpoint.code) is None for course in courses):
                why = "a value is lacking" + (", or the baseline is 0" if isinstance(endpoint, PercentChange) else "")
                yield Paragraph(f"{endpoint.title}: the tests leave out {counted(lacking, 'subject')} in mITT: {why}.")


def _conduct(safety: Groups) -> Tabulation:
    conditions: dict[str, Callable[[Course], object]] = {
        "Doses within the limits": lambda course: course.dosing.compliant,
        "Too many days in a row without a dose": lambda course: course.dosing.long_gap,
        "Rescued": lambda course: course.rescued,
        "Treatment failure": lambda course: course.failure,
        "A visit outside its window": lambda course: any(
            each.day and not each.in_window for each in course.assessments
        ),
        "An unscheduled visit": lambda course: course.casebook.records(UNSCHEDULED),
    }
    rows = tuple(
        (label, *(share(sum(bool(holds(course)) for course in arm), len(arm)) for arm in safety.values()))
        for label, holds in conditions.items()
    )
    return Tabulation("Dosing and visits in the safety population, n (%)", ("Subjects", *safety), rows)


def _success_table(parameter: Computed, mitt: Groups, pp: Groups) -> Tabulation:
    def rate(courses: list[Course]) -> str:
        known = [outcome for course in courses if (outcome := course.outcome(parameter.code)) is not None]
        return f"{sum(known)}/{len(known)} ({fixed(100 * mean(known), 1)})" if known else "–"

    rows = tuple((label, *map(rate, groups.values())) for label, groups in (("mITT", mitt), ("PP", pp)))
    note = (
        f"Yes if {parameter.rule} at the primary visit, carried forward if need be. A treatment failure counts as No."
    )
    courses = (course for arm in mitt.values() for course in arm if not course.failure)
    if awaiting := sum(course.awaited(course.primary, parameter.code) is not None for course in courses):
        note += f" These figures are provisional: a laboratory result is awaited for {counted(awaiting, 'subject')}."
    return Tabulation(f"{parameter.label}, n/N (%)", ("Population", *mitt), rows, note=note)


def _means(plan: Plan, mitt: Groups) -> Iterator[Block]:
    endpoints = {each.code for each in plan.endpoints}
    for parameter in plan.parameters:
        if parameter.yes_no if isinstance(parameter, Computed) else parameter.role == Role.REACTION:
            continue
        code, rows = parameter.code, []
        numbers = [
            [
                [number for each in arm if (number := each.assessments[index].number(code)) is not None]
                for arm in mitt.values()
            ]
            for index in range(len(plan.slots))
        ]
        for index, (slot, arms) in enumerate(zip(plan.slots, numbers, strict=True)):
            rows += [(slot.label, *map(_summary, arms))] if any(arms) else []
            if code in plan.percent_changes and slot.after_baseline and any(arms):
                rows.append(
                    (f"{slot.label}, % change", *(_summary(_changes(arm, index, code)) for arm in mitt.values()))
                )
        if not rows:
            continue
        carried = plan.declared.carries and (isinstance(parameter, Computed) or parameter.role == Role.EFFICACY)
        note = f"In mITT, {'with missed values carried forward' if carried else 'as observed'}, rescued or not."
        yield Tabulation(f"{parameter.label}: mean ± SD (n)", ("Visit", *mitt), tuple(rows), note=note)
        if code in endpoints or (code in plan.primary_inputs and _is_number(parameter) and not plan.timed):
            yield _chart(plan, parameter, list(mitt), numbers)


def _is_number(parameter: Entered | Computed) -> bool:
    return isinstance(parameter, Entered) and isinstance(parameter.kind, Number)


def _changes(courses: list[Course], index: int, code: str) -> list[Quantity]:
    values = (course.assessments[index].values.get(code) for course in courses)
    return [value.percent_change for value in values if value and value.percent_change is not None]


def _summary(numbers: list[Quantity]) -> str:
    spread = f" ± {fixed(stdev(map(float, numbers)), 1)}" if len(numbers) > 1 else ""
    return f"{fixed(mean(numbers), 1)}{spread} ({len(numbers)})" if numbers else "–"


def _chart(plan: Plan, parameter: Entered | Computed, arms: list[str], numbers: list[list[list[Quantity]]]) -> Chart:
    """`numbers` are by slot, then by arm."""
    days = [slot.visit.day + float(slot.hour or 0) / 24 for slot in plan.slots]
    series = tuple(
        Series(arm, tuple((day, float(mean(at[n]))) for day, at in zip(days, numbers, strict=True) if at[n]), colour=n)
        for n, arm in enumerate(arms)
    )
    ticks = tuple(float(visit.day) for visit in plan.design.visits)
    return Chart(f"{parameter.label}: mean in mITT", "Study day", parameter.lane, series, ticks)


def _reactions(plan: Plan, safety: Groups) -> Iterator[Block]:
    def worst(course: Course, code: str) -> Quantity | None:
        scores = (each.observed(code) for each in course.assessments if each.slot.after_baseline)
        return max((score for score in scores if score is not None), default=None)

    rows = []
    for parameter in plan.entered:
        if parameter.role != Role.REACTION or isinstance(parameter.kind, Number):
            continue
        arms = [
            [score for each in arm if (score := worst(each, parameter.code)) is not None] for arm in safety.values()
        ]
        for code, meaning in parameter.kind.options if any(arms) else ():
            shares = (share(arm.count(int(code)), len(arm)) for arm in arms)
            rows.append((parameter.lane, f"{code} {meaning.partition(':')[0]}", *shares))
    if rows:
        note = "In the safety population. Percentages are of the subjects with a score after baseline."
        yield Tabulation("Worst score after baseline, n (%)", ("Reaction", "Score", *safety), tuple(rows), note=note)
