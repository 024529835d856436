"""The report of a visit study: by planned treatment once unblinded, and until then pooled."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from scoring.kinds import Number, Scale
from scoring.report import Block, Chart, Objective, Report, ReportTable, Section
from scoring.summaries import mean_and_sd, mean_series
from scoring.wording import counted, plain
from studies.crf.treatments import PLACEBO
from studies.parallel.report import BETTER_THAN_PLACEBO, EQUIVALENT, least_squares_note, population_table, small_sites
from studies.protocol import Protocol
from studies.reporting.endpoints import endpoint_section, sensitivity_section
from studies.reporting.outcome_details import TestedEndpoint
from studies.reporting.outline import Topic
from studies.study_type import BaselineMeasure
from studies.visits.analysis.comparison import Subjects, outcomes
from studies.visits.analysis.method import method_note
from studies.visits.analysis.safety_tables import conduct_table, exposure_table, reaction_tables
from studies.visits.analysis.summaries import (
    Arms,
    ArmsByPopulation,
    above_zero,
    arms_by_population,
    values_by_arm,
)
from studies.visits.definition.declarations import (
    DerivedParameter,
    EachTime,
    Endpoint,
    EnteredParameter,
    OwnValue,
    ParameterCategory,
    PercentChange,
    Quantity,
    Success,
)
from studies.visits.definition.plan import Plan
from studies.visits.rules.subject_result import VisitResult

OUTCOMES_SECTION = "Outcomes"


def visit_report(
    protocol: Protocol,
    plan: Plan,
    treatments: tuple[str, ...],
    subjects: Subjects,
    blind: bool,
    additions: Callable[[ArmsByPopulation, bool], Iterable[Section]],
) -> Report:
    safety, mitt, pp = arms = arms_by_population(subjects, treatments, blind)
    endpoints = [
        TestedEndpoint(
            each.title,
            () if blind else outcomes(protocol, plan, each, subjects),
            method_note(plan, each),
            _means_note(each),
            yes_no=isinstance(each, Success),
        )
        for each in plan.endpoints
    ]
    primary = [tested for tested, each in zip(endpoints, plan.endpoints, strict=True) if each.primary]
    populations = population_table(subjects, treatments, blind, lambda result: result.populations)
    sections = (
        Topic.POPULATIONS.section([populations, *(small_sites(protocol, subjects) if plan.models_sites else ())]),
        Topic.DEVIATIONS.section([conduct_table(safety)]),
        *(endpoint_section(f"Primary endpoint: {each.title}", each) for each in primary),
        sensitivity_section(primary),
        *(endpoint_section(f"Secondary endpoint: {each.title}", each) for each in endpoints if each not in primary),
        Section(OUTCOMES_SECTION, tuple(_success_tables(plan, mitt, pp))),
        Section("Means by visit", tuple(_means(plan, mitt))),
        Topic.EXPOSURE.section([exposure_table(safety)]),
        Topic.REACTIONS.section(reaction_tables(plan, safety)),
        *additions(arms, blind),
    )
    every = tuple(outcome for each in endpoints for outcome in each.outcomes)
    return Report(sections, every, _objective(plan, has_placebo=PLACEBO in treatments))


def baseline_measures(plan: Plan) -> Iterator[BaselineMeasure[VisitResult]]:
    """Each parameter of efficacy and each quantity derived from them, at each time of the baseline visit."""
    for slot in (each for each in plan.slots if each.number == plan.design.baseline):
        for parameter in (each for each in plan.parameters if _is_averaged(each) and each.code in slot.holds):
            grades: Sequence[str] = ()
            if isinstance(parameter, DerivedParameter):
                grades = ("No", "Yes") if parameter.yes_no else ()
            else:
                if parameter.category != ParameterCategory.EFFICACY or parameter.code not in slot.expected:
                    continue
                if isinstance(parameter.kind, Scale):
                    grades = [meaning.partition(":")[0] for _, meaning in parameter.kind.options]
            label = f"{parameter.label} at baseline" + (f", {slot.time_point.lower()}" if slot.time_point else "")
            yield BaselineMeasure(label, partial(_analysed, slot.place, parameter.code), grades)


def _objective(plan: Plan, has_placebo: bool) -> Objective:
    described = []
    for each in (each for each in plan.endpoints if each.primary):
        visit = plan.visit_of(each)
        match each:
            case OwnValue():
                described.append(f"{each.title.removesuffix(f' at {visit}')}: mean at {visit}")
            case PercentChange():
                described.append(f"{each.title}: percent change from baseline at {visit}")
            case EachTime():
                majority = f"over half of the intervals must also lie within ±{plain(each.majority_margin)}"
                described.append(f"{plan.by_code[each.code].label} at each time after baseline; {majority}")
            case _:
                described.append(f"{each.title.removesuffix(f' at {visit}')}: share of the subjects at {visit}")
    claim = EQUIVALENT + (BETTER_THAN_PLACEBO if has_placebo else "")
    return Objective(". ".join(described), claim + (", on each primary endpoint" if len(described) > 1 else ""))


def _means_note(endpoint: Endpoint) -> str:
    match endpoint:
        case PercentChange() | OwnValue():
            return least_squares_note(endpoint.site_weights)
        case EachTime():
            return "The model has only treatment, so these are the arms' plain means, each with its own standard error."
    return "The standard error is the binomial one."


def _success_tables(plan: Plan, mitt: Arms, pp: Arms) -> Iterator[ReportTable]:
    for parameter in plan.derived:
        visits = [each.visit for each in plan.endpoints if each.code == parameter.code and isinstance(each, Success)]
        for visit in sorted({*visits, *([plan.design.primary] if parameter.flag else [])}):
            yield _success_table(plan, parameter, visit, mitt, pp)


def _success_table(plan: Plan, parameter: DerivedParameter, visit: int, mitt: Arms, pp: Arms) -> ReportTable:
    code, is_primary, name = parameter.code, visit == plan.design.primary, plan.design.names[visit - 1]
    rows = tuple(
        (label, *map(above_zero, values_by_arm(arms, lambda result: result.outcome(code, visit))))
        for label, arms in (("mITT", mitt), ("PP", pp))
    )
    carried = ", carried forward if need be" if plan.declared.carries else ""
    note = f"Yes if {parameter.rule} at {'the primary visit' if is_primary else name}{carried}."
    note += " A treatment failure counts as No."
    results = (result for arm in mitt.values() for result in arm if not result.failure_at(visit))
    if awaiting := sum(result.awaited(result.judged_at(code, visit), code) is not None for result in results):
        note += f" These figures are provisional: a laboratory result is awaited for {counted(awaiting, 'subject')}."
    title = parameter.label if is_primary else f"{parameter.label} at {name}"
    return ReportTable(f"{title}, n/N (%)", ("Population", *mitt), rows, note=note)


def _means(plan: Plan, mitt: Arms) -> Iterator[Block]:
    for parameter in filter(_is_averaged, plan.parameters):
        code, rows = parameter.code, []
        binary = _is_binary(parameter)
        numbers = [values_by_arm(mitt, partial(_analysed, index, code)) for index in range(len(plan.slots))]
        for index, (slot, arms) in enumerate(zip(plan.slots, numbers, strict=True)):
            if not any(arms):
                continue
            rows.append((slot.label, *(above_zero(arm) if binary else mean_and_sd(arm) for arm in arms)))
            if code in plan.percent_changes and slot.after_baseline:
                changes = values_by_arm(mitt, partial(_percent_change, index, code))
                rows.append((f"{slot.label}, % change", *map(mean_and_sd, changes)))
        if not rows:
            continue
        carried = plan.declared.carries if isinstance(parameter, DerivedParameter) else code in plan.carried
        note = f"In mITT, {'with missed values carried forward' if carried else 'as observed'}, rescued or not."
        answer = "yes" if isinstance(parameter, DerivedParameter) else "scored 1"
        form = f"{answer}, n/N (%)" if binary else "mean ± SD (n)"
        yield ReportTable(f"{parameter.label}: {form}", ("Visit", *mitt), tuple(rows), note=note)
        if _is_charted(plan, parameter):
            yield _chart(plan, parameter, list(mitt), numbers)


def _is_averaged(parameter: EnteredParameter | DerivedParameter) -> bool:
    """Whether the parameter gets a table of means. A guidance's outcomes and graded reactions have other tables."""
    if isinstance(parameter, DerivedParameter):
        return not parameter.flag
    return parameter.category != ParameterCategory.REACTION or isinstance(parameter.kind, Number)


def _is_binary(parameter: EnteredParameter | DerivedParameter) -> bool:
    """Whether it is scored 0 or 1, as a culture is."""
    if isinstance(parameter, DerivedParameter):
        return parameter.yes_no
    return isinstance(parameter.kind, Scale) and len(parameter.kind.codes) == 2


def _is_charted(plan: Plan, parameter: EnteredParameter | DerivedParameter) -> bool:
    """Whether the parameter is an endpoint, or a count from which one is derived."""
    if any(endpoint.code == parameter.code for endpoint in plan.endpoints):
        return not _is_binary(parameter)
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
