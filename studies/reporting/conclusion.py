"""The first page's answer: whether the study succeeded, what speaks against that, and the intervals behind it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from scoring.conclusion import CONCLUSION, disagreeing
from scoring.report import Block, Caution, IntervalPlot, Paragraph, Report, Verdict
from scoring.statistics import Interval, Outcome, Weight
from scoring.wording import counted
from studies.reporting.endpoints import SENSITIVITY
from studies.reporting.outcome_words import ends, interval_plots, parts_of, result_words, stated_p

_MOST_NAMED = 3
_SIGNIFICANCE = 0.05


def conclusion_blocks(report: Report) -> Iterator[Block]:
    """The conclusion in one sentence, and then the tests that failed or that disagree. The report must be numbered."""
    conclusion = next((each for each in report.outcomes if each.name == CONCLUSION), None)
    if conclusion is None:
        yield Paragraph(
            "There is no conclusion yet: without the treatments, the arms are pooled and nothing is tested."
        )
        return
    if conclusion.passed:
        yield Verdict(f"The study succeeded: it shows that {report.objective.claim}.", passed=True)
    else:
        why = f"{_failures(_primary(report.outcomes))}, so it does not show that {report.objective.claim}"
        yield Verdict(f"The study did not succeed: {why}.", passed=False)
    # The sentence has already named a study's only test, unless that fails for a reason which the plot cannot show.
    primary = _primary(report.outcomes)
    if failed := [each for each in primary if not each.passed and (each.note or len(primary) > 1)]:
        yield Caution(_each_in_words(failed, with_notes=True))
    yield from _sensitivity(report)
    if dropped := {one.subject for each in primary for one in each.left_out if one.in_population}:
        who = counted(len(dropped), "subject who is", "subjects who are")
        yield Caution(f"{who} in a test's population cannot be used in that test. Each test's section says why.")
    for each in report.outcomes:
        p = each.interval.p if each.interval and each.weight is Weight.DESCRIPTIVE else None
        if p is not None and p < _SIGNIFICANCE:
            yield Caution(f"The result varies between the sites ({each.title}, {stated_p(p)}).")


def primary_plots(outcomes: Sequence[Outcome]) -> Iterator[IntervalPlot]:
    """Each primary interval against its limits. A test that is a verdict on several intervals is drawn as those."""
    drawn: list[Outcome] = []
    for each in _primary(outcomes):
        note = each.note if each.passed else ""  # That of one which does not pass stands with the conclusion.
        lines = [each] if isinstance(each.interval, Interval) else parts_of(each, outcomes)
        drawn += (replace(line, note=note) for line in lines)
    return interval_plots(drawn, _with_subjects)


def _with_subjects(outcome: Outcome) -> str:
    population = f"{outcome.population}, " if outcome.population else ""
    return f"{outcome.title} ({population}N\xa0=\xa0{outcome.subjects} analysed)"


def _primary(outcomes: Sequence[Outcome]) -> list[Outcome]:
    return [each for each in outcomes if each.weight is Weight.PRIMARY]


def _failures(primary: Sequence[Outcome]) -> str:
    if len(primary) == 1:
        return "its primary test does not pass"
    failed = sum(not each.passed for each in primary)
    return f"{failed} of its {len(primary)} primary tests {'does' if failed == 1 else 'do'} not pass"


def _sensitivity(report: Report) -> Iterator[Block]:
    tests = [each for each in report.outcomes if each.weight is Weight.SENSITIVITY]
    if not tests:
        return
    place = next(f"See section {each.number}." for each in report.sections if each.title == SENSITIVITY)
    against, lacking = disagreeing(report.outcomes), sum(not each.interval for each in tests)
    unknown = f" {counted(lacking, 'sensitivity test')} cannot be computed." if lacking else ""
    if against:
        count = "A sensitivity test disagrees" if len(against) == 1 else f"{len(against)} sensitivity tests disagree"
        yield Caution(f"{count} with the primary result. {_each_in_words(against)}{unknown} {place}")
    elif lacking == len(tests):
        yield Paragraph(f"No sensitivity test can be computed. {place}")
    else:
        yield Paragraph(f"No sensitivity test disagrees with the primary result.{unknown} {place}")


def _each_in_words(outcomes: Sequence[Outcome], with_notes: bool = False) -> str:
    sentences = []
    for each in outcomes[:_MOST_NAMED]:
        interval = f" ({ends(each)})" if isinstance(each.interval, Interval) else ""
        verb = result_words(each).lower() if each.interval else "cannot be computed"
        sentences.append(f"“{each.title}” {verb}{interval}. {each.note if with_notes else ''}".strip())
    if (more := len(outcomes) - _MOST_NAMED) > 0:
        sentences.append(f"There {'is' if more == 1 else 'are'} {more} more.")
    return " ".join(sentences)
