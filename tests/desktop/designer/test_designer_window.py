import pytest
from click.testing import CliRunner

from cli.main import trialscore
from desktop.help.topics import topic_of
from importers.setup.saved_designs import UNFINISHED, saved_designs
from studies.templates.library import template


@pytest.mark.thorough
def test_a_design_outlasts_closing_and_is_offered_until_its_study_exists(user, tmp_path):
    user.begin_design("Knee pain")
    assert topic_of(user.window.current) == "tasks/designer.md"
    user.type("Week 1{Tab}soon{Esc}{Ctrl+W}{Ctrl+N}")
    user.press("&Unfinished")
    user.type("{Enter}{Ctrl+Return}")
    assert "First mend this. Visit Week 1, Study day" in user.words()
    user.type("{Ctrl+A}8{Ctrl+Return}")
    user.create_first_account(tmp_path / "new.trialscore")
    assert user.workspace.context.session.study_type.design.names == ["Baseline", "Week 1", "Week 2", "Week 4"]
    assert saved_designs(UNFINISHED) == []


def test_a_formula_is_checked_and_completed_as_it_is_typed_and_can_be_tried(user):
    designer = user.begin_design("Knee pain")
    user.type("{Alt+F}Worst{Tab}{Tab}max(PAIN1, PAIN6)")
    assert "unknown code “PAIN6”" in user.words()
    user.type("{Ctrl+A}ma{Tab}PAIN1, v{Tab})")
    assert user.focus().text() == "max(PAIN1, VAS)" and "It gives a number" in user.words()
    user.type("{F6}3322180{Enter}")
    assert [lane.cells[0].text for lane in designer.preview.table.grid_layout.grid.lanes[-3:]] == ["11", "", "80"]


@pytest.mark.thorough
def test_a_patch_study_gets_its_own_form_and_check_and_is_offered_as_a_template(user):
    user.type("{Ctrl+N}ADH-1")
    user.tab_to("Time zone")
    user.type("UTC{Enter}")
    user.press("Add forms")
    user.type("{Alt+O}Tubes{Alt+I}Weight{Tab}{Tab}Num")
    user.type("{Alt+K}Tu{Tab}weight > 60{Tab}Heavy.{F6}70{Tab}")
    assert "Query: Heavy." in user.words()
    user.press("Save as")
    user.type("With tubes{Enter}{Ctrl+W}{Ctrl+N}ADH-2")
    user.tab_to("Time zone")
    user.type("UTC{Enter}")
    user.click_line(user.window.current.step.table, "With tubes")
    user.type("{Enter}")
    study = user.window.current.step.designer.draft.read()[0]
    assert (study.protocol.study, study.forms["tubes"].fields[0].name) == ("ADH-2", "weight")


def test_coming_back_to_a_list_adds_to_it_and_a_removal_can_be_undone(user):
    designer = user.begin_design()
    user.type("{Alt+M}Itch{Alt+V}{Alt+M}Burning{Tab}{Tab}0 to 3{Shift+Tab}{Shift+Tab}{Shift+Tab}{Del}{Ctrl+Z}")
    assert [each["code"] for each in designer.draft.design["measures"]] == ["ITCH", "BURNING"]
    assert "Measure ITCH, Values: this is needed" in map(str, designer.faults)


def test_a_built_in_type_is_said_to_lose_its_features(user):
    user.type("{Ctrl+N}S-1{Tab}{Tab}V{Tab}{Tab}UTC{Enter}")
    user.click_line(user.window.current.step.table, "Psoriasis")
    assert "You lose its other forms" in user.words()


@pytest.mark.thorough
def test_the_specification_is_saved_by_window_and_by_command(user, tmp_path):
    user.begin_design("Inhaler")
    user.type(f"{{Ctrl+P}}{tmp_path / 'window.pdf'}{{Enter}}")
    user.wait()
    (tmp_path / "protocol.toml").write_text(template("inhaler").text)
    CliRunner().invoke(trialscore, ["specification", str(tmp_path / "protocol.toml"), str(tmp_path / "command.pdf")])
    for name in ("window.pdf", "command.pdf"):
        assert (
            b"STUDY-" in (tmp_path / name).read_bytes() and b"Schedule of assessments" in (tmp_path / name).read_bytes()
        )
