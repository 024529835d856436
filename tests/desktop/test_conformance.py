"""The conformance check and the check of an export's folder, by keys."""

from exporters.manifest import write_manifest
from tests.exporters.exportable import edition


def test_finding_opens_its_subject(user, clinic):
    clinic.enrol("001", age="40", sex="F", race="ASIAN")
    clinic.enrol("002", sex="F", race="ASIAN")
    user.open(clinic.path, "manager")
    user.type("{Ctrl+6}{Alt+C}{Enter}")
    user.wait()
    assert user.page.conformance.findings.lines[0].texts == ("Warning", "DA01", "ADSL.AGE", "1", "it is blank")
    assert "Found 0 errors" in user.words()
    user.type("{Tab}{Enter}{Enter}")
    assert user.page.view.subject.number == "002"


def test_verify_step_names_a_changed_file(user, clinic, tmp_path):
    (folder := tmp_path / "export").mkdir()
    (folder / "adsl.xpt").write_text("one")
    write_manifest(folder, edition(), [], [])
    (folder / "adsl.xpt").write_text("two")
    user.open(clinic.path, "monitor")
    user.type("{Ctrl+6}{Alt+V}")
    user.fill("An export's folder", f"{folder}{{Enter}}")
    user.wait()
    assert [tuple(line.texts) for line in user.page.verify.findings.lines] == [("adsl.xpt", "changed")]
