"""An atopic dermatitis study from the wizard to its transport files, by keyboard alone."""

import pytest

from tests.support.transport_reader import read_xpt

pytestmark = pytest.mark.thorough


def test_from_the_wizard_to_the_transport_files(user, tmp_path):
    user.create_study(
        tmp_path / "journey.trialscore", type_title="Atopic", design=[("Visits", "Baseline: 1; Week 2: 15 +-4")]
    )
    user.type("{Ctrl+2}{Ctrl+E}001")
    user.fill("Meets all criteria", "Y")
    user.fill("Randomized", "today{Enter}")
    user.type("{Enter}")
    user.open_tab("Visits")
    user.type("4" + "3323" + "25.5{Enter}" + "10000")
    user.set_clock("2026-03-16T09:00-04:00")
    user.type("1" + "101X{Enter}" + "6{Enter}" + "00000")
    assert user.grid()[2] == ["", "Yes", "Yes"]
    user.open_tab("Dosing")
    user.fill("First dose", "2026-03-02 09:00{Enter}2026-03-15 20:00{Enter}27{Enter}0{Enter}")
    user.open_tab("Trough")
    user.fill("Tube before", "50{Enter}2026-03-05 08:00{Enter}47{Enter}2026-03-05 20:00{Enter}")
    user.fill("Concentration", "0.75{Enter}")
    user.open_tab("End of study")
    user.fill("Status", "C{Enter}today{Enter}")
    assert "✓ In PP" in user.words()

    (tmp_path / "list.csv").write_text("subject,treatment\n001,B\n")
    datasets = user.lock_unblind_and_export(tmp_path / "list.csv", tmp_path / "export")

    adgs = {row["PARAMCD"]: row for row in read_xpt(datasets / "adgs.xpt") if row["AVISITN"] == 2}
    assert [(adgs[code]["AVAL"], adgs[code]["DTYPE"]) for code in ("SUCC", "AD_PRUR")] == [(1, ""), (3, "LOCF")]
    (adsl,) = read_xpt(datasets / "adsl.xpt")
    assert [adsl[name] for name in ("SUCCFL", "BSABL", "PKTRGH", "PKTRGHU")] == ["Y", 25.5, 0.75, "ng/mL"]
