"""What lies behind each test: its subjects and means, its analysis of variance, its sites, and whom it leaves out."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from scoring.report import Block, Paragraph, ReportTable
from scoring.statistics import AnovaRow, ArmFigures, LeftOut, Outcome, Weight
from scoring.wording import fixed
from studies.crf.treatments import TREATMENT_NAMES
from studies.reporting.outcome_words import figure, p_value, parts_of

_Row = tuple[str, ...]
_NOT_IN_POPULATION = "Not in the population"


class TestedEndpoint(NamedTuple):
    title: str  # Its tests' titles may begin with this.
    outcomes: Sequence[Outcome]  # Empty while blind.
    method: str
    means_note: str = ""  # What the arms' means are.
    yes_no: bool = False
    qualifier: str = ""  # It follows the title in captions.

    @property
    def subject_matter(self) -> str:
        return self.title + self.qualifier

    def label(self, outcome: Outcome) -> str:
        """The test's title without the endpoint's, and with its population unless the title has that."""
        words = outcome.title.removeprefix(self.title).lstrip(": ")
        words = words[:1].upper() + words[1:]
        return words if outcome.population in words else f"{words} ({outcome.population})"

    def detailed(self, tests: Sequence[Outcome]) -> list[Outcome]:
        """The tests that have figures of their own. One that takes its result from a part would only repeat that."""
        repeats = [each.name for each in tests if each.estimand and parts_of(each, self.outcomes)]
        return [each for each in tests if each.weight is not Weight.DESCRIPTIVE and each.name not in repeats]


def means_table(endpoint: TestedEndpoint, tests: Sequence[Outcome]) -> ReportTable:
    cells = _rate_cells if endpoint.yes_no else _mean_cells
    rows: list[_Row] = []
    for each in endpoint.detailed(tests):
        rows += (endpoint.label(each),), *((arm.arm, str(arm.subjects), *cells(arm)) for arm in each.arms)
    figures = ("Successes", "Rate") if endpoint.yes_no else ("Least-squares mean",)
    title = f"{endpoint.subject_matter}: subjects and {'rates' if endpoint.yes_no else 'means'} by arm"
    return ReportTable(title, ("Arm", "Subjects", *figures, "Standard error"), tuple(rows), note=endpoint.means_note)


def anova_table(endpoint: TestedEndpoint, tests: Sequence[Outcome]) -> Block:
    modelled = [*endpoint.detailed(tests), *(each for each in tests if each.weight is Weight.DESCRIPTIVE)]
    rows = tuple(row for each in modelled if each.anova for row in ((endpoint.label(each),), *map(_term, each.anova)))
    if not rows:
        why = "These tests compare counts, and fit no model" if endpoint.yes_no else "No model could be fitted"
        return Paragraph(f"{why}, so there is no analysis of variance.")
    headings = ("Source", "Degrees of freedom", "Sum of squares", "Mean square", "F", "p")
    note = "Each term is adjusted for all the others (type III)."
    if any(row.term == "Sequence" for each in modelled for row in each.anova):
        note += " Subject is within sequence, and sequence is tested against it."
    return ReportTable(f"{endpoint.title}: analysis of variance", headings, rows, note=note, figures=True)


def by_site_table(endpoint: TestedEndpoint, tests: Sequence[Outcome]) -> Block:
    tests = [each for each in endpoint.detailed(tests) if each.sites]
    if not tests:
        return Paragraph("No test has a subject, so there are no results by site.")
    arms = [name for name in TREATMENT_NAMES.values() if any(arm.arm == name for each in tests for arm in each.arms)]
    rows: list[_Row] = []
    for each in tests:
        rows.append((endpoint.label(each),))
        for site, (first, second) in each.sites:
            cells = {arm.arm: _site_cell(arm, endpoint.yes_no) for arm in (first, second)}
            rows.append((site, *(cells.get(name, "") for name in arms), _gap(first, second, endpoint.yes_no)))
    form = "successes/n (%)" if endpoint.yes_no else "mean ± standard error (n)"
    note = "Unadjusted, in the subjects whom the test uses. The difference is the left arm's minus the right's."
    title = f"{endpoint.title}: results by site, {form}"
    return ReportTable(title, ("Site", *arms, "Difference"), tuple(rows), note=note, figures=True)


def left_out_table(endpoint: TestedEndpoint, tests: Sequence[Outcome], briefly: bool = False) -> Block:
    """With `briefly`, an arm's subjects who are not in a test's population are only counted."""
    tests = endpoint.detailed(tests)
    if not any(each.left_out for each in tests):
        return Paragraph(f"{endpoint.subject_matter}: no randomized subject of the arms compared is left out.")
    named_above = {each.name: {one.subject for one in each.left_out} for each in tests}
    rows: list[_Row] = []
    for each in sorted(tests, key=lambda each: each.weight is Weight.PART):
        already = named_above.get(each.parent, set()) if each.weight is Weight.PART else set()
        rows.append((endpoint.label(each) + (", besides those above" if already else ""),))
        rows += _reasons([one for one in each.left_out if one.subject not in already], briefly)
    headings: _Row = ("Reason", "Arm", "n", "Subjects")
    if not any(one.arm for each in tests for one in each.left_out):
        headings, *rows = ((row[0], *row[2:]) for row in (headings, *rows))
    title = f"{endpoint.subject_matter}: randomized subjects who are left out"
    return ReportTable(title, headings, tuple(rows), listing=True)


def _mean_cells(arm: ArmFigures) -> _Row:
    return figure(arm.mean), figure(arm.standard_error)


def _successes(arm: ArmFigures) -> int:
    return round((arm.mean or 0) * arm.subjects)


def _rate_cells(arm: ArmFigures) -> _Row:
    error = None if arm.mean is None else math.sqrt(arm.mean * (1 - arm.mean) / arm.subjects)
    return str(_successes(arm)), figure(arm.mean), figure(error)


def _site_cell(arm: ArmFigures, yes_no: bool) -> str:
    if arm.mean is None:
        return "– (0)"
    if yes_no:
        return f"{_successes(arm)}/{arm.subjects} ({fixed(100 * Fraction(arm.mean), 1)})"
    error = "" if arm.standard_error is None else f" ± {fixed(arm.standard_error, 3)}"
    return f"{fixed(arm.mean, 3)}{error} ({arm.subjects})"


def _gap(first: ArmFigures, second: ArmFigures, yes_no: bool) -> str:
    if first.mean is None or second.mean is None:
        return "–"
    return fixed(100 * (first.mean - second.mean), 1) if yes_no else fixed(first.mean - second.mean, 3)


def _term(row: AnovaRow) -> _Row:
    squares = map(figure, (row.sum_of_squares, row.sum_of_squares / row.degrees_of_freedom))
    return row.term, str(row.degrees_of_freedom), *squares, "–" if row.f is None else fixed(row.f), p_value(row.p)


def _reasons(left_out: Sequence[LeftOut], briefly: bool) -> Iterator[_Row]:
    subjects: dict[tuple[str, str], list[str]] = {}
    for each in left_out:
        only_counted = briefly and each.arm and not each.in_population
        subjects.setdefault((_NOT_IN_POPULATION if only_counted else each.reason, each.arm), []).append(each.subject)
    arms = ["", *TREATMENT_NAMES.values()]
    for reason, arm in sorted(subjects, key=lambda key: (key[0], arms.index(key[1]))):
        own = subjects[reason, arm]
        named = "Named with the primary tests" if reason is _NOT_IN_POPULATION else ", ".join(sorted(own))
        yield reason, arm, str(len(own)), named
    if not subjects:
        yield "Nobody", "", "0", ""
