"""Studies built from nothing in the designer, by keyboard."""

import tomllib
from pathlib import Path

import pytest

from qualification.expected import compare_dataset, compare_results
from studies.protocol_diff import changed_settings
from studies.registry import read_protocol
from studies.templates.library import template

pytestmark = pytest.mark.thorough
EXAMPLE = Path(__file__).parents[2] / "examples/visits-vaginal-atrophy"


def test_vaginal_atrophy_gets_its_expected_results(user, tmp_path):
    user.begin_design(study="VVA-001", sites="01, 02, 03")
    user.type("Day 8{Tab}8{Tab}-0/+2")
    user.type("{Alt+M}Basal and parabasal cells{Tab}{Tab}0 to 100{Tab}%{Enter}")
    user.type("Intermediate cells{Tab}INTERM{Tab}{Tab}%{Enter}Vaginal pH{Tab}PH{Tab}3.0 to 8.0{Enter}")
    user.type("Dryness{Tab}{Tab}None, Mild, Moderate, Severe")
    user.type("{Alt+F}Basal and intermediate cells{Tab}IMMATURE{Tab}BA{Tab} + INT{Tab}{Enter}")
    user.type("Responder{Tab}RESP{Tab}per{Tab}IM{Tab}) <= -25 and PH <= 5.0 and change(PH) <= -0.5")
    user.type("{Alt+E}RESP{Alt+D}7{Tab}1{Ctrl+Return}")
    user.create_first_account(tmp_path / "journey.trialscore")

    user.type("{@Import}")
    user.page.preview([sheet for sheet in sorted(EXAMPLE.glob("*.csv")) if sheet.stem != "randomization"])
    user.wait()
    user.tab_to("Import")
    user.type(" ")
    user.wait()
    adam = user.lock_unblind_and_export(EXAMPLE / "randomization.csv", tmp_path / "export", only_adam=False)
    for name in ("adsl", "adef"):
        assert compare_dataset(EXAMPLE / f"expected/{name}.csv", adam / f"{name}.xpt")
    assert compare_results(EXAMPLE / "expected/results.json", tmp_path / "export/results/results.json") == 11


def test_the_manuals_knee_study_is_the_templates_and_can_be_tried_through_to_its_export(user, tmp_path):
    user.type("{Ctrl+N}KNE-001{Tab}Knee pain{Tab}V{Tab}01, 02, 03{Tab}America/New_York{Enter}{Enter}")
    designer = user.window.current.step.designer
    user.type("Week 2{Tab}15{Tab}2{Enter}Week 4{Tab}29{Tab}4")
    user.type("{Alt+M}Pain on walking{Tab}PAIN1{Tab}None, Mild, Moderate, Severe, Extreme{Enter}")
    user.type("Pain on stairs{Enter}Pain on lying in bed{Enter}Pain on sitting{Enter}Pain on standing{Enter}")
    user.type("Pain on movement{Tab}VAS{Tab}0 to 100{Tab}mm{Alt+C}")
    for visit in (1, 2):
        user.click_cell(5, visit, designer.page.table)
    user.type("{Alt+F}Total pain score{Tab}PAIN{Tab}sum(PAIN1, PAIN2, PAIN3, PAIN4, PAIN5){Enter}")
    user.type("Change in total pain score{Tab}PAINCHG{Tab}change(PAIN)")
    user.type("{Alt+E}PAINCHG{Tab}{Tab}{Tab}baseline(PAIN){Alt+D}28{Tab}4{Tab}A{Ctrl+Return}")
    assert "Your account in KNE-001" in user.words()
    text = designer.draft.text()
    changes = changed_settings(read_protocol(template("knee-pain").text), read_protocol(text))
    assert [each.setting for each in changes] == ["study"]

    user.press("Back")
    user.type("{F5}")
    user.wait(lambda: user.window.trial is not None)
    main, user.window = user.window, user.window.trial
    user.press("Data manager")
    listing = user.workspace.context.session.file.path.with_name("trial-randomization.csv")
    user.type("{@Export}")
    user.wait()
    user.sign_the_lock(password="trialscore demo")
    adam = user.unblind_and_export(listing, tmp_path / "tried")
    assert (adam / "adef.xpt").exists()
    user.type("{Ctrl+W}")
    trial, user.window = user.window, main
    assert not trial.isVisible() and designer.isVisible()
    assert tomllib.loads(designer.draft.text()) == tomllib.loads(text)
