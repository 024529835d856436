import pytest

from storage.closeout.locking import lock
from storage.closeout.unblinding import is_unblinded

pytestmark = pytest.mark.thorough


@pytest.fixture
def step(user, clinic):
    clinic.enrol("014")
    lock(clinic.session("manager"), "A test")
    user.open(clinic.path, "manager")
    user.type("{@Export}")
    user.wait(user.page.unblind.controls.isVisible)
    return user.page.unblind


def test_a_list_as_a_spreadsheet_left_it_loads_once_its_options_are_ticked(user, clinic, step, tmp_path):
    (tmp_path / "list.csv").write_text("Subject;Block;Patch;Treatment\n14;1;1;A\n14;1;2;B\n")
    user.type(f"{tmp_path / 'list.csv'}{{Enter}}")
    user.wait()
    assert not step.button.isVisible()
    for label in ("Ignore leading zeros", "Leave out the unmatched"):
        user.tab_to(label)
        user.type(" ")
    user.fill("The randomization list", f"{tmp_path / 'list.csv'}{{Enter}}")
    user.wait()
    assert "The list fits" in user.words()
    assert not step.join.lines and "Reference" not in user.words()
    user.type("{Enter}{Alt+U}")
    user.wait(user.page.export.isVisible)
    assert is_unblinded(clinic.session("manager"))
    assert step.join.lines[0].texts[3] == "Patch 1: Test · Patch 2: Reference"


def test_a_list_is_not_offered_under_the_name_of_another(user, step, tmp_path):
    (tmp_path / "list.csv").write_text("subject,patch,treatment\n014,1,A\n014,2,B\n")
    user.type(str(tmp_path / "list.csv"))
    user.type_at_once("\r2")
    user.wait()
    assert not step.join.lines and not step.button.isVisible()


def test_a_list_that_changed_after_it_was_checked_is_not_loaded(user, clinic, step, tmp_path):
    (tmp_path / "list.csv").write_text("subject,patch,treatment\n014,1,A\n014,2,B\n")
    user.type(f"{tmp_path / 'list.csv'}{{Enter}}")
    user.wait()
    (tmp_path / "list.csv").write_text("subject,patch,treatment\n014,1,B\n014,2,A\n")
    user.type("{Enter}{Alt+U}")
    user.wait(lambda: "Check it again" in user.words() or user.page.export.isVisible())
    assert not is_unblinded(clinic.session("manager"))


def test_a_column_is_mapped_and_codes_are_explained_with_no_treatment_in_view(user, clinic, step, tmp_path):
    (tmp_path / "list.csv").write_text("Who,Sequence\n014,Oldex/Newex\n")
    user.type(f"{tmp_path / 'list.csv'}{{Enter}}")
    user.wait()
    assert step.columns.unmatched == 1 and not step.button.isVisible()
    user.tab_to("Field of the column")
    user.type("Su")
    user.wait()
    assert "Oldex" not in user.words() + str(step.columns.table.lines)
    user.fill("Codes", "Newex=A; Oldex=B{Enter}")
    user.wait()
    assert "The list fits" in user.words()
    user.type("{Enter}{Alt+U}")
    user.wait(user.page.export.isVisible)
    assert step.join.lines[0].texts[3] == "Patch 1: Reference · Patch 2: Test"
