"""What the tacrolimus guidance asks to see by arm: the four signs, application-site reactions and trough levels."""

from collections.abc import Iterator
from functools import partial

from scoring.report import Block, Paragraph, ReportTable
from scoring.summaries import mean_and_sd, median_and_range, share_row
from studies.crf.forms import ADVERSE_EVENTS
from studies.features.trough_samples import Trough, TroughDesign
from studies.visits.analysis.summaries import IN_SAFETY, Arms, above_zero, values_by_arm
from studies.visits.definition.declarations import ParameterCategory, Quantity
from studies.visits.definition.plan import Plan
from studies.visits.rules.subject_result import VisitResult

SIGNS = ("AD_ERYTH", "AD_INDUR", "AD_LICH", "AD_PRUR")


def sign_changes(plan: Plan, mitt: Arms) -> Iterator[Block]:
    rows = tuple(
        (sign.row_label, *(mean_and_sd(arm, 2) for arm in values_by_arm(mitt, partial(_change, sign.code))))
        for sign in map(plan.by_code.__getitem__, SIGNS)
    )
    title = f"Secondary endpoints: change from baseline to {plan.design.names[plan.design.primary - 1]}, mean ± SD (n)"
    note = "In mITT, with missed values carried forward, rescued or not. They are supportive, and are not tested."
    yield ReportTable(title, ("Sign", *mitt), rows, note=note)


def site_reactions(plan: Plan, safety: Arms) -> Iterator[Block]:
    rows = []
    for reaction in (each for each in plan.entered if each.category == ParameterCategory.REACTION):
        for index, slot in enumerate(plan.slots):
            if any(arms := values_by_arm(safety, partial(_observed, index, reaction.code))):
                rows.append((reaction.row_label, slot.label, *map(above_zero, arms)))
    if rows:
        title = "Application-site reactions at each visit, n/N (%)"
        note = f"{IN_SAFETY} Those with a score over 0, of those scored at the visit."
        yield ReportTable(title, ("Reaction", "Visit", *safety), tuple(rows), note=note)
    yield ReportTable(
        "Adverse events at the application site, n (%)",
        ("Subjects", *safety),
        (share_row("With at least one", safety.values(), _has_site_event),),
        note=IN_SAFETY,
    )


def trough_levels(design: TroughDesign, safety: Arms, blind: bool) -> Iterator[Block]:
    arms = [[Trough.of(result.casebook) for result in arm] for arm in safety.values()]
    if not design.trough_day and not any(each.record.values for arm in arms for each in arm):
        return
    doses = values_by_arm(safety, lambda result: Trough.of(result.casebook).dose)
    hours = values_by_arm(safety, lambda result: Trough.of(result.casebook).hours)
    levels = values_by_arm(safety, lambda result: Trough.of(result.casebook).level)
    rows = [
        share_row("Sampled, n (%)", arms, lambda trough: trough.record.text("sampled")),
        ("Morning dose (g): mean ± SD (n)", *(mean_and_sd(arm, 2) for arm in doses)),
        ("Hours after it: median (range)", *map(median_and_range, hours)),
    ]
    if blind:
        yield Paragraph("Concentrations are not shown until the study is unblinded.")
    else:
        rows += [
            ("Measurable, n/N (%)", *map(above_zero, levels)),
            (f"Level ({design.trough_unit}): mean ± SD (n)", *(mean_and_sd(arm, 2) for arm in levels)),
            (f"Level ({design.trough_unit}): median (range)", *(median_and_range(arm, 2) for arm in levels)),
        ]
    note = f"{IN_SAFETY} A result below the limit of quantification counts as 0. No limits apply."
    yield ReportTable("Trough samples", ("Measure", *safety), tuple(rows), note=note)


def _change(code: str, result: VisitResult) -> Quantity | None:
    value = result.primary.values.get(code)
    return value.change if value else None


def _observed(index: int, code: str, result: VisitResult) -> Quantity | None:
    return result.assessments[index].observed(code)


def _has_site_event(result: VisitResult) -> bool:
    return any(event.yes("application_site") for event in result.casebook.records(ADVERSE_EVENTS.name))
