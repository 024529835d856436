from storage.locking import lock
from storage.unblinding import is_unblinded


def test_a_list_as_a_spreadsheet_left_it_loads_once_its_options_are_ticked(user, clinic, tmp_path):
    clinic.enrol("014")
    lock(clinic.session("manager"), "A test")
    (tmp_path / "list.csv").write_text("Subject;Block;Patch;Treatment\n14;1;1;A\n14;1;2;B\n")
    user.open(clinic.path, "manager")
    user.type("{Ctrl+6}")
    user.wait(user.page.unblind.controls.isVisible)
    user.type(f"{tmp_path / 'list.csv'}{{Enter}}")
    user.wait()
    assert not user.page.unblind.join.lines
    for label in ("Ignore leading zeros", "Leave out the unmatched"):
        user.tab_to(label)
        user.type(" ")
    user.fill("The randomization list", f"{tmp_path / 'list.csv'}{{Enter}}")
    user.wait()
    assert user.page.unblind.join.lines[0].texts[3] == "Patch 1: Test · Patch 2: Reference"
    user.type("{Enter}{Alt+U}")
    user.wait(user.page.export.isVisible)
    assert is_unblinded(clinic.session("manager"))
