"""What became of the subjects: as a diagram, by arm, and by site."""

from collections import Counter
from collections.abc import Iterator, Sequence

from scoring.report import FlowBox, FlowDiagram, ReportTable, Section
from scoring.summaries import breakdown, share_row
from studies.crf.forms import COMPLETED, DISCONTINUED, DISPOSITION, ONGOING, stage
from studies.parallel.report import POOLED, not_randomized_note
from studies.reporting.groups import ANY_PATCH, Groups, Population, Subjects, by_arm, planned, randomized, with_total
from studies.reporting.outline import Topic
from studies.sdtm.subject import SdtmSubject

_MOST_BRANCHES = 4


def disposition_section(subjects: Subjects, populations: Sequence[Population], blind: bool) -> Section:
    arms = by_arm(randomized(subjects), planned, blind)
    groups = with_total(arms)
    note = f"By planned treatment. {not_randomized_note(len(subjects) - len(randomized(subjects)))}".strip()
    table = ReportTable("Disposition, n (%)", ("Subjects", *groups), tuple(_by_arm(groups)), note=note)
    return Topic.DISPOSITION.section(
        (_diagram(subjects, arms, populations), table, _by_site(subjects, arms, populations))
    )


def _reason(subject: SdtmSubject) -> str:
    return subject.casebook.record(DISPOSITION.name).text("reason").capitalize()


def _at(status: str, subjects: Subjects) -> Subjects:
    return [each for each in subjects if stage(each.casebook) == status]


def _count_in(population: Population, subjects: Subjects) -> int:
    return len({each.casebook.id for each in population.members} & {each.casebook.id for each in subjects})


def _diagram(subjects: Subjects, arms: Groups, populations: Sequence[Population]) -> FlowDiagram:
    others = [each for each in subjects if not each.casebook.subject.text("randomized")]
    enrolled = [f"Enrolled: {len(subjects)}"]
    if others:
        reasons = Counter("Ongoing" if stage(each.casebook) == ONGOING else _reason(each) for each in others)
        enrolled += f"Not randomized: {len(others)}", *_reason_lines(reasons)
    if len(arms) > _MOST_BRANCHES:
        arms = {POOLED: randomized(subjects)}
    trunk = tuple(enrolled), (f"Randomized: {len(subjects) - len(others)}",)
    branches = tuple(tuple(_branch(name, group, populations)) for name, group in arms.items())
    return FlowDiagram("Disposition of the subjects", trunk, branches)


def _branch(name: str, group: Subjects, populations: Sequence[Population]) -> Iterator[FlowBox]:
    yield f"{name}: {len(group)}", f"Treated: {sum(each.safety for each in group)}"
    left, ongoing = _at(DISCONTINUED, group), _at(ONGOING, group)
    ending = [f"Completed: {len(_at(COMPLETED, group))}"]
    if ongoing:
        ending.append(f"Ongoing: {len(ongoing)}")
    yield *ending, f"Discontinued: {len(left)}", *_reason_lines(Counter(map(_reason, left)))
    yield "Analysed", *(f"{each.name}: {_count_in(each, group)}" for each in populations)


def _reason_lines(reasons: Counter[str]) -> list[str]:
    return [f"({reason.lower() or 'no reason recorded'}:\xa0{count})" for reason, count in sorted(reasons.items())]


def _by_arm(groups: Groups) -> Iterator[tuple[str, ...]]:
    yield "Randomized", *(str(len(group)) for group in groups.values())
    yield share_row("Treated", groups.values(), lambda each: each.safety)
    yield share_row("Completed", groups.values(), lambda each: stage(each.casebook) == COMPLETED)
    yield share_row("Ongoing", groups.values(), lambda each: stage(each.casebook) == ONGOING)
    yield share_row("Discontinued", groups.values(), lambda each: stage(each.casebook) == DISCONTINUED)
    yield from breakdown(
        "Reason for discontinuing",
        groups.values(),
        lambda each: _reason(each) if stage(each.casebook) == DISCONTINUED else None,
    )


def _by_site(subjects: Subjects, arms: Groups, populations: Sequence[Population]) -> ReportTable:
    def line(label: str, group: Subjects) -> tuple[str, ...]:
        stages = (len(_at(status, group)) for status in (COMPLETED, DISCONTINUED))
        return label, *map(str, (len(group), *stages, *(_count_in(each, group) for each in populations)))

    rows: list[tuple[str, ...]] = []
    for site in sorted({each.casebook.site for each in subjects}):
        rows.append((f"Site {site}: {sum(each.casebook.site == site for each in subjects)} enrolled",))
        here = {name: [each for each in group if each.casebook.site == site] for name, group in arms.items()}
        rows += (line(name, group) for name, group in with_total(here).items())
    headings = ("Arm", "Randomized", "Completed", "Discontinued", *(each.name for each in populations))
    note = "By planned treatment. The last columns count the randomized subjects in each population."
    if any(each.study_type.patches for each in subjects):
        note += f" {ANY_PATCH}"
    return ReportTable("Disposition by site", headings, tuple(rows), note=note)
