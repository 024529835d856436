"""The report's tables of the treatment area, by arm."""

from collections.abc import Callable
from fractions import Fraction
from statistics import median

from scoring.kinds import Several
from scoring.report import Block, ReportTable
from scoring.wording import fixed, plain, share
from studies.types.adgs.design import AdgsDesign
from studies.visits.analysis.summaries import Arms, mean_and_sd, values_by_arm
from studies.visits.definition.declarations import BASELINE, Quantity
from studies.visits.rules.subject_result import VisitResult


def treatment_area(design: AdgsDesign, safety: Arms, surface: Callable[[VisitResult], Quantity | None]) -> list[Block]:
    """Tables of the area's size and location, and of the percent of the body involved, which `surface` reads."""
    sizes = values_by_arm(safety, lambda result: result.casebook.record(BASELINE).number("sizetrt"))
    areas = [
        [Several.split(result.casebook.record(BASELINE).text("exloc")) or [""] for result in arm]
        for arm in safety.values()
    ]
    location_rows = tuple(
        (place or "Not recorded", *(share(sum(place in area for area in arm), len(arm)) for arm in areas))
        for place in (*design.locations, "")
        if any(place in area for arm in areas for area in arm)
    )
    blocks: list[Block] = [
        _extent(f"Size of the treatment area ({design.area_unit})", safety, sizes),
        _extent("Body surface involved at baseline (%)", safety, values_by_arm(safety, surface)),
    ]
    if location_rows:
        note = "In the safety population. A subject counts under each place that is treated."
        blocks.append(ReportTable("Location, n (%)", ("Location", *safety), location_rows, note=note))
    return blocks


def _extent(title: str, safety: Arms, arms: list[list[Quantity]]) -> ReportTable:
    rows = (
        ("Mean ± SD (n)", *map(mean_and_sd, arms)),
        ("Median", *(fixed(median(map(Fraction, arm)), 1) if arm else "–" for arm in arms)),
        ("Range", *(f"{plain(min(arm))} to {plain(max(arm))}" if arm else "–" for arm in arms)),
    )
    return ReportTable(title, ("Measure", *safety), rows, note="In the safety population.")
