"""An adhesion study from the wizard to its transport files, by keyboard alone."""

from datetime import datetime

import pytest

from tests.support.studies_on_disk import PASSWORD
from tests.support.transport_reader import read_xpt

pytestmark = pytest.mark.thorough


RANDOMIZATION = "subject,patch,treatment\n001,1,A\n001,2,B\n002,1,B\n002,2,A\n"


def enrol_and_apply(user, number):
    user.type(f"{{Ctrl+2}}{{Ctrl+E}}{number}")
    user.fill("Age", "42")
    user.fill("Randomized", "today{Enter}")
    user.type("{Enter}")
    user.open_tab("Patches")
    user.type("LEFT ARM{Enter}now{Enter}")
    user.fill("Location", "RIGHT ARM{Enter}0800{Enter}")


def score_round(user, at, hour, keys):
    user.set_clock(f"2026-03-02T{at}-05:00")
    user.type("{Ctrl+3}")
    assert user.page.time.currentText() == f"Adhesion, {hour} h"
    user.type(keys)


def end_patches(user, number, patches):
    user.open_subject(number)
    user.open_tab("Patches")
    for _ in range(patches):
        user.tab_to("Outcome")
        user.type("W{Enter}now{Enter}")


def test_from_the_wizard_to_the_transport_files(user, tmp_path):
    study = tmp_path / "journey.trialscore"
    user.create_study(study, design=[("Layout", "P"), ("Labelled wear", "12")])
    assert user.workspace.context.session.study_type.design.hours == [4, 8, 12]
    enrol_and_apply(user, "001")
    enrol_and_apply(user, "002")

    score_round(user, "12:01", 4, "001{Enter}20" + "002{Enter}10")
    # Subject 001's patch 1 seems to have stuck down again; subject 002's patch 1 came off at 14:30.
    score_round(user, "16:02", 8, "001{Enter}1")
    assert "8 h is analysed as 2: the highest score so far, from 4 h." in user.words()
    user.type("0" + "002{Enter}4")
    assert "When did patch 1 come off?" in user.words()
    user.type("1430{Enter}1")
    score_round(user, "20:00", 12, "{Enter}30" + "{Enter}1")

    user.open_subject("002")
    user.open_tab("Adhesion")
    assert user.grid() == [["1", "4", "", ""], ["1", "4", "↦4", "3.00"], ["0", "1", "1", ""], ["0", "1", "1", "0.67"]]
    assert "✓ Patch 1 in PP" in user.words()
    user.type("{Down}{Down}{Right}{Right}2")
    assert "Subject 002, RIGHT ARM, Patch 2, 12 h: change 1 to 2. Why?" in user.words()
    user.type("T")

    user.set_clock("2026-03-02T20:10-05:00")
    end_patches(user, "001", 2)
    end_patches(user, "002", 1)

    user.type("{Ctrl+W}{Enter}")
    user.type(f"manager{{Tab}}{PASSWORD}{{Enter}}")
    user.open_subject("002")
    assert user.grid()[2:] == [["0", "1", "2", ""], ["0", "1", "2", "1.00"]]

    (tmp_path / "list.csv").write_text(RANDOMIZATION)
    datasets = user.lock_unblind_and_export(tmp_path / "list.csv", tmp_path / "export")

    adad = read_xpt(datasets / "adad.xpt")
    analysed = [(r["SUBJID"], r["TRTA"], r["ATPTN"], r["DTYPE"], r["AVAL"]) for r in adad if r["ANL01FL"] == "Y"]
    assert analysed == [
        *[("001", "A", *row) for row in ((4, "", 2), (8, "IMPUTED", 2), (12, "", 3), (None, "AVERAGE", 7 / 3))],
        *[("001", "B", *row) for row in ((4, "", 0), (8, "", 0), (12, "", 0), (None, "AVERAGE", 0))],
        *[("002", "B", *row) for row in ((4, "", 1), (8, "", 4), (12, "IMPUTED", 4), (None, "AVERAGE", 3))],
        *[("002", "A", *row) for row in ((4, "", 0), (8, "", 1), (12, "", 2), (None, "AVERAGE", 1))],
    ]
    overridden = next(row for row in adad if row["ANL01FL"] == "N" and row["ATPTN"])
    assert (overridden["AVAL"], overridden["ADTM"], overridden["EVAL"]) == (1, datetime(2026, 3, 2, 16, 2), "MG")
    assert {row["DTDTM"] for row in adad if row["DTFL"] == "Y"} == {datetime(2026, 3, 2, 14, 30)}
    assert {(row["PPROTRFL"], row["PPREAS"]) for row in adad} == {("Y", "")}
    adsl = read_xpt(datasets / "adsl.xpt")
    assert [(row["USUBJID"], row["AGE"], round(row["TR01DURH"] * 60)) for row in adsl] == [
        ("STUDY-1-01-001", 42, 730),
        ("STUDY-1-01-002", 42, 730),
    ]

    user.open_subject("001")
    user.type("0")
    assert "The study is locked" in user.words()


def test_two_patches_of_each_product_under_overlays(user, tmp_path):
    design = [("Layout", "P"), ("Labelled wear", "1"), ("Patches of a product", "2"), ("Overlays", "Y")]
    user.create_study(tmp_path / "journey.trialscore", design=design)
    user.type("{Ctrl+2}{Ctrl+E}001")
    user.fill("Randomized", "today{Enter}")
    user.type("{Enter}")
    user.open_tab("Patches")
    for _ in range(8):
        user.fill("Location", "BACK{Enter}now{Enter}")
    score_round(user, "09:00", 1, "{Enter}" + "1203" + "0011")
    end_patches(user, "001", 8)

    (tmp_path / "list.csv").write_text("subject,patch,treatment\n001,1,A\n001,2,A\n001,3,B\n001,4,B\n")
    datasets = user.lock_unblind_and_export(tmp_path / "list.csv", tmp_path / "export")

    scores = [row for row in read_xpt(datasets / "adad.xpt") if row["ATPTN"]]
    assert [(int(row["PATCH"]), row["TRTA"], row["AVAL"]) for row in scores] == [
        *[(1, "A", 1), (2, "A", 2), (3, "B", 0), (4, "B", 3)],
        *[(5, "A", 0), (6, "A", 0), (7, "B", 1), (8, "B", 1)],
    ]
    assert [row["PARAMCD"] == "ADHESION" for row in scores] == [True] * 4 + [False] * 4
    # The products' means are both 1.5, though patches 2 and 3 are 2 apart.
    assert {(row["ACON2FL"], row["ACON3FL"]) for row in scores[:4]} == {("N", "N")}
