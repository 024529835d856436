"""Who is in each population, and a case report for each exclusion from PP, alike for every study type."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain, groupby
from typing import Any

from scoring.casebook import Record
from scoring.forms import Form
from scoring.grid import Cell, Grid, Lane, Mark
from scoring.report import Block, Paragraph, ReportTable, Section
from scoring.wording import counted
from studies.crf.forms import ADVERSE_EVENTS, DEVIATIONS, DISPOSITION, MEDICATIONS, rescue_medications
from studies.crf.treatments import TREATMENT_NAMES
from studies.overrides.rulings import REASON, Ruling, lowered
from studies.study_type import AnyStudy, Subject

_CARRIED = "→"
_ARM_NAMES = {**TREATMENT_NAMES, "": "No treatment"}
_ENTERED = Mark.OBSERVED, Mark.NOT_DONE
_BLOCKS = 3


def population_counts(study_type: AnyStudy, subjects: Sequence[Subject[Any]]) -> list[ReportTable]:
    """A table for each population: who is in it, and why the others are not. By treatment where subjects have one."""
    import pandas as pd  # Here, so that the window starts without it.

    members = pd.DataFrame(
        [
            (ruling.population, ruling.exclusion, _analysed_treatment(subject, ruling.patch))
            for subject in subjects
            for ruling in _rulings(study_type, subject)
        ],
        columns=["population", "exclusion", "treatment"],
    )
    given = set(members.treatment)
    arms = [letter for letter in _ARM_NAMES if letter in given] if given != {""} else []
    headings = ("Patches" if study_type.patches else "Subjects", *(_ARM_NAMES[letter] for letter in arms), "All")
    tables = []
    for population, own in members.groupby("population", sort=False):
        reasons = sorted({"", *own.exclusion})
        counts = pd.crosstab(own.exclusion, own.treatment).reindex(reasons, fill_value=0)
        counts = counts.reindex(columns=arms, fill_value=0).assign(all=counts.sum(axis="columns"))
        rows = ((f"Out: {lowered(why)}" if why else "In", *map(str, counts.loc[why])) for why in reasons)
        tables.append(ReportTable(str(population), headings, tuple(rows)))
    return tables


def case_reports(study_type: AnyStudy, subjects: Sequence[Subject[Any]], blind: bool) -> Section:
    """A case report for each subject or patch that is out of a PP population.

    While the study is blind, an exclusion that later data may lift gets no report.
    """
    cases = [
        list(_case_report(study_type, subject, patch, list(rulings)))
        for subject in subjects
        for patch, rulings in groupby(_exclusions(study_type, subject, blind), lambda ruling: ruling.patch)
    ]
    unit = ("patch", "patches") if study_type.patches else ("subject", "subjects")
    opening = f"Excluded from a per-protocol population: {counted(len(cases), *unit)}."
    if blind:
        opening += " Those that may yet come in are not counted."
    if cases:
        opening += f" {_CARRIED} marks a value that a rule carried or imputed, and ND one not done."
    return Section("Case reports of exclusions from PP", (Paragraph(opening), *chain.from_iterable(cases)))


def _rulings(study_type: AnyStudy, subject: Subject[Any]) -> list[Ruling]:
    """The subject's rulings, less those of overlays, which have no treatment of their own and are in no test."""
    rulings = study_type.rulings(subject.result, subject.code)
    return [ruling for ruling in rulings if ruling.patch in ("", *study_type.patches)]


def _exclusions(study_type: AnyStudy, subject: Subject[Any], blind: bool) -> Iterator[Ruling]:
    for ruling in _rulings(study_type, subject):
        may_come_in = blind and ruling.undecided and not ruling.decision
        if ruling.per_protocol and not ruling.included and not may_come_in:
            yield ruling


def _analysed_treatment(subject: Subject[Any], patch: str) -> str:
    """The letter under which it is analysed: a patch's actual treatment, or a subject's planned one. Blank if none."""
    given = subject.code.get(patch)
    if given is None:
        return ""
    return given.actual if patch else given.planned


