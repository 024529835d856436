"""The treatment area by arm, and ways to add to a visit study's report."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from statistics import median, stdev

from scoring.kinds import Several
from scoring.report import Block, Report, Section, Tabulation
from scoring.statistics import mean
from scoring.wording import fixed, share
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
    size_rows = tuple(
        row
        for label, arms in ((f"Size ({design.area_unit})", sizes), ("Body surface (%)", known(safety, surface)))
        for row in (
            (f"{label}: mean ± SD (n)", *map(mean_and_spread, arms)),
            (f"{label}: median (range)", *map(median_and_range, arms)),
        )
    )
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
        Tabulation("Extent at baseline", ("Measure", *safety), size_rows, note="In the safety population."),
        *[Tabulation("Location, n (%)", ("Location", *safety), location_rows, note=several)] * bool(location_rows),
    ]
