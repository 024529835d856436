"""A tinea pedis study from the wizard to its transport files, by keyboard alone."""

from datetime import date

import pytest

from tests.support.transport_reader import read_xpt

pytestmark = pytest.mark.thorough


def cultures_in_today(user):
    user.type("{Ctrl+1}")
    user.wait()
    model = user.page.table.model()
    lines = [(model.index(row, 0).data(), model.index(row, 4).data()) for row in range(model.rowCount())]
    return [line for line in lines if line[1].startswith("Culture")]


def test_from_the_wizard_to_the_transport_files(user, tmp_path):
    design = [("Visits", "Baseline: 1; Week 2: 15 +-2")]
    user.create_study(tmp_path / "journey.trialscore", type_title="Tinea", design=design)
    user.type("{Ctrl+2}{Ctrl+E}001")
    user.fill("Randomized", "today{Enter}")
    user.type("{Enter}")
    user.open_tab("Visits")
    user.type("121210" + "1")
    user.set_clock("2026-03-16T09:00-04:00")
    user.type("000100" + "0")
    assert user.grid()[9:] == [
        ["awaited", "awaited", ""],
        ["", "Yes", "Yes"],
        ["", "awaited", "awaited"],
        ["", "awaited", "awaited"],
    ]

    user.set_clock("2026-03-30T23:00-04:00")
    assert [urgency for urgency, _ in cultures_in_today(user)] == ["Awaited", "Awaited"]
    user.set_clock("2026-03-31T09:00-04:00")
    user.type("{Ctrl+2}")
    assert cultures_in_today(user) == [
        ("Overdue", "Culture of Baseline is awaited, expected by 2026-03-30"),
        ("Awaited", "Culture of Week 2 is awaited, expected by 2026-04-13"),
    ]
    user.type("{Home}{Ctrl+Home}{Enter}" + "1")
    assert "Which fungi grew?" in user.words()
    user.type("T+E{Enter}")
    user.type("{Right}0")
    assert user.grid()[-1] == ["", "Yes", "Yes"]

    (tmp_path / "list.csv").write_text("subject,treatment\n001,A\n")
    datasets = user.lock_unblind_and_export(tmp_path / "list.csv", tmp_path / "export")

    cultures = [row for row in read_xpt(datasets / "adtc.xpt") if row["PARAMCD"] == "CULTUR"]
    assert [(row["AVAL"], row["ADT"], row["FUNGUS1"], row["FUNGCD2"], row["ACON3FL"]) for row in cultures] == [
        (1, date(2026, 3, 2), "Trichophyton rubrum", "EFLO", ""),
        (0, date(2026, 3, 16), "", "", "Y"),
    ]
    (adsl,) = read_xpt(datasets / "adsl.xpt")
    assert [adsl[name] for name in ("CULTURBL", "SSINCFL", "THECURFL")] == ["Positive", "Y", "Y"]
