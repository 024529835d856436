"""The blocks that every parallel-arm report has: by planned treatment once unblinded, and until then pooled."""

from collections import Counter
from collections.abc import Callable, Sequence

from scoring.least_squares import SiteWeights
from scoring.report import Paragraph, ReportTable
from scoring.wording import counted, share
from studies.crf.treatments import TREATMENT_NAMES
from studies.overrides.rulings import lowered
from studies.parallel.populations import ParallelResult, Populations, in_mitt
from studies.parallel.sites import WEIGHTS_WORDS, small_sites_note
from studies.protocol import Protocol
from studies.study_type import Subject, SubjectResult

POOLED = "All arms, pooled"
EQUIVALENT = "the test product is equivalent to the reference"
BETTER_THAN_PLACEBO = " and that both are superior to placebo"


def arm_groups(
    subjects: Sequence[Subject[SubjectResult]], treatments: tuple[str, ...], blind: bool, actual: bool = False
) -> dict[str, list[Subject[SubjectResult]]]:
    """The randomized subjects, by the name of their planned arm, or of the treatment that they were actually given."""
    randomized = [subject for subject in subjects if subject.casebook.subject.text("randomized")]
    if blind:
        return {POOLED: randomized}
    letters = [each.code[""].actual if actual else each.code[""].planned for each in randomized]
    return {
        TREATMENT_NAMES[letter]: [each for each, own in zip(randomized, letters, strict=True) if own == letter]
        for letter in treatments
    }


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
    for depth, label in enumerate(("Safety", "Modified intent-to-treat (mITT)", "Per-protocol (PP)")):
        rows.append((label, *(share(sum(each[depth].included for each in arm), len(arm)) for arm in arms)))
        reasons = [Counter(each[depth].reason for each in arm if not depth or each[depth - 1].included) for arm in arms]
        for reason in sorted({reason for counts in reasons for reason in counts if reason}):
            rows.append((f"Excluded: {lowered(reason)}", *(str(counts[reason]) for counts in reasons)))
    note = f"By planned treatment. {not_randomized_note(len(subjects) - sum(map(len, arms)))}".strip()
    return ReportTable("Analysis populations, n (%)", ("Population", *groups), tuple(rows), note=note)


def small_sites(protocol: Protocol, subjects: Sequence[Subject[ParallelResult]]) -> list[Paragraph]:
    """A paragraph that names the small sites, if there are any."""
    note = small_sites_note(protocol, (each.casebook.site for each in subjects if in_mitt(each)))
    return [Paragraph(note)] if note else []


def least_squares_note(weights: SiteWeights) -> str:
    return (
        f"Each model is fitted to its two arms alone, with {WEIGHTS_WORDS[weights]} unless its line says otherwise. "
        "Where a test cannot be computed, the means are unadjusted."
    )


def not_randomized_note(count: int) -> str:
    """The note under a table that leaves out so many subjects for not being randomized. Blank for none."""
    return f"Not counted: {counted(count, 'subject')} not randomized." if count else ""
