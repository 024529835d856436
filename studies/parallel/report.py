"""The blocks that every parallel-arm report has: by planned treatment once unblinded, and until then pooled."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

from scoring.report import Paragraph, ReportTable, Verdict
from scoring.statistics import Figures, Outcome, Weight
from scoring.wording import counted, fixed, listed, share
from studies.crf.treatments import TREATMENT_NAMES
from studies.overrides.rulings import lowered
from studies.parallel.populations import ParallelResult, Populations, in_mitt
from studies.parallel.sites import small_sites_note
from studies.protocol import Protocol
from studies.study_type import Subject, SubjectResult

POOLED = "All arms, pooled"
NOT_TESTED_WHILE_BLIND = Paragraph("Without the treatments, the arms are pooled and nothing is tested.")
_SMALLEST_P = 0.0001


def arm_groups(
    subjects: Sequence[Subject[SubjectResult]], treatments: tuple[str, ...], blind: bool
) -> dict[str, list[Subject[SubjectResult]]]:
    """The randomized subjects, by the name of their planned arm."""
    randomized = [subject for subject in subjects if subject.casebook.subject.text("randomized")]
    if blind:
        return {POOLED: randomized}
    return {
        TREATMENT_NAMES[letter]: [each for each in randomized if each.code[""].planned == letter]
        for letter in treatments
    }


def verdict(outcome: Outcome) -> Verdict:
    """A test's conclusion in a sentence, with its figures, or with why it cannot be computed."""
    if not outcome.interval:
        return Verdict(f"{outcome.title} cannot be tested. {outcome.note}", passed=False)
    estimate, lower, upper, p = outcome.interval
    figures = []
    if estimate is not None:
        figures.append(f"estimate {_figure(estimate)}")
    if lower is not None:
        figures.append(f"interval {_figure(lower)} to {_figure(upper)}")
    if p is not None:
        figures.append(f"p {_p(p)}" if p < _SMALLEST_P else f"p = {_p(p)}")
    detail = f" ({', '.join(figures)})." if figures else f". {outcome.note}".rstrip()
    return Verdict(f"{outcome.title} {'passes' if outcome.passed else 'does not pass'}{detail}", bool(outcome.passed))


def outcome_table(title: str, outcomes: Sequence[Outcome], method: str) -> ReportTable:
    """A row for each test. The table's note is `method`, then the outcomes' own notes."""

    def row(outcome: Outcome) -> tuple[str, ...]:
        estimate, lower, upper, p = outcome.interval or Figures()
        verdicts = {True: "Passes", False: "Does not pass", None: "Decides nothing"}
        result = verdicts[outcome.passed] if outcome.interval else "Not computable"
        return outcome.title, str(outcome.subjects), *map(_figure, (estimate, lower, upper)), _p(p), result

    notes = dict.fromkeys(outcome.note for outcome in outcomes if outcome.note)
    headings = ("Analysis", "Subjects", "Estimate", "Lower", "Upper", "p", "Result")
    return ReportTable(title, headings, tuple(map(row, outcomes)), note=" ".join([method, *notes]))


def left_out_notes(outcomes: Sequence[Outcome]) -> Iterator[Paragraph]:
    """For each primary or secondary test, the subjects of its population whom it cannot use."""
    for outcome in outcomes:
        named = [f"{each.subject} ({lowered(each.reason)})" for each in outcome.left_out if each.in_population]
        if named and outcome.weight in (Weight.PRIMARY, Weight.SECONDARY):
            who = f"{counted(len(named), 'subject')} in {outcome.population}"
            yield Paragraph(f"{outcome.title} leaves out {who}: {listed(named)}.")


def population_table(
    subjects: Sequence[Subject[SubjectResult]],
    treatments: tuple[str, ...],
    blind: bool,
    populations_of: Callable[[SubjectResult], Populations],
) -> ReportTable:
    """Each population's size, then why others of the population before it are left out."""
    groups = arm_groups(subjects, treatments, blind)
    arms = [[populations_of(each.result).with_code(each.code) for each in group] for group in groups.values()]
    rows = [("Randomized", *(str(len(arm)) for arm in arms))]
    for depth, label in enumerate(("Safety", "Modified intent-to-treat", "Per-protocol")):
        rows.append((label, *(share(sum(each[depth].included for each in arm), len(arm)) for arm in arms)))
        reasons = [Counter(each[depth].reason for each in arm if not depth or each[depth - 1].included) for arm in arms]
        for reason in sorted({reason for counts in reasons for reason in counts if reason}):
            rows.append((f"Excluded: {lowered(reason)}", *(str(counts[reason]) for counts in reasons)))
    note = not_randomized_note(len(subjects) - sum(map(len, arms)))
    return ReportTable("Analysis populations, n (%)", ("Population", *groups), tuple(rows), note=note)


def small_sites(protocol: Protocol, subjects: Sequence[Subject[ParallelResult]]) -> list[Paragraph]:
    """A paragraph that names the small sites, if there are any."""
    note = small_sites_note(protocol, (each.casebook.site for each in subjects if in_mitt(each)))
    return [Paragraph(note)] if note else []


def not_randomized_note(count: int) -> str:
    """The note under a table that leaves out so many subjects for not being randomized. Blank for none."""
    return f"Not counted: {counted(count, 'subject')} not randomized." if count else ""


def _figure(number: Fraction | float | None) -> str:
    return "–" if number is None else fixed(number, 4)


def _p(p: float | None) -> str:
    return f"< {_SMALLEST_P}" if p is not None and p < _SMALLEST_P else _figure(p)
