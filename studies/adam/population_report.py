"""Who is in each population, and a case report for each exclusion from PP, alike for every study type."""

import math
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, groupby
from typing import Any

from scoring.casebook import Record
from scoring.forms import Form
from scoring.grid import Cell, Grid, Lane, Mark
from scoring.report import Block, Paragraph, ReportTable, Section
from scoring.wording import counted
from studies.crf.forms import ADVERSE_EVENTS, DEVIATIONS, DISPOSITION, MEDICATIONS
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
    """While blind, one who may yet come in has none."""
    cases = [
        list(_case(study_type, subject, patch, list(rulings)))
        for subject in subjects
        for patch, rulings in groupby(_exclusions(study_type, subject, blind), lambda ruling: ruling.patch)
    ]
    unit = ("patch", "patches") if study_type.patches else ("subject", "subjects")
    opening = [
        f"Excluded from a per-protocol population: {counted(len(cases), *unit)}.",
        "Those that may yet come in are not counted." * blind,
        f"{_CARRIED} marks a value that a rule carried or imputed, and ND one not done." * bool(cases),
    ]
    blocks = Paragraph(" ".join(filter(None, opening))), *(block for case in cases for block in case)
    return Section("Case reports of exclusions from PP", blocks)


def _rulings(study_type: AnyStudy, subject: Subject[Any]) -> list[Ruling]:
    """Not those of an article that has no treatment of its own, and so is in no test."""
    rulings = study_type.rulings(subject.result, subject.code)
    return [ruling for ruling in rulings if ruling.patch in ("", *study_type.patches)]


def _exclusions(study_type: AnyStudy, subject: Subject[Any], blind: bool) -> Iterator[Ruling]:
    for ruling in _rulings(study_type, subject):
        may_come_in = blind and ruling.undecided and not ruling.decision
        if ruling.population.endswith("PP") and not ruling.included and not may_come_in:
            yield ruling


def _analysed_treatment(subject: Subject[Any], patch: str) -> str:
    """The letter under which it is analysed: a patch's actual treatment, or a subject's planned one. Blank if none."""
    given = subject.code.get(patch)
    if given is None:
        return ""
    return given.actual if patch else given.planned


def _case(study_type: AnyStudy, subject: Subject[Any], patch: str, rulings: Sequence[Ruling]) -> Iterator[Block]:
    casebook, unit = subject.casebook, rulings[0].unit
    name = ", ".join(filter(None, (f"Subject {casebook.number} (site {casebook.site})", unit.lower())))
    deviations = [each for each in casebook.records(DEVIATIONS) if each.text("patch") in ("", patch)]
    rescues = [each for each in casebook.records(MEDICATIONS.name) if each.yes("rescue")]
    facts = [(f"Out of {ruling.population}", _reasons(ruling)) for ruling in rulings]
    if given := subject.code.get(patch):
        planned = f" (planned: {TREATMENT_NAMES[given.planned]})" * (given.planned != given.actual)
        facts.append(("Treatment", TREATMENT_NAMES[given.actual] + planned))
    facts += _entries("End of study", DISPOSITION, casebook.records(DISPOSITION.name)) or [("End of study", "Ongoing")]
    facts += _entries("Deviation", study_type.forms[DEVIATIONS], deviations) or [("Deviations", "None")]
    events = _entries("Adverse event", ADVERSE_EVENTS, casebook.records(ADVERSE_EVENTS.name))
    facts += [*(events or [("Adverse events", "None")]), *_entries("Rescue medication", MEDICATIONS, rescues)]
    units = {each.unit for each in study_type.rulings(subject.result, subject.code)}
    scored = [(grid, lanes) for grid in study_type.grids(subject.result) if (lanes := _lanes(grid, unit, units))]
    first, *others = *facts, *[("Scores", "None")] * (not scored)
    yield ReportTable(name, first, tuple(others))
    yield from ((_totals if grid.times_run_down else _scores)(grid, lanes) for grid, lanes in scored)


def _reasons(ruling: Ruling) -> str:
    """The reported one first."""
    others = [lowered(cause) for cause in ruling.causes if cause != ruling.exclusion]
    also = f" Also: {'; '.join(others)}." * bool(others)
    overridden = f" Override ({ruling.force.lower()}): {ruling.override.text(REASON.name)}" if ruling.force else ""
    return f"{ruling.exclusion}.{also}{overridden}"


def _entries(label: str, form: Form, records: Sequence[Record]) -> list[tuple[str, str]]:
    def words(record: Record) -> Iterator[str]:
        for number, field in enumerate(form.fields):
            if value := record.text(field.name):
                name = lowered(field.label.partition(" (")[0])
                yield f"{name}: {value}" if number else value

    return sorted((label, "; ".join(words(record))) for record in records)


def _lanes(grid: Grid, unit: str, units: Collection[str]) -> list[Lane]:
    """Those of the unit that hold anything: a patch's run from the one with its name. None if nothing was entered."""
    lanes, owner = [], ""
    for lane in grid.lanes:
        owner = lane.label if lane.label in units else owner
        if owner == unit and any(cell and cell.text for cell in (*lane.cells, lane.summary)):
            lanes.append(lane)
    entered = any(cell.mark in _ENTERED for lane in lanes for cell in lane.cells)
    return lanes if entered else []


def _scores(grid: Grid, lanes: Sequence[Lane]) -> ReportTable:
    summary = [grid.summary_title] if any(lane.summary and lane.summary.text for lane in lanes) else []
    rows = tuple((lane.label, *map(_cell, [*lane.cells, *[lane.summary] * len(summary)])) for lane in lanes)
    return ReportTable("", (grid.title, *grid.times, *summary), rows, figures=True)


def _totals(grid: Grid, lanes: Sequence[Lane]) -> ReportTable:
    """A diary would fill a page, so it gives only what is derived from it, in blocks side by side."""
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
