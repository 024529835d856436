"""The report of a visit study: by planned treatment once unblinded, and until then pooled."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial

from scoring.kinds import Number
from scoring.report import Block, Chart, Report, ReportTable, Section
from scoring.statistics import Weight
from scoring.summaries import mean_series, share_row
from scoring.wording import counted, share
from studies.parallel.report import (
    NOT_TESTED_WHILE_BLIND,
    left_out_notes,
    outcome_table,
    population_table,
    small_sites,
    verdict,
)
from studies.protocol import Protocol
from studies.visits.analysis.comparison import Subjects, outcomes
from studies.visits.analysis.method import method_note
from studies.visits.analysis.summaries import (
    Arms,
    ArmsByPopulation,
    above_zero,
    arms_by_population,
    mean_and_sd,
    values_by_arm,
)
from studies.visits.definition.declarations import (
    UNSCHEDULED,
    DerivedParameter,
    EnteredParameter,
    ParameterCategory,
    Quantity,
)
from studies.visits.definition.plan import Plan
from studies.visits.rules.subject_result import VisitResult

OUTCOMES_SECTION, REACTIONS_SECTION = "Outcomes", "Skin reactions"
ReportAdditions = Mapping[str, Iterable[Block]]
"""A type's own blocks, by section title. They join the section of that title, or make a new one at the end."""


def visit_report(
    protocol: Protocol,
    plan: Plan,
    treatments: tuple[str, ...],
    subjects: Subjects,
    blind: bool,
    additions: Callable[[ArmsByPopulation, bool], ReportAdditions],
) -> Report:
    safety, mitt, pp = arms = arms_by_population(subjects, treatments, blind)
    tests = {} if blind else {each: outcomes(protocol, plan, each, subjects) for each in plan.endpoints}
    every = tuple(outcome for own in tests.values() for outcome in own)
    tables = (outcome_table(endpoint.title, own, method_note(plan, endpoint)) for endpoint, own in tests.items())

    verdicts = (verdict(each) for each in every if each.weight is Weight.PRIMARY)
    primary: list[Block] = [NOT_TESTED_WHILE_BLIND] if blind else [*verdicts, *tables, *left_out_notes(every)]
    populations = population_table(subjects, treatments, blind, lambda result: result.populations)
    sections: dict[str, list[Block]] = {
        "Primary endpoints": primary,
        "Populations": [
            populations,
            *(small_sites(protocol, subjects) if plan.percent_changes else ()),
            _conduct(safety),
        ],
        OUTCOMES_SECTION: [_success_table(each, mitt, pp) for each in plan.derived if each.yes_no],
        "Means by visit": list(_means(plan, mitt)),
        REACTIONS_SECTION: list(_reactions(plan, safety)),
    }
    for title, blocks in additions(arms, blind).items():
        sections.setdefault(title, []).extend(blocks)
    return Report(tuple(Section(title, tuple(blocks)) for title, blocks in sections.items() if blocks), every)


def _conduct(safety: Arms) -> ReportTable:
    conditions: dict[str, Callable[[VisitResult], object]] = {
        "Doses within the limits": lambda result: result.dosing.compliant,
        "Too many days in a row without a dose": lambda result: result.dosing.long_gap,
        "Rescued": lambda result: result.rescued,
        "Treatment failure": lambda result: result.failure,
        "A visit outside its window": lambda result: any(
            each.day and not each.in_window for each in result.assessments
        ),
        "An unscheduled visit": lambda result: result.casebook.records(UNSCHEDULED),
    }
    rows = tuple(share_row(label, safety.values(), condition) for label, condition in conditions.items())
    return ReportTable("Dosing and visits in the safety population, n (%)", ("Subjects", *safety), rows)


def _success_table(parameter: DerivedParameter, mitt: Arms, pp: Arms) -> ReportTable:
    rows = tuple(
        (label, *map(above_zero, values_by_arm(arms, lambda result: result.outcome(parameter.code))))
        for label, arms in (("mITT", mitt), ("PP", pp))
    )
    note = (
        f"Yes if {parameter.rule} at the primary visit, carried forward if need be. A treatment failure counts as No."
    )
    results = (result for arm in mitt.values() for result in arm if not result.failure)
    if awaiting := sum(result.awaited(result.primary, parameter.code) is not None for result in results):
        note += f" These figures are provisional: a laboratory result is awaited for {counted(awaiting, 'subject')}."
    return ReportTable(f"{parameter.label}, n/N (%)", ("Population", *mitt), rows, note=note)


