"""The results of a nasal symptom study: equivalence, both drugs against placebo, and the daily means."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from statistics import mean, stdev

from scoring.report import Block, Chart, Report, ReportTable, Section, Series
from scoring.statistics import Weight
from scoring.wording import fixed, plain, share
from studies.parallel.populations import in_mitt, in_pp
from studies.parallel.report import (
    NOT_TESTED_WHILE_BLIND,
    arm_groups,
    left_out_notes,
    outcome_table,
    population_table,
    small_sites,
    verdict,
)
from studies.protocol import Protocol
from studies.study_type import Subject
from studies.types.tnss.adsl import ARMS
from studies.types.tnss.comparison import outcomes
from studies.types.tnss.design import TnssDesign
from studies.types.tnss.forms import INSTANTANEOUS, RECALLS, REFLECTIVE, Recall
from studies.types.tnss.rules import DiaryResult

Subjects = Sequence[Subject[DiaryResult]]
Groups = Mapping[str, Subjects]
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
    tests = {recall: () if blind else outcomes(protocol, design, subjects, recall) for recall in RECALLS}

    def endpoint(title: str, recall: Recall) -> Section:
        blocks: list[Block] = [
            verdict(each) for each in tests[recall] if each.weight in (Weight.PRIMARY, Weight.SECONDARY)
        ]
        if not blind:
            blocks.append(outcome_table(f"Tests of {recall.total}", tests[recall], _METHOD))
            blocks.extend(left_out_notes(tests[recall]))
        elif recall == REFLECTIVE:
            blocks.append(NOT_TESTED_WHILE_BLIND)
        return Section(title, (*blocks, _means(recall, {"PP": pp, "mITT": mitt})))

    memberships = population_table(subjects, ARMS, blind, lambda result: result.populations)
    sections = (
        endpoint("Primary endpoint: reflective TNSS", REFLECTIVE),
        endpoint("Secondary endpoint: instantaneous TNSS", INSTANTANEOUS),
        Section("Daily means", _daily(design, mitt)),
        Section("Subjects", (_run_in(design, subjects), memberships, *small_sites(protocol, subjects))),
    )
    return Report(sections, (*tests[REFLECTIVE], *tests[INSTANTANEOUS]))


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
