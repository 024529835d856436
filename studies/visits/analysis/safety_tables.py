"""A visit study's tables of the safety population: rescue and visits, exposure, and skin reactions."""

from collections.abc import Callable, Iterator
from functools import partial

from scoring.kinds import Number
from scoring.report import Block, ReportTable
from scoring.summaries import share_row, sized, summary_rows
from scoring.wording import share
from studies.visits.analysis.summaries import IN_SAFETY, Arms, values_by_arm
from studies.visits.definition.declarations import UNSCHEDULED, ParameterCategory, Quantity
from studies.visits.definition.plan import Plan
from studies.visits.rules.subject_result import VisitResult


def conduct_table(safety: Arms) -> ReportTable:
    conditions: dict[str, Callable[[VisitResult], object]] = {
        "Rescued before the primary visit": lambda result: result.rescued,
        "Treatment failure": lambda result: result.failure,
        "A visit outside its window": lambda result: any(
            each.day and not each.in_window for each in result.assessments
        ),
        "An unscheduled visit": lambda result: result.casebook.records(UNSCHEDULED),
    }
    rows = tuple(share_row(label, safety.values(), condition) for label, condition in conditions.items())
    return ReportTable("Rescue and visits, n (%)", ("Subjects", *sized(safety)), rows, note=IN_SAFETY)


def exposure_table(safety: Arms) -> ReportTable:
    dosings = [[result.dosing for result in arm] for arm in safety.values()]
    rows = (
        *summary_rows("Days from the first dose to the last", dosings, lambda each: each.days),
        *summary_rows("Doses taken", dosings, lambda each: each.record.whole("doses_taken")),
        *summary_rows("Compliance (% of the doses due)", dosings, lambda each: each.compliance),
        ("Subjects, n (%)",),
        share_row("Doses within the limits", dosings, lambda each: each.compliant),
        share_row("Too many days in a row without a dose", dosings, lambda each: each.long_gap),
    )
    return ReportTable("Exposure and compliance", ("Measure", *sized(safety)), rows, note=IN_SAFETY)


def reaction_tables(plan: Plan, safety: Arms) -> Iterator[Block]:
    def worst(code: str, result: VisitResult) -> Quantity | None:
        visits = (*result.assessments, *result.unscheduled_assessments)
        scores = (each.observed(code) for each in visits if each.slot.after_baseline)
        return max((score for score in scores if score is not None), default=None)

    rows: list[tuple[str, ...]] = []
    for parameter in plan.entered:
        if parameter.category != ParameterCategory.REACTION or isinstance(parameter.kind, Number):
            continue
        arms = values_by_arm(safety, partial(worst, parameter.code))
        if not any(arms):
            continue
        rows.append((parameter.row_label,))
        for code, meaning in parameter.kind.options:
            shares = (share(arm.count(int(code)), len(arm)) for arm in arms)
            rows.append((f"{code} {meaning.partition(':')[0]}", *shares))
    if rows:
        note = f"{IN_SAFETY} Percentages are of the subjects with a score after baseline."
        yield ReportTable("Worst score after baseline, n (%)", ("Score", *sized(safety)), tuple(rows), note=note)
