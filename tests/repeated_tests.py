"""Runs an export's R program, and compares what it writes with results.json.

python -m tests.repeated_tests EXPORT...
"""

import csv
import json
import math
import sys
import tempfile
from pathlib import Path

from exporters.programs.r_program import R_PROGRAM
from tests.support.r_program import run_r_file

NUMBERS = ("subjects", "estimate", "lower", "upper", "p")


def repeated(export):
    """What the program prints, and the rows that it writes."""
    [program] = export.glob(f"m5/datasets/*/analysis/adam/programs/{R_PROGRAM}")
    with tempfile.TemporaryDirectory() as scratch:
        written = Path(scratch, "results.csv")
        printed = run_r_file(program, written)
        with written.open(encoding="utf-8", newline="") as file:
            return printed, list(csv.DictReader(file))


def expected_tests(export):
    entries = json.loads((export / "results" / "results.json").read_bytes())
    return {name: entry for name, entry in entries.items() if name not in ("DRAFT", "SIMULATED")}


def differences(expected, rows):
    names = [row["test"] for row in rows]
    if not names or names != list(expected):
        return [f"R has the tests {names}, and results.json has {list(expected)}"]
    return [
        f"{row['test']}: {key} is {row[key]} in R, and {expected[row['test']][key]} in results.json"
        for row in rows
        for key in (*NUMBERS, "passed")
        if not _agree(key, row[key], expected[row["test"]][key])
    ]


def _agree(key, written, expected):
    if key == "passed":
        return written == ("NA" if expected is None else str(expected).upper())
    if written == "NA" or expected is None:
        return written == "NA" and expected is None
    return math.isclose(float(written), expected, rel_tol=1e-8, abs_tol=0 if key == "p" else 1e-10)


def main(exports):
    """Whether anything is amiss."""
    failed = not exports
    for export in exports:
        expected = expected_tests(export)
        found = differences(expected, repeated(export)[1])
        print(f"{'FAIL' if found else 'ok  '} {export}: {len(expected)} in results.json", *found, sep="\n  ")
        failed |= bool(found)
    return failed


if __name__ == "__main__":
    sys.exit(main([Path(each) for each in sys.argv[1:]]))
