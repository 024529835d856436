"""An irritation study from the wizard to its transport files, by keyboard alone."""

from datetime import datetime

import pytest

from tests.support.transport_reader import read_xpt

pytestmark = pytest.mark.thorough


RANDOMIZATION = "subject,patch,treatment\n001,1,A\n001,2,B\n"
DESIGN = [("Patches worn", "2"), ("Induction readings", "3, 5, 8"), ("Challenge readings", "0.5, 48")]


@pytest.fixture
def nurse(user, tmp_path):
    """With subject 001 wearing both patches since 08:00 on 2 February."""
    user.set_clock("2026-02-02T08:00-05:00")
    user.create_study(tmp_path / "journey.trialscore", type_title="Irr", design=DESIGN)
    user.type("{Ctrl+2}{Ctrl+E}001")
    user.fill("Randomized", "today{Enter}")
    user.type("{Enter}")
    user.open_tab("Phases")
    user.type("LEFT BACK{Enter}now{Enter}")
    user.fill("Location", "RIGHT BACK{Enter}now{Enter}")
    return user


def read_round(user, at, time, keys):
    user.set_clock(f"2026-{at}-05:00")
    user.type("{Ctrl+3}")
    assert user.page.time.currentText() == time
    user.type("001{Enter}" + keys)


def do_task(user, label, keys):
    user.type("{Ctrl+1}")
    user.wait()
    lines = user.page.table.model()
    listed = [lines.index(row, 4).data() for row in range(lines.rowCount())]
    assert label in listed
    user.type("{Up}" * len(listed) + "{Down}" * listed.index(label) + "{Enter}" + keys)


def test_from_the_wizard_to_the_transport_files(nurse, tmp_path):
    read_round(nurse, "02-04T08:05", "Induction, Day 3", "2B")
    assert "Is it moved to a new site?" in nurse.words()
    nurse.type("Y{Enter}e0N")
    # Patch 2 fell off in the night, which is recorded before it is read.
    read_round(nurse, "02-06T08:00", "Induction, Day 5", "1AD0200{Enter}")
    nurse.set_clock("2026-02-06T08:20-05:00")
    nurse.type("1N")

    nurse.set_clock("2026-02-09T08:00-05:00")
    do_task(nurse, "Read patch 1 (Left mid back): induction, day 8", "0N0N")
    assert nurse.grid()[:3] == [["2", "1 (M1)", "0 (M1)", ""], ["B", "A", "N", ""], ["3 M", "↦3", "↦3", "3.00"]]
    for patch in ("patch 1 (Left mid back)", "patch 2 (RIGHT BACK)"):
        do_task(nurse, f"Record the outcome of induction for {patch}", "C{Enter}")

    nurse.set_clock("2026-02-25T08:00-05:00")
    for number in "12":
        do_task(nurse, f"Apply patch {number} for challenge", "ARM{Enter}2026-02-23 08:00{Enter}now{Enter}")
    read_round(nurse, "02-25T08:30", "Challenge, 0.5 h", "1N1N")
    read_round(nurse, "02-27T08:00", "Challenge, 48 h", "2N2A")
    nurse.open_subject("001")
    nurse.open_tab("Challenge")
    assert [row[-1] for row in nurse.grid()[3:]] == [
        "Late and ≥ 2: yes",
        "Above induction: yes",
        "Rechallenge called for",
    ]
    assert "Rechallenge patch 2" in nurse.words()
    for number in "12":
        do_task(nurse, f"Record the outcome of challenge for patch {number} (ARM)", "C{Enter}")

    (tmp_path / "list.csv").write_text(RANDOMIZATION)
    datasets = nurse.lock_unblind_and_export(tmp_path / "list.csv", tmp_path / "export")

    adis = [row for row in read_xpt(datasets / "adis.xpt") if row["PARAMCD"] == "COMBINED"]
    induction = [row for row in adis if row["APHASE"] == "Induction"]
    assert [(r["TRTA"], r["ATPTN"], r["DTYPE"], r["AVAL"], r["SCORE1"], r["OTHER1"]) for r in induction] == [
        ("A", 3, "", 3, None, ""),
        ("A", 5, "LOCF", 3, 1, "A"),
        ("A", 8, "LOCF", 3, 0, ""),
        ("A", None, "AVERAGE", 3, None, ""),
        ("A", None, "MAXIMUM", 3, None, ""),
        ("B", 3, "", 0, None, ""),
        ("B", 5, "", 1, None, ""),
        ("B", 8, "", 0, None, ""),
        ("B", None, "AVERAGE", 1 / 3, None, ""),
        ("B", None, "MAXIMUM", 1, None, ""),
    ]
    assert {(r["TRTA"], r["ACON1FL"], r["ACON2FL"], r["PSFL"]) for r in adis} == {("A", *"YNN"), ("B", *"YYY")}
    assert [(r["DTDTM"], r["DT24FL"], r["ADTM"], r["EVAL"]) for r in adis if r["DTFL"] == "Y"] == [
        (datetime(2026, 2, 6, 2), "N", datetime(2026, 2, 6, 8, 20), "MG")
    ]
    adsl = read_xpt(datasets / "adsl.xpt")
    assert [(r["LOC1"], r["NMOV"], r["IPPFL"], r["SPPFL"], r["TR2DURD"]) for r in adsl] == [
        ("LEFT BACK", 1, "Y", "Y", 3),
        ("RIGHT BACK", 0, "Y", "Y", 3),
    ]


def test_transcribing_asks_for_the_time_after_the_letter(nurse):
    nurse.open_tab("Induction")
    nurse.type("{Ctrl+T}1")
    assert not nurse.panel.prompt.is_open
    nurse.type("B")
    assert "When was it observed?" in nurse.words()
    nurse.type("0810{Enter}EV{Enter}0")
    assert [row[0] for row in nurse.grid()] == ["1", "B", "2", "0", "", "0"]
