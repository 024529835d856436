import pytest

from scoring.casebook import Casebook
from studies.crf.findings import common_findings

LEFT = {"status": "DISCONTINUED", "date": "2026-01-09", "reason": "OTHER"}


@pytest.mark.parametrize(
    ("form", "values", "expected"),
    [
        ("subjects", {"number": "7", "kit": "7", "eligible": "N"}, []),
        ("subjects", {"number": "7", "kit": "8"}, ["other-kit kit"]),
        ("subjects", {"randomized": "2026-01-05", "eligible": "N"}, ["ineligible eligible"]),
        ("subjects", {"consented": "2026-01-06", "randomized": "2026-01-05"}, ["out-of-order randomized"]),
        ("disposition", LEFT, []),
        ("disposition", LEFT | {"status": ""}, ["incomplete status"]),
        ("disposition", LEFT | {"date": ""}, ["incomplete date"]),
        ("disposition", LEFT | {"reason": ""}, ["incomplete reason"]),
        ("disposition", LEFT | {"status": "COMPLETED"}, ["contradiction reason"]),
        ("adverse_events", {"term": "Itch", "start": "2026-02-10", "end": "2026-02"}, []),
        ("adverse_events", {"term": "Itch", "start": "2026-02-10", "end": "2026-01"}, ["ends-before-start end"]),
        ("medications", {"drug": "Aspirin", "start": "2026", "end": "2025"}, ["ends-before-start end"]),
        ("medications", {"drug": "Aspirin", "start": "2026", "end": "2025", "withdrawn": "Y"}, []),
    ],
)
def test_findings(form, values, expected):
    found = common_findings(Casebook("s", {form: {"": values}}))
    assert [f"{each.rule} {each.address.field}" for each in found] == expected
