import json

import pytest
from PySide6.QtWidgets import QLabel


def open_tool(user, title):
    (tools,) = (each.menu() for each in user.window.menuBar().actions() if each.text() == "&Tools")
    next(action for action in tools.actions() if title in action.text().replace("&", "")).trigger()
    return user.window.current


def shown(screen):
    return " ".join(each.text() for each in screen.report.widget().findChildren(QLabel))


@pytest.mark.thorough
def test_sample_size_follows_the_chosen_type_and_writes_nothing_without_a_folder(user):
    screen = open_tool(user, "Sample size")
    user.type("{Tab}{Enter}")
    assert user.focus().accessibleDescription() == "this is needed"
    user.tab_to("Study type")
    user.type("Ph{Tab}20")
    user.fill("Left out", "0{Enter}")
    user.wait()
    assert "20 randomized subjects give 83." in shown(screen)
    assert not screen.open_button.isEnabled()


@pytest.mark.thorough
def test_schedule_is_written_and_no_treatment_is_shown(user, tmp_path):
    screen = open_tool(user, "Randomization")
    user.type("S-1{Tab}c{Tab}01{Tab}4{Enter}")
    assert "Name a new folder first." in screen.job.notice.text()
    user.type(f"{tmp_path / 'list'}{{Enter}}")
    user.wait()
    assert (
        (tmp_path / "list/randomization.csv").read_text(encoding="utf-8").startswith("number,patch,treatment\n1001,1,")
    )
    assert "1001" in shown(screen)
    assert "Reference" not in shown(screen)


@pytest.mark.thorough
def test_pk_is_written_beside_its_file_and_a_refusal_clears_the_last_report(user, tmp_path):
    file = tmp_path / "auc.csv"
    text = "subject,seq,per,AUC\n1,TR,1,9\n1,TR,2,10\n2,RT,1,20\n2,RT,2,18\n3,RT,1,30\n3,RT,2,27"
    file.write_text(text, encoding="utf-8")
    screen = open_tool(user, "Pharmacokinetic")
    user.type(f"{file}{{Enter}}")
    user.wait()
    assert "AUC: 90.00%" in shown(screen)
    assert (tmp_path / "pk/report.pdf").exists() and screen.open_button.isEnabled()
    file.write_text(text.replace(",27", ",0"), encoding="utf-8")
    user.type("{Enter}")
    user.wait()
    assert "row 7, column AUC: 0 is not positive" in screen.job.notice.text()
    assert "90.00%" not in shown(screen)


@pytest.mark.thorough
def test_in_vitro_takes_logarithms_as_they_are_when_told(user, tmp_path):
    (tmp_path / "plume.csv").write_text("product,unit,angle\nT,1,4.1\nR,1,4", encoding="utf-8")
    screen = open_tool(user, "In vitro")
    user.type(f"{tmp_path / 'plume.csv'}")
    user.tab_to("The values are")
    user.type("y{Enter}")
    user.wait()
    assert "the ratio of geometric means is 110.52%" in shown(screen)
    assert json.loads((tmp_path / "in-vitro/results.json").read_bytes())["angle/ratio"]["passed"]


@pytest.mark.thorough
def test_a_column_that_pk_does_not_know_is_mapped_from_the_keyboard(user, tmp_path):
    rows = "Who,seq,per,AUC\na,TR,1,9\na,TR,2,10\nb,RT,1,20\nb,RT,2,18\nc,RT,1,30\nc,RT,2,27\n"
    (tmp_path / "auc.csv").write_text(rows, encoding="utf-8")
    screen = open_tool(user, "Pharmacokinetic")
    user.type(f"{tmp_path / 'auc.csv'}{{Enter}}")
    user.wait()
    assert "it needs a column for subject" in screen.job.notice.text() and screen.columns.unmatched == 1
    user.tab_to("Field of the column")
    user.type("Su")
    user.wait()
    assert "The file can be read" in screen.job.notice.text() and not (tmp_path / "pk").exists()
    user.tab_to("Analyse")
    user.type(" ")
    user.wait()
    assert "AUC: 90.00%" in shown(screen) and screen.report.isVisible()
