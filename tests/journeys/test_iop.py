"""An intraocular pressure study from the wizard to its transport files, by keyboard alone."""

import pytest

from tests.support.transport_reader import read_xpt

pytestmark = pytest.mark.thorough


def test_from_the_wizard_to_the_transport_files(user, tmp_path):
    design = [("Visits", "Baseline: 1; Week 2: 15 +-2")]
    user.create_study(tmp_path / "journey.trialscore", type_title="Intraocular", design=design)
    user.type("{Ctrl+2}{Ctrl+E}001")
    user.fill("Randomized", "today{Enter}")
    user.type("{Enter}")
    user.open_tab("Visits")
    user.set_clock("2026-03-02T08:06-05:00")
    user.type("26.5{Enter}24{Enter}")
    user.set_clock("2026-03-02T10:45-05:00")
    user.type("25{Enter}24{Enter}")

    user.set_clock("2026-03-30T15:00-04:00")
    user.type("19{Enter}")
    user.type("T" + "20{Enter}")  # Two weeks late, the window asks whether this is being transcribed.
    user.type("2026-03-17{Enter}0755{Enter}AB{Enter}")
    assert user.grid()[1] == ["08:06", "10:45, out", "07:55", "due 10:00"]
    assert user.grid()[4] == ["25.25", "24.5", "19.5", ""]
    user.open_tab("Baseline")
    user.fill("Iris", "H{Enter}Y{Enter}N{Enter}")

    (tmp_path / "list.csv").write_text("subject,treatment\n001,B\n")
    datasets = user.lock_unblind_and_export(tmp_path / "list.csv", tmp_path / "export")

    means = [row for row in read_xpt(datasets / "adip.xpt") if row["PARAMCD"] == "MEANIOP"]
    assert [(row["ATPTN"], row["AVAL"], row["AWTIME"], row["EVAL"]) for row in means] == [
        (0, 25.25, 6, "MG"),
        (2, 24.5, 45, "MG"),
        (0, 19.5, 1435, "AB"),
    ]
    (adsl,) = read_xpt(datasets / "adsl.xpt")
    assert [adsl[name] for name in ("IOPLBL", "IRISCOL", "VISLBL", "VISRBL")] == [26.5, "HAZEL", "Y", "N"]