def _means(plan: Plan, mitt: Arms) -> Iterator[Block]:
    for parameter in filter(_is_averaged, plan.parameters):
        code, rows = parameter.code, []
        numbers = [values_by_arm(mitt, partial(_analysed, index, code)) for index in range(len(plan.slots))]
        for index, (slot, arms) in enumerate(zip(plan.slots, numbers, strict=True)):
            if not any(arms):
                continue
            rows.append((slot.label, *map(mean_and_sd, arms)))
            if code in plan.percent_changes and slot.after_baseline:
                changes = values_by_arm(mitt, partial(_percent_change, index, code))
                rows.append((f"{slot.label}, % change", *map(mean_and_sd, changes)))
        if not rows:
            continue
        carried = plan.declared.carries if isinstance(parameter, DerivedParameter) else code in plan.carried
        note = f"In mITT, {'with missed values carried forward' if carried else 'as observed'}, rescued or not."
        yield ReportTable(f"{parameter.label}: mean ± SD (n)", ("Visit", *mitt), tuple(rows), note=note)
        if _is_charted(plan, parameter):
            yield _chart(plan, parameter, list(mitt), numbers)


def _is_averaged(parameter: EnteredParameter | DerivedParameter) -> bool:
    """Whether the parameter gets a table of means. Yes/no outcomes and skin reactions have other tables."""
    if isinstance(parameter, DerivedParameter):
        return not parameter.yes_no
    return parameter.category != ParameterCategory.REACTION


def _is_charted(plan: Plan, parameter: EnteredParameter | DerivedParameter) -> bool:
    """Whether the parameter is an endpoint, or a count from which one is derived."""
    if any(endpoint.code == parameter.code for endpoint in plan.endpoints):
        return True
    is_number = isinstance(parameter, EnteredParameter) and isinstance(parameter.kind, Number)
    return is_number and parameter.code in plan.primary_inputs and not plan.timed


def _analysed(index: int, code: str, result: VisitResult) -> Quantity | None:
    return result.assessments[index].number(code)


def _percent_change(index: int, code: str, result: VisitResult) -> Quantity | None:
    value = result.assessments[index].values.get(code)
    return value.percent_change if value else None


def _chart(
    plan: Plan, parameter: EnteredParameter | DerivedParameter, arms: list[str], numbers: list[list[list[Quantity]]]
) -> Chart:
    """`numbers` are by slot, then by arm."""
    days = [slot.visit.day + float(slot.hour or 0) / 24 for slot in plan.slots]
    series = tuple(mean_series(arm, days, (by_arm[n] for by_arm in numbers), n) for n, arm in enumerate(arms))
    ticks = tuple(float(visit.day) for visit in plan.design.visits)
    return Chart(f"{parameter.label}: mean in mITT", "Study day", parameter.row_label, series, ticks)


def _reactions(plan: Plan, safety: Arms) -> Iterator[Block]:
    def worst(code: str, result: VisitResult) -> Quantity | None:
        visits = (*result.assessments, *result.unscheduled_assessments)
        scores = (each.observed(code) for each in visits if each.slot.after_baseline)
        return max((score for score in scores if score is not None), default=None)

    rows = []
    for parameter in plan.entered:
        if parameter.category != ParameterCategory.REACTION or isinstance(parameter.kind, Number):
            continue
        arms = values_by_arm(safety, partial(worst, parameter.code))
        for code, meaning in parameter.kind.options if any(arms) else ():
            shares = (share(arm.count(int(code)), len(arm)) for arm in arms)
            rows.append((parameter.row_label, f"{code} {meaning.partition(':')[0]}", *shares))
    if rows:
        note = "In the safety population. Percentages are of the subjects with a score after baseline."
        yield ReportTable("Worst score after baseline, n (%)", ("Reaction", "Score", *safety), tuple(rows), note=note)
