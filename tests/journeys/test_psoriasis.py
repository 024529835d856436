"""A psoriasis study from the wizard to its transport files, by keyboard alone."""

import pytest

from tests.support.transport_reader import read_xpt

pytestmark = pytest.mark.thorough


def test_from_the_wizard_to_the_transport_files(user, tmp_path):
    design = [("Visits", "Baseline: 1; Week 1: 8 +-1"), ("Days of treatment", "7"), ("Treatment success", "2")]
    user.create_study(tmp_path / "journey.trialscore", type_title="Psoriasis", design=design)
    user.type("{Ctrl+2}{Ctrl+E}001")
    user.fill("Meets all criteria", "Y")
    user.fill("Randomized", "today{Enter}")
    user.type("{Enter}")
    user.open_tab("Visits")
    user.type("4" + "453" + "1000000")
    user.set_clock("2026-03-09T09:00-04:00")
    user.type("2" + "102")
    assert [lane[1] for lane in user.grid()[1:8]] == ["2", "Yes", "1", "0", "2", "3", "No"]
    user.type("C9{Enter}A3.5{Enter}" + "0000000")
    user.open_tab("Dosing")
    user.fill("First dose", "2026-03-02 09:00{Enter}2026-03-08 20:00{Enter}7{Enter}0{Enter}14.5{Enter}")
    user.open_tab("End of study")
    user.fill("Status", "C{Enter}today{Enter}")
    assert "✓ In PP" in user.words()

    (tmp_path / "list.csv").write_text("subject,treatment\n001,A\n")
    datasets = user.lock_unblind_and_export(tmp_path / "list.csv", tmp_path / "export")

    adgs = {row["PARAMCD"]: row for row in read_xpt(datasets / "adgs.xpt") if row["AVISITN"] == 2}
    names = ("AVALC", "CRIT1", "CRIT1FL", "CALCORR", "CALCORRU", "ATM")
    assert [adgs["PGA"][name] for name in names] == ["Mild", "PGA <= 2", "Y", 9.4, "mg/dL", 9 * 3600]
    assert (adgs["PASI_TOT"]["AVAL"], adgs["PASI_TOT"]["CHG"]) == (3, -9)
    (adsl,) = read_xpt(datasets / "adsl.xpt")
    assert [adsl[name] for name in ("PGAFL", "PASIFL", "TDOSE", "TDOSEU")] == ["Y", "N", 14.5, "g"]
