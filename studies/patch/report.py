"""What the results of the adhesion and irritation studies share: the count of patches."""

from collections.abc import Iterable, Iterator, Sequence

from scoring.wording import counted
from studies.overrides.rulings import lowered

MEANS_NOTE = "Each standard error is from the variation between subjects, which pairing takes out of the test."


def exclusion_rows(reasons: Iterable[str], groups: Sequence[Sequence[str | None]]) -> Iterator[tuple[str, ...]]:
    """A row for each reason that occurs, with its count in each group.

    A group lists the reason for each of its patches, with None for a patch in PP.
    """
    for reason in reasons:
        if any(reason in group for group in groups):
            yield f"Excluded: {lowered(reason)}", *(str(group.count(reason)) for group in groups)


def unrandomized_note(patches: int) -> str:
    """The note for so many patches that are in no group, having been applied with no randomization."""
    return f"Not counted: {counted(patches, 'patch', 'patches')} on subjects never randomized." if patches else ""
