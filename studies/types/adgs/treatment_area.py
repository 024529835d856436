"""The report's table of the treatment area, by arm."""

from collections.abc import Callable

from scoring.kinds import Several
from scoring.report import ReportPart, ReportTable, Section
from scoring.summaries import NOT_RECORDED, sized, summary_rows
from scoring.wording import share
from studies.types.adgs.design import AdgsDesign
from studies.visits.analysis.summaries import IN_SAFETY, Arms
from studies.visits.definition.declarations import BASELINE, Quantity
from studies.visits.rules.subject_result import VisitResult


def treatment_area(design: AdgsDesign, safety: Arms, surface: Callable[[VisitResult], Quantity | None]) -> Section:
    """The area's size and location, and the percent of the body involved, which `surface` reads."""
    arms, size = safety.values(), f"Size ({design.area_unit})"
    rows = [
        *summary_rows(size, arms, lambda each: each.casebook.record(BASELINE).number("sizetrt")),
        *summary_rows("Body surface involved at baseline (%)", arms, surface),
    ]
    areas = [[Several.split(result.casebook.record(BASELINE).text("exloc")) or [""] for result in arm] for arm in arms]
    if places := [place for place in (*design.locations, "") if any(place in area for arm in areas for area in arm)]:
        rows.append(("Location, n (%)",))
    for place in places:
        rows.append((place or NOT_RECORDED, *(share(sum(place in area for area in arm), len(arm)) for arm in areas)))
    note = f"{IN_SAFETY} A subject counts under each place that is treated."
    table = ReportTable("Size and location of the treatment area", ("Measure", *sized(safety)), tuple(rows), note=note)
    return Section("Treatment area", (table,), ReportPart.DEMOGRAPHIC)
