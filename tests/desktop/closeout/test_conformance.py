"""The conformance check and the check of an export's folder, by keys."""

import pytest

from exporters.common.manifest import write_manifest
from tests.exporters.exportable import export_info

pytestmark = pytest.mark.thorough


def test_finding_opens_its_subject(user, clinic):
    clinic.enrol("001", age="40", sex="F", race="ASIAN")
    clinic.enrol("002", sex="F", race="ASIAN")
    user.open(clinic.path, "manager")
    user.type("{@Export}{Alt+C}{Enter}")
    user.wait()
    lines = [line.texts for line in user.page.conformance.findings.lines]
    row = lines.index(("Warning", "DA01", "ADSL.AGE", "1", "it is blank"))
    assert "Found 0 errors" in user.words()
    user.type("{Tab}" + "{Down}" * row + "{Enter}{Enter}")
    assert user.page.view.subject.number == "002"


def test_verify_step_names_a_changed_file(user, clinic, tmp_path):
    (folder := tmp_path / "export").mkdir()
    (folder / "adsl.xpt").write_text("one")
    write_manifest(folder / "manifest.json", folder, export_info(), [], [])
    (folder / "adsl.xpt").write_text("two")
    user.open(clinic.path, "monitor")
    user.type("{@Export}{Alt+V}")
    user.fill("An export's folder", f"{folder}{{Enter}}")
    user.wait()
    assert [tuple(line.texts) for line in user.page.verify.findings.lines] == [("adsl.xpt", "changed")]


def test_export_counts_its_findings_and_points_to_them(user, clinic):
    clinic.enrol("001", sex="F", race="ASIAN")
    user.open(clinic.path, "manager")
    user.type("{@Export}{Alt+E}")
    user.tab_to("Only the ADaM")
    user.type(" ")
    user.tab_to("Export a draft")
    user.type("{Enter}")
    user.wait()
    assert "found 0 errors, 1 warning, 0 departures: see Conformance" in user.words()
    assert "DA01" not in user.words()


def test_export_writes_dataset_json_when_that_is_ticked(user, clinic, tmp_path):
    clinic.enrol("001")
    user.open(clinic.path, "manager")
    user.type("{@Export}{Alt+E}")
    for label in ("Only the ADaM", "Also as Dataset-JSON"):
        user.tab_to(label)
        user.type(" ")
    user.fill("A new folder", f"{tmp_path / 'out'}{{Enter}}")
    user.wait()
    assert (tmp_path / "out" / "dataset-json" / "adam" / "adsl.json").exists()
