"""A lesion count study from the wizard to its transport files, by keyboard alone."""

from datetime import date

import pytest

from tests.support.transport_reader import read_xpt

pytestmark = pytest.mark.thorough


def test_from_the_wizard_to_the_transport_files(user, tmp_path):
    design = [("Visits", "Baseline: 1; Week 1: 8 +-1; Week 2: 15 +-2"), ("Days of treatment", "14")]
    user.create_study(tmp_path / "journey.trialscore", type_title="Lesion", design=design)
    user.type("{Ctrl+2}{Ctrl+E}001")
    user.fill("Meets all criteria", "Y")
    user.fill("Randomized", "today{Enter}")
    user.type("{Enter}")
    user.open_tab("Visits")
    user.type("40{Enter}60{Enter}1{Enter}" + "4" + "100000")
    user.type("{Ctrl+Home}{Down}")
    assert [line.texts[2] for line in user.panel.history.lines] == [
        "Inflammatory: 40 · Date: 2026-03-02 · Evaluator: MG"
    ]
    assert user.grid()[0][:3] == ["on the day", "Mar 8–10", "Mar 14–18"]

    user.set_clock("2026-03-11T09:00-04:00")
    user.type("{Ctrl+3}")
    user.wait()
    assert user.page.time.currentText() == "Visits, Week 1"
    user.type("001{Enter}30{Enter}X{Enter}")
    assert "It is analysed as 60, carried from Baseline." in user.words()
    user.type("0{Enter}7")
    assert "“7” is not on the scale" in user.words()
    user.type("{Esc}3" + "210000")

    user.set_clock("2026-03-16T09:00-04:00")
    user.open_subject("001")
    user.open_tab("Visits")
    user.type("10{Enter}15{Enter}0{Enter}" + "2" + "000000")
    assert user.grid()[:5] == [
        ["on the day", "+2 d, out", "on the day", ""],
        ["40", "30", "10", ""],
        ["", "-25.0%", "-75.0%", "-75.0%"],
        ["60", "ND", "15", ""],
        ["", "↦0.0%", "-75.0%", "-75.0%"],
    ]
    user.open_tab("Dosing")
    user.fill("First dose", "2026-03-02 09:00{Enter}2026-03-15 20:00{Enter}13{Enter}1{Enter}FACE{Enter}")
    user.open_tab("End of study")
    user.fill("Status", "C{Enter}today{Enter}")
    assert "✓ In PP" in user.words()

    (tmp_path / "list.csv").write_text("subject,treatment\n001,A\n")
    datasets = user.lock_unblind_and_export(tmp_path / "list.csv", tmp_path / "export")

    adlc = read_xpt(datasets / "adlc.xpt")
    names = ("AVAL", "PCHG", "DTYPE", "ADT", "AWFL", "ANL01FL")
    assert [tuple(row[name] for name in names) for row in adlc if row["PARAMCD"] == "NUMNON"] == [
        (60, None, "", date(2026, 3, 2), "Y", ""),
        (60, 0, "LOCF", None, "", ""),
        (15, -75, "", date(2026, 3, 16), "Y", "Y"),
    ]
    assert [(row["AVAL"], row["AWDAYS"]) for row in adlc if row["PARAMCD"] == "SUCC"] == [(0, 2), (1, 0)]
    (adsl,) = read_xpt(datasets / "adsl.xpt")
    names = ("NUMINFBL", "NUMNODBL", "IGABL", "EXLOC", "EVAL", "TRTDURD", "SUCCFL", "PPROTFL")
    assert [adsl[name] for name in names] == [40, 1, 4, "FACE", "MG", 14, "Y", "Y"]
    assert round(adsl["TRCMP"], 2) == 92.86
