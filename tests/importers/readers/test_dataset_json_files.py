import json

import pytest

from importers.readers.any_table import read_sheets
from tests.importers.table_makers import dataset_json

TABLE = ["SUBJID", "AETERM", "AESTDTC", "AESER"], ["007", "Ödem", "2026-03", True], ["007", "Itch", None, False]
WHOLE, LINES = dataset_json(*TABLE), dataset_json(*TABLE, lines=True)
_ITEMS = [{"name": name} for name in ("ITEMGROUPDATASEQ", *TABLE[0])]
_DATASET = {"records": 2, "items": _ITEMS, "itemData": [[1, *TABLE[1]], [2, *TABLE[2]]]}
FIRST_VERSION = json.dumps({"clinicalData": {"itemGroupData": {"IG.AE": _DATASET}}})


@pytest.mark.parametrize("content", [WHOLE, LINES, FIRST_VERSION, WHOLE.encode("utf-8-sig"), WHOLE.encode("utf-16")])
def test_each_layout_gives_the_same_records(importer, content):
    assert [edit.values for edit in importer.prepare(**{"ae.json": content}).edits] == [
        {"term": "Ödem", "start": "2026-03", "serious": "Y"},
        {"term": "Itch", "serious": "N"},
    ]


def test_numbers_keep_their_value(tmp_path):
    content = dataset_json("ABCD", [0, 87.5, 12345678901234567, "1,234"], D="decimal")
    (path := tmp_path / "a.json").write_text(content, encoding="utf-8")
    assert read_sheets(path, "a.json", ())[0].cells[1] == ("0", "87.5", "12345678901234567", "1234")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: WHOLE[:-1], "damaged or cut short"),
        (lambda: LINES.rpartition("\n")[0], "says that it has 2 records, and has 1"),
        (lambda: LINES.replace('"records": 2, ', ""), "does not say how many records"),
        (lambda: WHOLE.replace(", null", ""), "row 2: it must be a list of 4 plain values"),
        (lambda: WHOLE.replace("null", "[1]"), "row 2: it must be a list of 4 plain values"),
        (lambda: WHOLE.replace('"rows"', '"rows": [], "rows"'), "the same name twice"),
        (lambda: WHOLE.replace("Itch", r"\ud800"), "half of a character"),
        (lambda: WHOLE.replace("AESER", "OTHER"), "column OTHER: the form has no such column"),
        (lambda: '{"rows": ' + "[" * 100_000, "nests its lists"),
        (lambda: '[{"subject": "007"}]', "is JSON, but not CDISC Dataset-JSON"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(importer, make, cause):
    (error,) = importer.errors(**{"ae.json": make()})
    assert cause in error
