"""results.json: each test by name."""

from collections.abc import Sequence
from pathlib import Path

from exporters.common.export_info import ExportInfo
from exporters.common.manifest import write_json
from scoring.statistics import Interval, Outcome


def write_results(path: Path, outcomes: Sequence[Outcome], export_info: ExportInfo) -> None:
    """A draft has no tests. Each mark is an entry shaped like a test, so that any reader can walk the file."""
    marks = [Outcome(mark, "Not a test", 0, None, passed=False, note=export_info.warning) for mark in export_info.marks]
    write_json(path, {outcome.name: result_entry(outcome) for outcome in (*marks, *outcomes)})


def result_entry(outcome: Outcome) -> dict[str, object]:
    numbers = [None if number is None else float(number) for number in outcome.interval or [None] * 4]
    return {
        "title": outcome.title,
        "subjects": outcome.subjects,
        **dict(zip(Interval._fields, numbers, strict=True)),
        "passed": bool(outcome.passed),
        **({"note": outcome.note} if outcome.note else {}),
    }
