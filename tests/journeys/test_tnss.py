"""A nasal symptom study from the wizard to its transport files, by keyboard alone."""

from datetime import date, datetime

import pytest

from storage.audit import audit_trail
from tests.support.transport_reader import read_xpt

pytestmark = pytest.mark.thorough


DESIGN = [("Placebo run-in", "1"), ("Treatment", "2"), ("Ratings in the baseline", "3")]


def enrol(user, number):
    user.type(f"{{Ctrl+2}}{{Ctrl+E}}{number}")
    user.fill("Meets all criteria", "Y")
    user.fill("Run-in start", "2026-02-20")
    user.fill("Evaluator", "AB{Enter}")
    user.type("{Enter}")
    user.open_tab("Diary")


def test_from_the_wizard_to_the_transport_files(user, tmp_path):
    user.create_study(tmp_path / "journey.trialscore", type_title="Nasal", design=DESIGN)
    enrol(user, "001")
    user.type("{Left}0730{Enter}" + "11112222Y" + "12111111" + "111")
    assert "In run-in" in user.words()
    user.type("1")
    assert "Responded to placebo, and does not qualify: baseline rTNSS 4.33 (3 of 3 ratings)" in user.words()

    # Subject 002 came a day late, so the run-in has gone on into the lines of days 1 and 2.
    enrol(user, "002")
    user.type("00000000Y" + "00000000" + "22222222" + "{Down}{Home}{Right}3")
    assert "no value is expected here" in user.words()
    user.type("S3222222" + "33332222")
    assert "Day 1 moved" in user.words()
    user.tab_to("Renumber the run-in")
    user.type("{Enter}")
    assert "This moves 5 ratings: day -1 becomes day -2" in user.words()
    user.type("{Esc}")
    assert user.grid()[0][5] == "0"
    file = user.workspace.context.session.file
    revision = file.revision
    user.tab_to("Renumber the run-in")
    user.type("{Enter}{Enter}")
    assert file.revision == revision + 1
    assert "Qualifies: baseline rTNSS 10.00 (3 of 3 ratings) is at least 6." in user.words()
    reasons = {line.reason for line in audit_trail.trail(user.workspace.context.session, audit_trail.AuditFilter())}
    assert "Run-in renumbered: day 1 moved from 2026-02-21 to 2026-02-22" in reasons

    user.open_tab("Demographics")
    user.fill("Randomized", "2026-02-22{Enter}")
    user.open_tab("Diary")
    user.type("Y" + "21111111" + "11X{Enter}11111Y" + "10101111")
    assert "Treatment rTNSS 3.50, a change of -6.50. Rated 2 of 3, dosed 2 of 2." in user.words()

    (tmp_path / "list.csv").write_text("subject,treatment\n002,A\n")
    datasets = user.lock_unblind_and_export(tmp_path / "list.csv", tmp_path / "export")

    adns = read_xpt(datasets / "adns.xpt")
    totals = [row for row in adns if row["SUBJID"] == "002" and row["PARAMCD"].endswith("RTNSS")]
    assert [(row["ADY"], row["ATPTN"], row["AVAL"], row["CHG"], row["ANL01FL"]) for row in totals] == [
        *[(-2, 0, 0, None, ""), (-2, 12, 0, None, "")],
        *[(-1, 0, 8, None, "Y"), (-1, 12, 10, None, "Y"), (1, 0, 12, None, "Y")],
        *[(1, 12, 5, -5, ""), (2, 12, 2, -8, "")],
        *[(None, None, 10, None, ""), (None, None, 3.5, -6.5, "")],
    ]
    assert totals[0]["ADT"] == date(2026, 2, 20)
    # It was all typed in March while scoring live: the only time is the one copied from the diary.
    assert {row["ADTM"] for row in adns} == {None, datetime(2026, 2, 20, 7, 30)}
    adsl = read_xpt(datasets / "adsl.xpt")
    assert [(r["PLRESPFL"], r["TRT01A"], r["TRT02A"], r["NDOSE02"], r["RRT02"], r["EVAL"]) for r in adsl] == [
        ("Y", "C", "", 0, 0, "AB"),
        ("N", "C", "A", 2, 2, "AB"),
    ]
