"""Age, sex, race and the severity at baseline, in each population."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from scoring.report import ReportTable, Section
from scoring.summaries import breakdown, sized, summary_rows
from scoring.wording import listed
from studies.adam.adsl import race
from studies.crf.forms import SEX
from studies.reporting.groups import (
    ANY_PATCH,
    Groups,
    Population,
    Subjects,
    actual,
    by_arm,
    planned,
    randomized,
    with_total,
)
from studies.reporting.outline import Topic
from studies.sdtm.subject import SdtmSubject
from studies.study_type import AnyStudy, BaselineMeasure


def demographics_section(
    study_type: AnyStudy, subjects: Subjects, populations: Sequence[Population], blind: bool
) -> Section:
    """A table for each population. Those that have the same subjects in the same arms share one."""
    alike: dict[object, tuple[Groups, list[Population]]] = {}
    for population in (Population("Randomized", randomized(subjects), planned), *populations):
        groups = by_arm(population.members, population.arm_of, blind)
        key = tuple((name, *(each.casebook.id for each in group)) for name, group in groups.items())
        alike.setdefault(key, (with_total(groups), []))[1].append(population)
    return Topic.DEMOGRAPHICS.section(_table(study_type, groups, own, blind) for groups, own in alike.values())


def race_words(subject: SdtmSubject) -> str:
    return race(subject.casebook).title().replace(" Or ", " or ")


def _table(study_type: AnyStudy, groups: Groups, populations: Sequence[Population], blind: bool) -> ReportTable:
    measures, names = study_type.baseline_measures(), listed([each.name for each in populations])
    title = f"Demographics{' and baseline severity' if measures else ''}: {names} population"
    notes = [] if blind else [f"By {'actual' if populations[0].arm_of is actual else 'planned'} treatment."]
    if len(populations) > 1:
        title += "s"
        notes.append("These populations have the same subjects.")
    if study_type.patches:
        notes.append(ANY_PATCH)
    rows = tuple(_rows(groups, measures))
    return ReportTable(title, ("Characteristic", *sized(groups)), rows, note=" ".join(notes), figures=True)


def _rows(groups: Groups, measures: Sequence[BaselineMeasure[Any]]) -> Iterator[tuple[str, ...]]:
    members = groups.values()
    yield from summary_rows("Age (years)", members, lambda each: each.casebook.subject.number("age"))
    yield from breakdown("Sex, n (%)", members, lambda each: SEX.show(each.casebook.subject.text("sex")))
    yield from breakdown("Race, n (%)", members, race_words)
    if any(_ethnicity(each) for group in members for each in group):
        yield from breakdown("Ethnicity, n (%)", members, _ethnicity)
    for measure in measures:
        if measure.grades:
            yield from breakdown(f"{measure.label}, n (%)", members, partial(_grade, measure))
        else:
            results = [[each.subject.result for each in group] for group in members]
            yield from summary_rows(measure.label, results, measure.read)


def _ethnicity(subject: SdtmSubject) -> str:
    return subject.casebook.subject.text("ethnicity").title().replace(" Or ", " or ")


def _grade(measure: BaselineMeasure[Any], subject: SdtmSubject) -> str:
    score = measure.read(subject.subject.result)
    return "" if score is None else f"{score} {measure.grades[int(score)]}".strip()
