"""The results of a nasal symptom study: equivalence, both drugs against placebo, and the daily means."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from statistics import mean, stdev

from scoring.report import Block, Chart, Objective, Report, ReportTable, Section, Series
from scoring.summaries import sized, summary_rows
from scoring.wording import fixed, plain, share
from studies.parallel.populations import in_mitt, in_pp
from studies.parallel.report import (
    BETTER_THAN_PLACEBO,
    EQUIVALENT,
    arm_groups,
    least_squares_note,
    population_table,
    small_sites,
)
from studies.protocol import Protocol
from studies.reporting.endpoints import endpoint_section, sensitivity_section
from studies.reporting.outcome_details import TestedEndpoint
from studies.reporting.outline import Topic
from studies.study_type import BaselineMeasure, Subject
from studies.types.tnss.adsl import ARMS
from studies.types.tnss.comparison import outcomes
from studies.types.tnss.design import TnssDesign
from studies.types.tnss.forms import INSTANTANEOUS, RECALLS, REFLECTIVE, Recall
from studies.types.tnss.rules import DiaryResult
from studies.types.tnss.sdtm import scheduled_doses

Subjects = Sequence[Subject[DiaryResult]]
Groups = Mapping[str, Subjects]
_OBJECTIVE = Objective(
    "Reflective total nasal symptom score (rTNSS): change from the baseline mean to the treatment mean",
    EQUIVALENT + BETTER_THAN_PLACEBO,
)
_METHOD = (
    "Least squares on the change from the baseline mean to the treatment mean, with treatment, site and baseline, "
    "fitted to the two arms compared. Equivalence, in PP: the ratio of test to reference, whose 90% interval "
    "(Fieller's) must lie within 0.80 to 1.25. Against placebo, in mITT: drug minus placebo, which must be negative "
    "with a two-sided p under 0.05. The days after a rescue are left out, and a subject with no rating to use has "
    "a change of 0."
)


def tnss_report(protocol: Protocol, design: TnssDesign, subjects: Subjects, blind: bool) -> Report:
    groups = arm_groups(subjects, ARMS, blind)
    mitt = {name: list(filter(in_mitt, group)) for name, group in groups.items()}
    pp = {name: list(filter(in_pp, group)) for name, group in groups.items()}
    endpoints = {
        recall: TestedEndpoint(
            recall.total,
            () if blind else outcomes(protocol, design, subjects, recall),
            _METHOD,
            f"{least_squares_note(design.site_weights)} Baseline is at its mean.",
        )
        for recall in RECALLS
    }

    def section(title: str, recall: Recall) -> Section:
        return endpoint_section(title, endpoints[recall], [_means(recall, {"PP": pp, "mITT": mitt})])

    memberships = population_table(subjects, ARMS, blind, lambda result: result.populations)
    sections = (
        Topic.DISPOSITION.section([_run_in(design, subjects)]),
        Topic.POPULATIONS.section([memberships, *small_sites(protocol, subjects)]),
        section("Primary endpoint: reflective TNSS", REFLECTIVE),
        sensitivity_section([endpoints[REFLECTIVE]]),
        section("Secondary endpoint: instantaneous TNSS", INSTANTANEOUS),
        Section("Daily means", _daily(design, mitt)),
        Topic.EXPOSURE.section([_exposure(design, arm_groups(subjects, ARMS, blind, actual=True))]),
    )
    every = (*endpoints[REFLECTIVE].outcomes, *endpoints[INSTANTANEOUS].outcomes)
    return Report(sections, every, _OBJECTIVE)


def baseline_measures() -> list[BaselineMeasure[DiaryResult]]:
    def baseline(recall: Recall, result: DiaryResult) -> Fraction | None:
        return result.endpoints[recall].baseline.mean

    return [BaselineMeasure(f"Mean {recall.total} at baseline", partial(baseline, recall)) for recall in RECALLS]


def _exposure(design: TnssDesign, groups: Groups) -> ReportTable:
    safety = {
        name: [each.result for each in group if each.result.populations.safety.included]
        for name, group in groups.items()
    }

    def days(result: DiaryResult) -> int:
        dosed = [each.slot.day for each in result.doses(2)]
        return max(dosed) - min(dosed) + 1

    def compliance(result: DiaryResult) -> Fraction:
        return Fraction(100 * scheduled_doses(result, 2, design.treatment_days), design.treatment_days)

    rows = (
        *summary_rows("Days from the first dose to the last", safety.values(), days),
        *summary_rows("Doses taken", safety.values(), lambda result: len(result.doses(2))),
        *summary_rows(f"Compliance (% of the {design.treatment_days} doses)", safety.values(), compliance),
    )
    note = "In the safety population, by actual treatment. The run-in is not counted."
    return ReportTable("Exposure and compliance", ("Measure", *sized(safety)), rows, note=note)


def _means(recall: Recall, populations: Mapping[str, Groups]) -> ReportTable:
    rows = []
    for population, groups in populations.items():
        for name, group in groups.items():
            endpoints = (subject.result.endpoints[recall] for subject in group)
            values = [(e.baseline.mean, e.treatment_mean, e.change) for e in endpoints if e.change is not None]
            columns = ([value for each in values if (value := each[index]) is not None] for index in range(3))
            rows.append((population, name, str(len(values)), *map(_spread, columns)))
    headings = ("Population", "Arm", "Subjects", "Baseline", "Treatment", "Change")
    note = "Unadjusted, in subjects who have both means."
    return ReportTable(f"{recall.total}, mean (SD)", headings, tuple(rows), note=note)


def _spread(values: Sequence[Fraction]) -> str:
    if len(values) < 2:
        return fixed(values[0]) if values else "–"
    return f"{fixed(mean(values))} ({fixed(stdev(map(float, values)))})"


def _daily(design: TnssDesign, groups: Groups) -> tuple[Block, ...]:
    days = list(dict.fromkeys(slot.day for slot in design.schedule))
    means = {recall: {name: _by_day(design, group, recall) for name, group in groups.items()} for recall in RECALLS}
    charts = []
    for recall, arms in means.items():
        series = tuple(
            Series(name, tuple((day, float(by_day[day][0])) for day in days if day in by_day), colour=colour)
            for colour, (name, by_day) in enumerate(arms.items())
            if by_day
        )
        if series:
            ticks = tuple(days[:: 1 + len(days) // 25])
            charts.append(Chart(f"Daily mean {recall.total}, mITT", "Study day", recall.total, series, ticks, (0, 12)))
    columns = [by_day for arms in means.values() for by_day in arms.values()]
    rows = tuple(
        (str(day), *(f"{fixed(each[day][0])} ({each[day][1]})" if day in each else "–" for each in columns))
        for day in days
    )
    spans = (("", 1), *((recall.total, len(groups)) for recall in RECALLS))
    note = "A subject's day is the mean of the morning's and evening's totals that exist. Day 1's morning is undosed."
    note += " Ratings after a rescue are counted here, though not in the tests."
    return *charts, ReportTable("Daily mean (subjects), mITT", ("Day", *groups, *groups), rows, spans, note)


def _by_day(design: TnssDesign, group: Subjects, recall: Recall) -> dict[int, tuple[Fraction, int]]:
    """By study day, the mean of the subjects' own means for that day, and the number of those subjects."""
    import pandas as pd  # Here, so that the window starts without it.

    totals = pd.DataFrame(
        [
            (number, slot.day, total)
            for number, subject in enumerate(group)
            for slot in design.schedule
            if (total := subject.result.diary[slot].totals.get(recall)) is not None
        ],
        columns=["subject", "day", "total"],
    )
    days = totals.groupby(["day", "subject"]).total.mean().groupby("day").agg(["sum", "size"])
    # A subject's mean is of one or two whole numbers, so the sum is exact. Dividing it as a float would not be.
    return {day: (Fraction(total) / subjects, subjects) for day, total, subjects in days.itertuples()}


def _run_in(design: TnssDesign, subjects: Subjects) -> ReportTable:
    threshold = plain(design.threshold)
    results = {
        False: f"Qualified: baseline rTNSS at least {threshold}",
        True: "Responded to placebo",
        None: "No final baseline",
    }
    rows = []
    for responder, words in results.items():
        group = [
            each for each in subjects if (each.result.responder if each.result.baseline_final else None) is responder
        ]
        randomized = sum(bool(each.casebook.subject.text("randomized")) for each in group)
        rows.append((words, share(len(group), len(subjects)), str(randomized)))
    return ReportTable("The placebo run-in", ("Result", "Subjects, n (%)", "Of whom randomized"), tuple(rows))
