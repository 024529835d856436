"""An actinic keratosis study from the wizard to its transport files, by keyboard alone."""

import pytest

from tests.support.transport_reader import read_xpt

pytestmark = pytest.mark.thorough


def test_from_the_wizard_to_the_transport_files(user, tmp_path):
    design = [("Visits", "Baseline: 1; Week 2: 15 +-2")]
    user.create_study(tmp_path / "journey.trialscore", type_title="Actinic", design=design)
    user.type("{Ctrl+2}{Ctrl+E}001")
    user.fill("Randomized", "today{Enter}")
    user.type("{Enter}")
    user.open_tab("Visits")
    user.type("7{Enter}6{Enter}" + "100000")
    user.set_clock("2026-03-16T09:00-04:00")
    user.type("1{Enter}1{Enter}" + "210000")
    assert user.grid()[1:5] == [["7", "1", ""], ["6", "", ""], ["", "1", ""], ["", "No", "No"]]

    (tmp_path / "list.csv").write_text("subject,treatment\n001,A\n")
    datasets = user.lock_unblind_and_export(tmp_path / "list.csv", tmp_path / "export")

    counts = [row for row in read_xpt(datasets / "adak.xpt") if row["PARAMCD"] == "AK"]
    assert [(row["AVAL"], row["ADY"], row["NEWAKFL"], row["NEWAK"]) for row in counts] == [
        (7, 1, "", None),
        (1, 15, "Y", 1),
    ]
    (adsl,) = read_xpt(datasets / "adsl.xpt")
    assert [adsl[name] for name in ("AKNUMBL", "AKNUM4BL", "SUCCFL")] == [7, 6, "N"]
