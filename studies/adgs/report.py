"""The treatment area by arm, and ways to add to a visit study's report."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from statistics import median, stdev

from scoring.kinds import Several
from scoring.report import Block, Report, Section, Tabulation
from scoring.statistics import mean
from scoring.wording import fixed, plain, share
from studies.adgs.design import AdgsDesign
from studies.common.parallel_report import arm_groups
from studies.study_type import Subject
from studies.visits.declarations import BASELINE, Quantity
from studies.visits.rules import Course

Arms = Mapping[str, Sequence[Course]]
"""Courses by the name of their arm."""


def arms_of(
    subjects: Sequence[Subject[Course]],
    treatments: tuple[str, ...],
    blind: bool,
    included: Callable[[Subject[Course]], bool] = lambda each: each.course.populations.safety.included,
) -> Arms:
    """The safety population, unless another is asked for."""
    groups = arm_groups(subjects, treatments, blind)
    return {arm: [each.course for each in members if included(each)] for arm, members in groups.items()}


def extended(report: Report, additions: Mapping[str, Iterable[Block]]) -> Report:
    """Blocks join the section of their title, or else make a new one at the end."""
    blocks = {section.title: section.blocks for section in report.sections}
    blocks |= {title: (*blocks.get(title, ()), *more) for title, more in additions.items()}
    return replace(report, sections=tuple(Section(title, own) for title, own in blocks.items() if own))


def known(arms: Arms, read: Callable[[Course], Quantity | None]) -> list[list[Quantity]]:
    """Each arm's values."""
    return [[number for course in arm if (number := read(course)) is not None] for arm in arms.values()]


def mean_and_spread(numbers: Sequence[Quantity], places: int = 1) -> str:
    spread = f" ± {fixed(stdev(map(float, numbers)), places)}" if len(numbers) > 1 else ""
    return f"{fixed(mean(numbers), places)}{spread} ({len(numbers)})" if numbers else "–"


def median_and_range(numbers: Sequence[Quantity], places: int = 1) -> str:
    if not numbers:
        return "–"
    middle = median(map(Fraction, numbers))
    return f"{fixed(middle, places)} ({fixed(min(numbers), places)} to {fixed(max(numbers), places)})"


def treatment_area(design: AdgsDesign, safety: Arms, surface: Callable[[Course], Quantity | None]) -> list[Block]:
    """`surface` reads the percent of the body involved at baseline."""
    sizes = known(safety, lambda course: course.casebook.record(BASELINE).number("sizetrt"))
    areas = [
        [Several.split(course.casebook.record(BASELINE).text("exloc")) or [""] for course in arm]
        for arm in safety.values()
    ]
    location_rows = tuple(
        (place or "Not recorded", *(share(sum(place in area for area in arm), len(arm)) for arm in areas))
        for place in (*design.locations, "")
        if any(place in area for arm in areas for area in arm)
    )
    several = "In the safety population. A subject counts under each place that is treated."
    return [
        _extent(f"Size of the treatment area ({design.area_unit})", safety, sizes),
        _extent("Body surface involved at baseline (%)", safety, known(safety, surface)),
        *[Tabulation("Location, n (%)", ("Location", *safety), location_rows, note=several)] * bool(location_rows),
    ]


def _extent(title: str, safety: Arms, arms: list[list[Quantity]]) -> Tabulation:
    rows = (
        ("Mean ± SD (n)", *map(mean_and_spread, arms)),
        ("Median", *(fixed(median(map(Fraction, arm)), 1) if arm else "–" for arm in arms)),
        ("Range", *(f"{plain(min(arm))} to {plain(max(arm))}" if arm else "–" for arm in arms)),
    )
    return Tabulation(title, ("Measure", *safety), rows, note="In the safety population.")
