import json

import pandas as pd
import pyreadstat
import pytest

from qualification.expected import compare_dataset, compare_results
from qualification.requirements import RequirementNotMet

HEADING = "SUBJID,PARAMCD,AVAL,ADT\n"
ROWS = "001,MEAN,0.3333333333,1960-01-11\n002,MEAN,,\n"


def compare(folder, expected):
    rows = [("002", "MEAN", None, None), ("001", "MEAN", 1 / 3, 10.0), ("001", "OTHER", 7.0, 10.0)]
    table = pd.DataFrame(rows, columns=HEADING.strip().split(","))
    pyreadstat.write_xport(table, folder / "adxx.xpt", file_format_version=5)
    (folder / "adxx.csv").write_text(expected)
    return compare_dataset(folder / "adxx.csv", folder / "adxx.xpt")


def test_rows_agree_in_any_order_and_other_parameters_are_passed_over(tmp_path):
    assert compare(tmp_path, HEADING + ROWS) == 2


@pytest.mark.parametrize(
    ("expected", "seen"),
    [
        (
            HEADING + ROWS.replace("0.3333333333", "0.333334"),
            "1 lacking, such as: SUBJID 001, PARAMCD MEAN, AVAL 0.333334",
        ),
        (HEADING + ROWS.replace("01-11", "01-12"), "1 lacking"),
        (HEADING + ROWS.replace("MEAN,,", "MEAN,0,"), "1 lacking"),
        (HEADING + ROWS + "002,MEAN,,\n", "1 lacking"),
        (HEADING + "002,MEAN,,\n", "1 extra"),
        (HEADING.replace("ADT", "ADY") + ROWS, "ADXX lacks ADY"),
        (HEADING, "no rows"),
    ],
)
def test_any_difference_is_named(tmp_path, expected, seen):
    with pytest.raises(RequirementNotMet, match=seen):
        compare(tmp_path, expected)


@pytest.mark.parametrize("found", [{"upper": 0.15001, "passed": True}, {"upper": 0.15, "passed": False}, {}])
def test_a_result_that_differs_or_is_absent_is_named(tmp_path, found):
    (tmp_path / "expected.json").write_text(json.dumps({"T": {"upper": 0.15, "p": None, "passed": True}}))
    (tmp_path / "results.json").write_text(json.dumps({"T": found}))
    with pytest.raises(RequirementNotMet, match="The test T gives"):
        compare_results(tmp_path / "expected.json", tmp_path / "results.json")
