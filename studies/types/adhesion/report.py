"""The results of an adhesion study: by treatment once unblinded, and until then pooled."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from scoring.report import Block, Chart, Objective, Report, ReportTable, Section, Series, Trace
from scoring.statistics import cumulative_incidence
from scoring.summaries import breakdown, frequency_cells, mean_series, sized, summary_rows
from scoring.wording import counted, plain, share
from studies.crf.exposure import actual_letter
from studies.crf.treatments import REFERENCE, TEST, TREATMENT_NAMES
from studies.patch.forms import ADHESION_SCALE, OFF
from studies.patch.report import MEANS_NOTE, exclusion_rows, unrandomized_note
from studies.reporting.endpoints import endpoint_section, sensitivity_section
from studies.reporting.outcome_details import TestedEndpoint
from studies.reporting.outline import Topic
from studies.study_type import Subject
from studies.types.adhesion.adad import lifting_condition
from studies.types.adhesion.comparison import noninferiority, pairs, pp_mean
from studies.types.adhesion.design import AdhesionDesign
from studies.types.adhesion.forms import REINFORCED, REINFORCEMENTS, REMOVED
from studies.types.adhesion.patch_means import by_period, distribution
from studies.types.adhesion.rules import AdhesionExclusion, AdhesionResult, Wear

Subjects = Sequence[Subject[AdhesionResult]]
_HALF = 0.5 - 1e-12  # The curve is a product of floats, so an exact half can fall just short.


class AdhesionGroup(NamedTuple):
    """The articles applied of one treatment, or of all while blind, subject by subject."""

    name: str
    by_subject: list[list[Wear]]

    @property
    def applied(self) -> list[Wear]:
        return [wear for wears in self.by_subject for wear in wears]

    @property
    def in_pp(self) -> list[Wear]:
        return [wear for wear in self.applied if wear.in_pp]


def adhesion_report(design: AdhesionDesign, subjects: Subjects, blind: bool) -> Report:
    groups = _groups(subjects, blind, overlays=False)
    outcomes = () if blind else noninferiority(design, subjects)
    scores: list[Block] = [_frequencies(design, groups, "Frequency of adhesion scores, per-protocol patches")]
    scores.append(_mean_over_time(design, groups))
    if design.overlays:
        overlays = _groups(subjects, blind, overlays=True)
        scores.append(_frequencies(design, overlays, "Frequency of adhesion scores, per-protocol overlays"))
    weighting = "The two sequences count equally. " if design.layout == "crossover" else ""
    endpoint = TestedEndpoint("Mean adhesion score", outcomes, _method(design), weighting + MEANS_NOTE)
    patch_means = by_period(design, subjects, blind), *distribution({group.name: group.in_pp for group in groups})
    sections = (
        Topic.POPULATIONS.section([_populations(subjects, groups)]),
        endpoint_section("Primary endpoint: mean adhesion score", endpoint),
        sensitivity_section([endpoint]),
        Section("Patch means by period and sequence, and their distribution", patch_means),
        Section("Adhesion scores", tuple(scores)),
        Section("Secondary endpoints", tuple(_secondary(design, subjects, groups, blind))),
        Topic.EXPOSURE.section([_exposure(groups), _reinforcement(groups)]),
    )
    objective = Objective(
        f"Mean adhesion score over {plain(design.hours[-1])} hours of wear, from 0 (adhered) to {OFF} (detached)",
        "the adhesion of the test product is non-inferior to that of the reference",
    )
    return Report(sections, outcomes, objective)


def _groups(subjects: Subjects, blind: bool, overlays: bool) -> list[AdhesionGroup]:
    def worn(subject: Subject[AdhesionResult], treatment: str) -> list[Wear]:
        wears = (wear for wear in subject.result.wears if wear.applied and wear.article.is_overlay == overlays)
        return [wear for wear in wears if actual_letter(subject.code, wear.article.patch) == treatment]

    names = (
        {"": "Both treatments, pooled"} if blind else {letter: TREATMENT_NAMES[letter] for letter in (TEST, REFERENCE)}
    )
    return [
        AdhesionGroup(name, [worn(subject, treatment) for subject in subjects]) for treatment, name in names.items()
    ]


def _method(design: AdhesionDesign) -> str:
    model = "a paired t" if design.layout == "paired" else "least squares with sequence, subject, period and treatment"
    deciding = {
        "both": "Pairs decide if every patch has its partner; otherwise both analyses must pass.",
        "pairs": "The protocol has the analysis of pairs decide.",
        "all-patches": "The protocol has the analysis of all patches decide.",
    }
    return (
        f"Patches are analysed by actual treatment, and lower scores are better. The analysis of pairs is {model}, on "
        "the subjects who have both patches. The analysis of all patches also uses those that have no partner, and "
        f"has no analysis of variance. {deciding[design.primary_analysis]}"
    )


def _exposure(groups: Sequence[AdhesionGroup]) -> ReportTable:
    applied = {group.name: group.applied for group in groups}
    rows = (
        *summary_rows("Hours worn", applied.values(), lambda wear: wear.hours_worn),
        *breakdown("End of wear, n (%)", applied.values(), _end_of_wear),
    )
    return ReportTable("Exposure", ("Patches", *sized(applied)), rows, note="All patches applied, by actual treatment.")


def _reinforcement(groups: Sequence[AdhesionGroup]) -> ReportTable:
    def count(group: AdhesionGroup, codes: Collection[str]) -> str:
        done = ({reading.record.text(REINFORCED.name) for reading in wear.readings} for wear in group.applied)
        return share(sum(not each.isdisjoint(codes) for each in done), len(group.applied))

    kinds = {"Any of these": REINFORCEMENTS.codes, **{words: (code,) for code, words in REINFORCEMENTS.options}}
    return ReportTable(
        "Patches that were taped, overlaid or pressed back",
        ("Patches, n (%)", *sized({group.name: group.applied for group in groups})),
        tuple((words, *(count(group, codes) for group in groups)) for words, codes in kinds.items()),
        note="The guidance forbids these, since they hold a lifting patch on. Their scores are analysed.",
    )


def _end_of_wear(wear: Wear) -> str:
    if wear.detached:
        return "Detached"
    if wear.outcome == REMOVED:
        return f"Removed early: {wear.record.text('reason').lower() or 'no reason recorded'}"
    return "Worn to the end" if wear.outcome else ""


def _values_by_time(design: AdhesionDesign, group: AdhesionGroup) -> list[list[int]]:
    wears = group.in_pp
    columns = ([wear.analysed[index].value for wear in wears] for index in range(len(design.schedule)))
    return [[value for value in column if value is not None] for column in columns]


def _frequencies(design: AdhesionDesign, groups: Sequence[AdhesionGroup], title: str) -> ReportTable:

    lines = [[f"{code} h"] for code in design.hour_codes] + [["All"]]
    for group in groups:
        by_time = _values_by_time(design, group)
        overall = [value for hour, values in zip(design.schedule, by_time, strict=True) if hour for value in values]
        for line, values in zip(lines, [*by_time, overall], strict=True):
            line += frequency_cells(values, map(int, ADHESION_SCALE.codes))
    return ReportTable(
        title,
        ("Time", *(*ADHESION_SCALE.codes, "Mean") * len(groups)),
        tuple(map(tuple, lines)),
        groups=(
            ("", 1),
            *((f"{group.name} (N = {len(group.in_pp)}), n (%)", len(ADHESION_SCALE.codes) + 1) for group in groups),
        ),
        note="As in the guidance's Table 1. Analysed scores, with the highest carried forward. "
        "All pools every time after application, unweighted.",
    )


def _mean_over_time(design: AdhesionDesign, groups: Sequence[AdhesionGroup]) -> Chart:
    series = [
        mean_series(group.name, design.hours, _values_by_time(design, group), colour)
        for colour, group in enumerate(groups)
    ]
    highest = max((y for each in series for _, y in each.points), default=0)
    title, y_range = "Mean adhesion score over time, per-protocol patches", (0, min(OFF, int(highest) + 1))
    return Chart(title, "Hours after application", "Mean score", tuple(series), tuple(design.hours), y_range)


def _secondary(
    design: AdhesionDesign, subjects: Subjects, groups: Sequence[AdhesionGroup], blind: bool
) -> Iterator[Block]:
    yield _lifted(design, groups)
    if not blind:
        yield _means_apart(subjects)
    yield from _time_to_lifting(design, groups)


def _lifting_words(design: AdhesionDesign) -> str:
    return f"a score > {design.lifting_score - 1}"


def _lifted(design: AdhesionDesign, groups: Sequence[AdhesionGroup]) -> ReportTable:
    rows = []
    for group in groups:
        assessed = [pp for wears in group.by_subject if (pp := [wear for wear in wears if wear.in_pp])]
        count = sum(any(wear.first_hour_at(design.lifting_score) is not None for wear in wears) for wears in assessed)
        rows.append((group.name, str(len(assessed)), share(count, len(assessed))))
    headings = ("Treatment", "Subjects in PP", f"With {_lifting_words(design)}, n (%)")
    return ReportTable(lifting_condition(design), headings, tuple(rows))


def _means_apart(subjects: Subjects) -> ReportTable:
    differences = [each.difference for each in pairs(subjects, pp_mean)]
    counts = {
        "Test greater than reference by 1 or more": sum(difference >= 1 for difference in differences),
        "Reference greater than test by 1 or more": sum(difference <= -1 for difference in differences),
    }
    rows = tuple((words, str(len(differences)), share(count, len(differences))) for words, count in counts.items())
    return ReportTable("Mean scores 1 or more apart", ("Mean score", "Subjects with both in PP", "n (%)"), rows)


def _time_to_lifting(design: AdhesionDesign, groups: Sequence[AdhesionGroup]) -> Iterator[Block]:
    lifted, over = design.lifting_score, _lifting_words(design)
    curves, rows = [], []
    for colour, group in enumerate(groups):
        events = [float(hour) for wear in group.in_pp if (hour := wear.first_hour_at(lifted)) is not None]
        censored = [float(wear.values()[-1][0].hour) for wear in group.in_pp if wear.first_hour_at(lifted) is None]
        curve = cumulative_incidence(events, censored)
        median = next((f"{plain(hour)} h" for hour, risk in curve if risk >= _HALF), "Not reached")
        first = f"{plain(min(events))} h" if events else "–"
        rows.append((group.name, str(len(group.in_pp)), str(len(events)), first, median))
        points = ((0.0, 0.0), *((hour, 100 * risk) for hour, risk in curve)) if curve else ()
        curves.append(Series(group.name, points, Trace.STEPS, colour))
    note = "By scheduled hour. A patch with no such score is censored at its last time."
    yield ReportTable(
        f"Time to {over}", ("Treatment", "Patches", "Events", "Earliest", "Median"), tuple(rows), note=note
    )
    highest = max((y for each in curves for _, y in each.points), default=0)
    ticks, y_range = tuple(sorted({0, *design.hours})), (0, min(100, 10 * (int(highest) // 10 + 1)))
    title = f"Kaplan-Meier cumulative incidence of {over}"
    yield Chart(title, "Hours after application", "Patches (%)", tuple(curves), ticks, y_range)


def _populations(subjects: Subjects, groups: Sequence[AdhesionGroup]) -> ReportTable:
    rows = (
        ("Applied", *(str(len(group.applied)) for group in groups)),
        ("In the per-protocol population", *(str(len(group.in_pp)) for group in groups)),
        ("Of those, detached", *(str(sum(wear.detached for wear in group.in_pp)) for group in groups)),
        *exclusion_rows(AdhesionExclusion, [[wear.exclusion for wear in group.applied] for group in groups]),
    )
    applied = sum(wear.applied for subject in subjects for wear in subject.result.patches)
    note = unrandomized_note(applied - sum(len(group.applied) for group in groups))
    title = f"Patches of the {counted(len(subjects), 'subject')} enrolled"
    return ReportTable(title, ("Patches", *(group.name for group in groups)), rows, note=note)
