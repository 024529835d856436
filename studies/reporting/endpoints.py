"""The sections on an endpoint's tests and on their sensitivity tests."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from scoring.conclusion import disagreeing
from scoring.report import Block, Paragraph, ReportTable, Section
from scoring.statistics import Figures, Interval, Outcome, Weight
from studies.reporting.outcome_details import TestedEndpoint, anova_table, by_site_table, left_out_table, means_table
from studies.reporting.outcome_words import criterion, ends, figure, interval_plots, p_value, parts_of, result_words

SENSITIVITY = "Sensitivity tests"
_NOT_TESTED = Paragraph("Without the treatments, the arms are pooled and nothing is tested.")


def endpoint_section(title: str, endpoint: TestedEndpoint, further: Sequence[Block] = ()) -> Section:
    """An endpoint's tests in full, and then the type's `further` blocks. While blind it has no outcomes to show."""
    if not endpoint.outcomes:
        return Section(title, (_NOT_TESTED, *further))
    tests = [each for each in endpoint.outcomes if not _is_sensitivity(each, endpoint)]
    blocks = (
        Paragraph(endpoint.method),
        _results(f"{endpoint.title}: results of the tests", endpoint, tests),
        means_table(endpoint, tests),
        anova_table(endpoint, tests),
        by_site_table(endpoint, tests),
        left_out_table(endpoint, tests),
    )
    return Section(title, (*blocks, *further))


def sensitivity_section(endpoints: Sequence[TestedEndpoint]) -> Section:
    """A draft has the section too, so that the later ones have the numbers that they will keep."""
    if not any(each.outcomes for each in endpoints):
        return Section(SENSITIVITY, (_NOT_TESTED,))
    blocks = tuple(block for each in endpoints for block in _sensitivity_blocks(each))
    return Section(SENSITIVITY, blocks or (Paragraph("This type of study has no sensitivity test."),))


def _is_sensitivity(outcome: Outcome, endpoint: TestedEndpoint) -> bool:
    """Whether it is a sensitivity test, or a part of one."""
    return any(
        each.weight is Weight.SENSITIVITY and each.name in (outcome.name, outcome.parent) for each in endpoint.outcomes
    )


def _sensitivity_blocks(endpoint: TestedEndpoint) -> Iterator[Block]:
    tests = [each for each in endpoint.outcomes if _is_sensitivity(each, endpoint)]
    if not tests:
        return
    parents = {each.parent for each in tests if each.weight is Weight.SENSITIVITY}
    compared = [*(each for each in endpoint.outcomes if each.name in parents), *tests]
    yield _results(f"{endpoint.title}: the primary test and its sensitivity tests", endpoint, compared)
    for plot in interval_plots(compared, endpoint.label):
        yield replace(plot, title=f"{endpoint.title}: sensitivity tests", note=f"{plot.title}.")
    of_sensitivity = endpoint._replace(qualifier=", in the sensitivity tests")
    yield means_table(of_sensitivity, tests)
    yield left_out_table(of_sensitivity, tests, briefly=True)


def _results(title: str, endpoint: TestedEndpoint, tests: Sequence[Outcome]) -> ReportTable:
    rows: list[tuple[str, ...]] = []
    heading, against = "", disagreeing(endpoint.outcomes)
    for each in sorted(tests, key=lambda each: _is_joint(each, endpoint)):
        if (own := _heading(each, endpoint)) not in ("", heading):
            rows.append((heading := own,))
        estimate, _, _, p = each.interval or Figures()
        result = result_words(each) + (", unlike the primary test" if each in against else "")
        rows.append((endpoint.label(each), str(each.subjects), figure(estimate), ends(each), p_value(p), result))
    headings: tuple[str, ...] = ("Analysis", "Subjects", "Estimate", "Interval", "p", "Result")
    if not any(each.interval and each.interval.p is not None for each in tests):
        headings, *rows = ((*row[:4], *row[5:]) for row in (headings, *rows))
    return ReportTable(title, headings, tuple(rows), note=_notes(endpoint, tests), figures=True)


def _notes(endpoint: TestedEndpoint, tests: Sequence[Outcome]) -> str:
    """Each note once, after the tests that have it."""
    sentences = []
    for note in dict.fromkeys(each.note for each in tests if each.note):
        labels = [endpoint.label(each) for each in tests if each.note == note]
        sentences.append(note if len(labels) == len(tests) else f"{'; '.join(labels)} – {note}")
    return " ".join(sentences)


def _is_joint(outcome: Outcome, endpoint: TestedEndpoint) -> bool:
    """Whether it estimates nothing itself, and is a verdict on its parts."""
    return not outcome.estimand and bool(parts_of(outcome, endpoint.outcomes))


def _heading(outcome: Outcome, endpoint: TestedEndpoint) -> str:
    if _is_joint(outcome, endpoint):
        return "The intervals taken together"
    if outcome.weight is Weight.DESCRIPTIVE:
        return "Whether the difference between the drugs varies among the sites that have both"
    return criterion(outcome) if isinstance(outcome.interval, Interval) else ""