def _case_report(study_type: AnyStudy, subject: Subject[Any], patch: str, rulings: Sequence[Ruling]) -> Iterator[Block]:
    casebook = subject.casebook
    title = f"Subject {casebook.number} (site {casebook.site})"
    if patch:
        title += f", {rulings[0].unit.lower()}"
    deviations = [each for each in casebook.records(DEVIATIONS) if each.text("patch") in ("", patch)]
    grids = (grid.with_unscheduled() for grid in study_type.grids(subject.result))
    scored = [(grid, lanes) for grid in grids if (lanes := _filled_lanes(grid, patch))]

    rows = [(f"Out of {ruling.population}", _reasons(ruling)) for ruling in rulings]
    if given := subject.code.get(patch):
        planned = f" (planned: {TREATMENT_NAMES[given.planned]})" if given.planned != given.actual else ""
        rows.append(("Treatment", TREATMENT_NAMES[given.actual] + planned))
    rows += _entries("End of study", DISPOSITION, casebook.records(DISPOSITION.name)) or [("End of study", "Ongoing")]
    rows += _entries("Deviation", study_type.forms[DEVIATIONS], deviations) or [("Deviations", "None")]
    events = _entries("Adverse event", ADVERSE_EVENTS, casebook.records(ADVERSE_EVENTS.name))
    rows += events or [("Adverse events", "None")]
    rows += _entries("Rescue medication", MEDICATIONS, rescue_medications(casebook))
    if not scored:
        rows.append(("Scores", "None"))

    yield ReportTable(title, rows[0], tuple(rows[1:]))
    for grid, lanes in scored:
        yield _diary_totals(grid, lanes) if grid.times_run_down else _score_table(grid, lanes)


def _reasons(ruling: Ruling) -> str:
    """Every reason for the exclusion, beginning with the one that the datasets give, and then any override."""
    text = f"{ruling.exclusion}."
    if others := [lowered(cause) for cause in ruling.causes if cause != ruling.exclusion]:
        text += f" Also: {'; '.join(others)}."
    if ruling.force:
        text += f" Override ({ruling.force.lower()}): {ruling.override.text(REASON.name)}"
    return text


def _entries(label: str, form: Form, records: Sequence[Record]) -> list[tuple[str, str]]:
    def words(record: Record) -> Iterator[str]:
        for number, field in enumerate(form.fields):
            if value := record.text(field.name):
                name = lowered(field.label.partition(" (")[0])
                yield f"{name}: {value}" if number else value

    return sorted((label, "; ".join(words(record))) for record in records)


def _filled_lanes(grid: Grid, patch: str) -> list[Lane]:
    """The patch's lanes, or the subject's, that show anything. Empty if nothing was entered in them."""
    own = (lane for lane in grid.lanes if lane.patch == patch)
    lanes = [lane for lane in own if any(cell and cell.text for cell in (*lane.cells, lane.summary))]
    entered = any(cell.mark in _ENTERED for lane in lanes for cell in lane.cells)
    return lanes if entered else []


def _score_table(grid: Grid, lanes: Sequence[Lane]) -> ReportTable:
    headings = (grid.title, *grid.times)
    rows = [(lane.label, *map(_cell, lane.cells)) for lane in lanes]
    if any(lane.summary and lane.summary.text for lane in lanes):
        headings += (grid.summary_title,)
        rows = [(*row, _cell(lane.summary)) for row, lane in zip(rows, lanes, strict=True)]
    return ReportTable("", headings, tuple(rows), figures=True)


def _diary_totals(grid: Grid, lanes: Sequence[Lane]) -> ReportTable:
    """A diary's derived values, in blocks side by side. All its scores would fill a page."""
    derived = [lane for lane in grid.lanes if lane.field is None]
    last = max(time for lane in lanes for time, cell in enumerate(lane.cells) if cell.mark in _ENTERED)
    lines = [(grid.times[time], *(_cell(lane.cells[time]) or "–" for lane in derived)) for time in range(last + 1)]
    depth, headings = math.ceil(len(lines) / _BLOCKS), ("When", *(lane.label for lane in derived))
    lines += [("",) * len(headings)] * (depth * _BLOCKS - len(lines))
    rows = tuple(tuple(chain.from_iterable(lines[row::depth])) for row in range(depth))
    return ReportTable("", headings * _BLOCKS, rows, ((grid.title, len(headings)),) * _BLOCKS)


def _cell(cell: Cell | None) -> str:
    if cell is None or not cell.text:
        return "missed" if cell and cell.mark == Mark.MISSED else ""
    return _CARRIED + cell.text if cell.mark == Mark.CARRIED else cell.text
