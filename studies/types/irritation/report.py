"""The results of an irritation study: by treatment once unblinded, and until then pooled."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from scoring.report import Block, Chart, Objective, Paragraph, Report, ReportTable, Section
from scoring.statistics import mean
from scoring.summaries import breakdown, frequency_cells, mean_series, share_row, sized, summary_rows
from scoring.times import duration_in_days
from scoring.wording import counted, fixed
from studies.crf.exposure import actual_letter
from studies.crf.treatments import REFERENCE, TEST, TREATMENT_NAMES
from studies.patch.report import MEANS_NOTE, exclusion_rows, unrandomized_note
from studies.reporting.endpoints import endpoint_section, sensitivity_section
from studies.reporting.outcome_details import TestedEndpoint
from studies.reporting.outline import Topic
from studies.sdtm.subject import whole_day
from studies.study_type import Subject
from studies.types.irritation.comparison import noninferiority
from studies.types.irritation.design import IrritationDesign, Phase
from studies.types.irritation.rules import IrritationExclusion, IrritationResult, Patch
from studies.types.irritation.values import stopped_for_irritation

Subjects = Sequence[Subject[IrritationResult]]
_NONE = "–"
_METHOD = (
    "A paired t interval, on the subjects who have both a test and a reference patch in the irritation PP population. "
    "Patches are analysed by actual treatment, and lower scores are better."
)


class IrritationGroup(NamedTuple):
    """The patches applied of one treatment, or of all while blind."""

    name: str
    applied: list[Patch]
    irritation: list[Patch]  # In that per-protocol population.
    sensitization: list[Patch]


def irritation_report(design: IrritationDesign, subjects: Subjects, blind: bool) -> Report:
    groups = _groups(subjects, blind)
    outcomes = () if blind else (noninferiority(design, subjects),)
    induction: tuple[Block, ...] = (
        _means(groups),
        _mean_by_day(design, groups),
        *_frequencies(design, groups, Phase.INDUCTION),
    )
    sensitization = (
        _sensitization(groups),
        _sensitized(design, subjects),
        *_frequencies(design, groups, Phase.CHALLENGE),
    )
    endpoint = TestedEndpoint("Mean combined score in induction", outcomes, _METHOD, MEANS_NOTE)
    sections = (
        Topic.POPULATIONS.section(_populations(subjects, groups)),
        endpoint_section("Primary endpoint: mean irritation score", endpoint),
        sensitivity_section([endpoint]),
        Section("Irritation", induction),
        Section("Moves", (_moves(design, groups),)),
        Section("Sensitization", sensitization),
        Topic.EXPOSURE.section([_exposure(groups)]),
    )
    return Report(sections, outcomes, _objective(groups))


def _objective(groups: Sequence[IrritationGroup]) -> Objective:
    def sensitized(group: IrritationGroup) -> str:
        count = sum(patch.sensitized.value for patch in group.sensitization)
        return f"{group.name.lower()} {count} of {len(group.sensitization)}"

    return Objective(
        "Mean combined irritation score in induction",
        "the test product is non-inferior to the reference in skin irritation",
        f"Potential sensitization, which is not tested: {'; '.join(map(sensitized, groups))}",
    )


def _groups(subjects: Subjects, blind: bool) -> list[IrritationGroup]:
    worn = [(actual_letter(each.code, patch.number), patch) for each in subjects for patch in each.result.patches]
    given = {TEST, REFERENCE, *(treatment for treatment, _ in worn)}
    names = {"": "All patches, pooled"} if blind else {k: name for k, name in TREATMENT_NAMES.items() if k in given}
    groups = []
    for letter, name in names.items():
        applied = [patch for treatment, patch in worn if treatment == letter and patch.applied]
        irritation = [patch for patch in applied if not patch.irritation_exclusion]
        groups.append(
            IrritationGroup(name, applied, irritation, [each for each in applied if not each.sensitization_exclusion])
        )
    return groups


def _exposure(groups: Sequence[IrritationGroup]) -> ReportTable:
    applied = {group.name: group.applied for group in groups}

    def days(patch: Patch) -> int | None:
        return duration_in_days(whole_day(patch.induction.first_exposure), whole_day(patch.induction.last_exposure))

    def ending(phase: Phase, patch: Patch) -> str | None:
        own = patch.phases[phase]
        if not own.begun:
            return None
        return ": ".join(filter(None, (own.outcome, own.record.text("reason")))).capitalize() or "Not ended"

    rows = list(
        summary_rows("Days of induction, from the first application to the last removal", applied.values(), days)
    )
    for phase in Phase:
        rows += breakdown(f"{phase}, n (%)", applied.values(), partial(ending, phase))
    note = "All patches applied, by actual treatment."
    return ReportTable("Exposure", ("Patches", *sized(applied)), tuple(rows), note=note)


def _means(groups: Sequence[IrritationGroup]) -> ReportTable:
    rows = []
    for group in groups:
        means = [patch.mean.value for patch in group.irritation if patch.mean.value is not None]
        figures = map(fixed, (mean(means), min(means), max(means))) if means else [_NONE] * 3
        rows.append((group.name, str(len(means)), *figures))
    headings = ("Treatment", "Patches", "Mean", "Lowest", "Highest")
    return ReportTable("Patches' mean combined scores in induction, per protocol", headings, tuple(rows))


def _by_time(design: IrritationDesign, group: IrritationGroup, phase: Phase) -> list[list[int]]:
    patches = group.irritation if phase == Phase.INDUCTION else group.sensitization
    columns = ([patch.analysed[phase][at].value for patch in patches] for at in range(len(design.schedule[phase])))
    return [[reading.combined for reading in column if reading] for column in columns]


def _frequencies(design: IrritationDesign, groups: Sequence[IrritationGroup], phase: Phase) -> Iterator[ReportTable]:
    """A table for each group, all with the same columns: the scores up to the highest that occurs."""
    tables = [_by_time(design, group, phase) for group in groups]
    scores = range(1 + max([design.move_at, *(score for table in tables for column in table for score in column)]))
    labels = [*map(phase.label, design.schedule[phase].values()), "All"]
    carried = "Analysed values, carried ones included." if phase == Phase.INDUCTION else "As observed."

    def row(label: str, values: list[int]) -> tuple[str, ...]:
        return label, str(len(values)), *frequency_cells(values, scores)

    for group, table in zip(groups, tables, strict=True):
        overall = [score for column in table for score in column]
        yield ReportTable(
            f"Frequency of combined scores in {phase.lower()}, per protocol: {group.name.lower()}",
            ("Time", "N", *map(str, scores), "Mean"),
            tuple(map(row, labels, [*table, overall])),
            groups=(("", 2), ("Combined score, n (%)", len(scores)), ("", 1)),
            note=carried,
        )


def _mean_by_day(design: IrritationDesign, groups: Sequence[IrritationGroup]) -> Chart:
    days = tuple(map(float, design.induction_days))
    series = [
        mean_series(group.name, days, _by_time(design, group, Phase.INDUCTION), colour)
        for colour, group in enumerate(groups)
    ]
    highest = max((y for each in series for _, y in each.points), default=0)
    title = "Mean combined score by day of induction, per protocol"
    return Chart(title, "Day", "Mean score", tuple(series), days, (0, int(highest) + 1))


def _moves(design: IrritationDesign, groups: Sequence[IrritationGroup]) -> ReportTable:
    applied = [group.applied for group in groups]
    limit = design.move_at
    rows = [
        share_row(f"Reached {limit} or more", applied, lambda patch: (patch.maximum(Phase.INDUCTION) or 0) >= limit),
        share_row("Moved", applied, lambda patch: patch.moves),
        share_row("Moved more than once", applied, lambda patch: len(patch.moves) > 1),
        share_row("Discontinued for irritation", applied, lambda patch: stopped_for_irritation(patch.induction)),
    ]
    firsts = [[each.moves[0].after for each in patches if each.moves] for patches in applied]
    days = [Counter(visit.time for visit in visits if visit) for visits in firsts]
    rows += [
        (f"First moved on {Phase.INDUCTION.label(day).lower()}", *(str(counts[day]) for counts in days))
        for day in design.schedule[Phase.INDUCTION].values()
        if any(counts[day] for counts in days)
    ]
    headings = ("Patches, n (%)", *(f"{group.name} (N = {len(group.applied)})" for group in groups))
    return ReportTable("Moves in induction, all patches applied", headings, tuple(rows))


def _sensitization(groups: Sequence[IrritationGroup]) -> ReportTable:
    in_pp = [group.sensitization for group in groups]
    rows = (
        share_row("Challenge met both conditions", in_pp, lambda patch: patch.conditions[Phase.CHALLENGE].met),
        share_row("Rechallenge completed", in_pp, lambda patch: patch.phases[Phase.RECHALLENGE].completed),
        share_row("Potentially sensitized", in_pp, lambda patch: patch.sensitized.value),
    )
    return ReportTable(
        "Potential sensitization, per protocol",
        ("Patches, n (%)", *(f"{group.name} (N = {len(group.sensitization)})" for group in groups)),
        rows,
        note="The conditions: the last reading is later than 24 hours and at least 2, and the phase's maximum is "
        "over induction's. A completed rechallenge must meet them too.",
    )


def _sensitized(design: IrritationDesign, subjects: Subjects) -> Block:
    def named(subject: Subject[IrritationResult], patch: Patch) -> str:
        given = actual_letter(subject.code, patch.number)
        return f"{patch.number}: {TREATMENT_NAMES[given]}" if given else patch.number

    def scores(patch: Patch, phase: Phase) -> str:
        if not patch.phases[phase].begun:
            return "None"
        return ", ".join(str(each.value.combined) if each.value else _NONE for each in patch.analysed[phase])

    rows = tuple(
        (
            subject.casebook.number,
            named(subject, patch),
            str(patch.maximum(Phase.INDUCTION)),
            scores(patch, Phase.CHALLENGE),
            scores(patch, Phase.RECHALLENGE),
            patch.phases[Phase.RECHALLENGE].outcome.capitalize() or _NONE,
            "No" if patch.sensitization_exclusion else "Yes",
        )
        for subject in subjects
        for patch in subject.result.patches
        if patch.sensitized.value
    )
    if not rows:
        return Paragraph("No subject is potentially sensitized.")
    headings = ("Subject", "Patch", "Induction maximum", "Challenge", "Rechallenge", "Its outcome", "Per protocol")
    note = f"Combined scores at {', '.join(design.schedule[Phase.CHALLENGE])} hours after removal."
    return ReportTable("Each potentially sensitized subject, per protocol or not", headings, rows, note=note)


def _populations(subjects: Subjects, groups: Sequence[IrritationGroup]) -> Iterator[Block]:
    applied = sum(patch.applied for subject in subjects for patch in subject.result.patches)
    note = unrandomized_note(applied - sum(len(group.applied) for group in groups))
    populations = {
        "Irritation": [[patch.irritation_exclusion for patch in group.applied] for group in groups],
        "Sensitization": [[patch.sensitization_exclusion for patch in group.applied] for group in groups],
    }
    for name, exclusions in populations.items():
        rows = (
            ("Applied", *(str(len(group.applied)) for group in groups)),
            ("In the per-protocol population", *(str(group.count(None)) for group in exclusions)),
            *exclusion_rows(IrritationExclusion, exclusions),
        )
        title = f"{name}: patches of the {counted(len(subjects), 'subject')} enrolled"
        yield ReportTable(title, ("Patches", *(group.name for group in groups)), rows, note=note)
