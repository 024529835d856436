import pytest

from scoring.casebook import Address, Edit
from storage.entry import double_entry, saving
from tests.support.studies_on_disk import PROTOCOL, Clinic


@pytest.fixture
def clinic(tmp_path):
    with Clinic(tmp_path / "study.trialscore", f'double_entry = ["adhesion", "disposition"]{PROTOCOL}') as clinic:
        yield clinic


@pytest.fixture
def typist(user, clinic, worn):
    """Site staff, with the investigator's 0, 1, 2 for subject 014 awaiting a second entry."""
    for hour, score in ((12, "0"), (24, "1"), (36, "2")):
        clinic.score(worn[0], score, hour)
    user.open(clinic.path, "staff")
    return user


def cells(typist):
    grid_layout = typist.page.work.table.grid_layout
    return [[grid_layout.spot((row, column)).cell.text for column in range(4)] for row in range(len(grid_layout.rows))]


def test_today_leads_to_a_blank_grid_and_each_difference_takes_two_keys(typist, saved):
    table = typist.page.table
    table.selectRow([line.texts[-1] for line in table.lines].index("Adhesion: type it a second time"))
    typist.type("{Enter}")
    assert cells(typist) == [[""] * 4] * 2
    typist.type("7")
    assert "“7” is not on the scale" in typist.words()
    typist.type("3{Left}12 3")
    assert cells(typist)[0] == ["1", "2", "", "3"]
    typist.type("{F9}")
    assert "with 3 values typed" in typist.words()
    typist.type("f")
    assert [line.texts[2:4] for line in typist.page.work.table.lines] == [
        ("0", "1"),
        ("1", "2"),
        ("2", "(blank)"),
        ("(blank)", "3"),
    ]
    typist.type("fcs")
    assert "hour 24, score: change 1 to 2. Why?" in typist.words()
    typist.type("ct3{Enter}csc")
    assert [saved("adhesion", f"1|{hour}")["score"] for hour in (12, 24, 36, 48)] == ["0", "2", "3", "3"]
    assert "Subject 014: all are settled." in typist.words() and not typist.page.table.lines


def test_form_without_a_grid_is_typed_in_its_fields(user, clinic, worn):
    clinic.save(worn[0], "disposition", "", status="Completed", date="2026-03-04")
    user.open(clinic.path, "staff")
    user.type("{Ctrl+D}{Enter}")
    assert not any(user.page.work.records[""].typed().values())
    user.type("c{Enter}2026-13-04{F9}")
    assert "Mend it" in user.words() and not user.page.prompt.is_open
    user.type("{Ctrl+A}2026-03-04{F9}f")
    assert "Subject 014: the two entries agree." in user.words()


def test_scanned_number_is_taken_back_and_opens_that_subjects_second_entry(typist, clinic, worn):
    clinic.score(worn[1], "0")
    typist.type("{Ctrl+D}{Enter}2")
    typist.scan("015")
    assert "Subject 015 · Adhesion" in typist.words()
    kept = double_entry.second_entry(clinic.session("staff"), worn[0], "adhesion").values
    assert kept == {Address("adhesion", "1|12", "score"): "2"}


def test_grid_refuses_the_typists_own_value_and_passes_over_it(typist, clinic, worn):
    saving.save(clinic.session("staff"), [Edit(worn[0], "adhesion", "1|48", {"score": "2"})])
    typist.type("{Ctrl+D}{Enter}012")
    assert typist.page.work.table.position == (1, 0)
    typist.type("{Up}{Right}{Right}{Right}2")
    assert "You entered this value" in typist.words() and cells(typist)[0] == ["0", "1", "2", ""]


def test_wizard_offers_it_for_the_scored_forms(user):
    user.type("{Ctrl+N}S-1")
    user.tab_to("Time zone")
    user.type("UTC")
    assert "double_entry" not in user.window.current.study.settings()
    user.tab_to("A second person")
    user.type("y")
    assert user.window.current.study.settings()["double_entry"] == ["adhesion"]


def test_second_typing_never_takes_a_bare_time_to_be_todays(user, tmp_path):
    with Clinic(tmp_path / "timed.trialscore", f'double_entry = ["patches"]{PROTOCOL}') as clinic:
        clinic.save(clinic.enrol("014"), "patches", "1", applied="2026-02-20 08:00")
        user.open(clinic.path, "staff")
        user.type("{Ctrl+D}{Enter}")
        user.fill("Applied", "08:00{Enter}")
        assert user.page.work.records["1"].unsaved() == ["applied"]
