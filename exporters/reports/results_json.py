"""results.json: each test by name."""

from collections.abc import Sequence
from pathlib import Path

from exporters.common.export_info import ExportInfo
from exporters.common.manifest import write_json
from scoring.statistics import Interval, Outcome, Weight


def write_results(path: Path, outcomes: Sequence[Outcome], export_info: ExportInfo) -> None:
    """A draft has no tests. Each mark is an entry shaped like a test, so that any reader can walk the file."""
    marks = [Outcome(mark, "Not a test", 0, None, passed=False, note=export_info.warning) for mark in export_info.marks]
    entries = {mark.name: result_entry(mark) for mark in marks}
    entries |= {each.name: {**result_entry(each), "weight": each.weight.value} for each in outcomes}
    write_json(path, entries)


def result_entry(outcome: Outcome) -> dict[str, object]:
    numbers = [None if number is None else float(number) for number in outcome.interval or [None] * 4]
    where_given = {
        "note": outcome.note,
        "exact_bound": outcome.exact_bound,
        "subjects_by_arm": {each.arm: each.subjects for each in outcome.arms},
        "left_out": {each.subject: each.reason for each in outcome.left_out if each.in_population},
    }
    return {
        "title": outcome.title,
        "subjects": None if outcome.weight is Weight.CONCLUSION else outcome.subjects,
        **dict(zip(Interval._fields, numbers, strict=True)),
        "passed": None if outcome.passed is None else bool(outcome.passed),
        **{key: value for key, value in where_given.items() if value},
    }
