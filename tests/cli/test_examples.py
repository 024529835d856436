import csv
import json
from collections import Counter
from datetime import date, datetime
from pathlib import Path

import pyreadstat
import pytest

EXAMPLES = sorted(path.parent for path in (Path(__file__).parents[2] / "examples").glob("*/protocol.toml"))


def spelled(value):
    """A value as expected/ spells it, with numbers to seven figures."""
    if value is None or value != value:
        return ""
    if isinstance(value, datetime):
        return value.isoformat(timespec="minutes")
    return str(value) if isinstance(value, str | date) else f"{value:.7g}"


def compare(expected_file, transport_file):
    expected = list(csv.DictReader(expected_file.read_text(encoding="utf-8").splitlines()))
    table, about = pyreadstat.read_xport(str(transport_file))
    if "PARAMCD" in expected[0]:
        table = table[table["PARAMCD"].isin({row["PARAMCD"] for row in expected})]
    numeric = {name for name, kind in about.readstat_variable_types.items() if kind == "double"}
    numbers = {name for name in numeric if not name.endswith(("DT", "DTM"))}
    wanted = ([float(text) if text and name in numbers else text for name, text in row.items()] for row in expected)
    found = table[list(expected[0])].itertuples(index=False)
    assert Counter(tuple(map(spelled, row)) for row in found) == Counter(tuple(map(spelled, row)) for row in wanted)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_an_example_goes_from_new_to_export_with_its_expected_values(trialscore, tmp_path, example):
    study, export = tmp_path / "study.trialscore", tmp_path / "export"
    sheets = sorted(set(example.glob("*.csv")) - {example / "randomization.csv"})
    trialscore("new", study, "--protocol", example / "protocol.toml")
    trialscore("import", study, *sheets)
    trialscore("lock", study, "--despite", "Example data is not monitored")
    trialscore("unblind", study, example / "randomization.csv")
    trialscore("export", study, export)

    datasets = sorted(example.glob("expected/*.csv"))
    assert len(datasets) >= 2
    for expected in datasets:
        compare(expected, next(export.rglob(f"adam/datasets/{expected.stem}.xpt")))
    results = json.loads((export / "results/results.json").read_bytes())
    for name, test in json.loads((example / "expected/results.json").read_bytes()).items():
        known = {key: value for key, value in test.items() if value is not None}
        assert {key: results[name][key] for key in known} == pytest.approx(known, rel=1e-6, abs=1e-8)
