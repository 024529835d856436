"""A schedule's files: the sheet that unblinds a study, its dataset, and the list to seal."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict

from scoring.datasets import Dataset, DataType, Row, assigned, conditional
from scoring.report import ReportTable, Section
from scoring.statistics import Outcome
from scoring.wording import counted, listed
from studies.crf.treatments import TREATMENT_NAMES
from tools.output import ToolOutput, prose, table_of
from tools.planning.schedule import ScheduleLine, Scheme

SHEET = "randomization.csv"
_SEAL = (
    "The pages after this one reveal the treatments. Seal them, and keep them from the study's staff until the lock."
)
_KEEP = "Every file here reveals the treatments: keep them all from the study's staff until the lock."
_DRAWS = (
    "Each site has whole blocks. A block holds sets of subjects that are balanced in themselves: the two sequences of "
    "a crossover, the rotations of a shuffled row of patches, or the parallel arms in their ratio. To shuffle a list, "
    "its places are numbered from 1 and sorted by the SHA-256 of seed|site|block|draw|place, where draw is “size” for "
    "the block sizes (the first is taken), “square1” and so on for a row of patches, and “order” for its subjects."
)
SCHEDULE = Dataset(
    "SCHEDULE",
    "Randomization Schedule",
    "One record per randomization number and patch",
    ("RANDNUM", "PATCH"),
    (
        assigned("STUDYID", "Study Identifier", DataType.TEXT, "As given."),
        assigned("SITEID", "Study Site Identifier", DataType.TEXT, "As given."),
        assigned("RANDNUM", "Randomization Number", DataType.TEXT, "In order within the site."),
        assigned("BLOCK", "Block Within the Site", DataType.INTEGER, "From 1."),
        conditional(
            assigned("PATCH", "Patch Number", DataType.INTEGER, "From 1. A crossover's first half is period 1.")
        ),
        assigned("TRTP", "Planned Treatment", DataType.TEXT, "A test, B reference, C placebo, D positive control."),
    ),
)


def draw_schedule(scheme: Scheme) -> ToolOutput:
    lines = scheme.lines()
    rows: list[Row] = [
        {"STUDYID": scheme.study, "SITEID": site, "RANDNUM": number, "BLOCK": block, "PATCH": patch, "TRTP": letter}
        for site, number, block, letters in lines
        for patch, letter in (enumerate(letters, 1) if scheme.has_patches else [(None, letters)])
    ]
    sheet = _sheet(rows, scheme.has_patches)
    sha256 = hashlib.sha256(sheet).hexdigest()
    by_site = {site: [line for line in lines if line.site == site] for site in scheme.sites}
    ranges = tuple((site, own[0].number, own[-1].number, str(len(own))) for site, own in by_site.items())
    made = f"{counted(len(lines), 'randomization number')} for {counted(len(scheme.sites), 'site')}"
    return ToolOutput(
        "Randomization schedule",
        f"Study {scheme.study}, {scheme.layout} layout",
        {"Holds": made},  # Not the sheet's hash: trying every short list would find the one that has it.
        [f"The schedule has {made}. Its seed is in the PDF and in results.json."],
        [Section("Numbers", (ReportTable("", ("Site", "First", "Last", "Numbers"), ranges),))],
        [table_of(SCHEDULE, rows)],
        [Outcome("schedule", "Not a test", len(lines), None, passed=True)],
        {"schedule": {**asdict(scheme), "sha256": sha256}},
        [_KEEP],
        [
            _settings_section(scheme, lines, sha256),
            *(_site(scheme, site, own) for site, own in by_site.items()),
            prose("Method", [_DRAWS]),
        ],
        {SHEET: sheet},
        _SEAL,
    )


def _sheet(rows: Sequence[Row], has_patches: bool) -> bytes:
    """The schedule as CSV. Its cells are digits and single letters, which need no quoting."""
    columns = {"number": "RANDNUM", **({"patch": "PATCH"} if has_patches else {}), "treatment": "TRTP"}
    cells = [list(columns), *([str(row[name]) for name in columns.values()] for row in rows)]
    return "".join(",".join(line) + "\r\n" for line in cells).encode()


def _settings_section(scheme: Scheme, lines: Sequence[ScheduleLine], sha256: str) -> Section:
    counts = sorted(Counter(line.treatments for line in lines).items())
    rows = (
        ("Seed", scheme.seed),
        ("Layout", scheme.layout),
        ("Sites", ", ".join(scheme.sites)),
        ("Numbers for each site", f"At least {scheme.per_site}"),
        ("Treatments", scheme.treatments),
        ("Block sizes", listed(list(map(str, scheme.blocks)))),
        ("Assigned", ", ".join(f"{count} to {letters}" for letters, count in counts)),
        ("The sheet's SHA-256", sha256),
    )
    return Section("How to make it again", (ReportTable("", ("Setting", "Value"), rows),))


def _site(scheme: Scheme, site: str, lines: Sequence[ScheduleLine]) -> Section:
    rows = tuple(
        (line.number, str(line.block), *(f"{letter} {TREATMENT_NAMES[letter]}" for letter in line.treatments))
        for line in lines
    )
    return Section(f"Site {site}", (ReportTable("", ("Number", "Block", *_headings(scheme)), rows),))


def _headings(scheme: Scheme) -> Iterator[str]:
    if not scheme.has_patches:
        yield "Treatment"
        return
    for patch in range(1, len(scheme.treatments) + 1):
        period = 1 if 2 * patch <= len(scheme.treatments) else 2
        yield f"Patch {patch}, period {period}" if scheme.layout == "crossover" else f"Patch {patch}"
