import pytest

from tests.support.studies_on_disk import Clinic

PROTOCOL = 'study = "LC-1"\ntype = "lesion-count"\ntime_zone = "America/New_York"\nsites = ["01", "02"]\n'


@pytest.fixture
def lesions(tmp_path):
    """Subject 014 left after an early termination visit. Subject 015, at the other site, has only been dosed."""
    with Clinic(tmp_path / "lesions.trialscore", PROTOCOL) as clinic:
        left = clinic.enrol("014", randomized="2026-01-05")
        for subject in (left, clinic.enrol("015", site="02", randomized="2026-01-05")):
            clinic.save(subject, "dosing", "", first_dose="2026-01-05 09:00")
        clinic.save(left, "visits", "Baseline", date="2026-01-05", numinf="40")
        clinic.save(left, "unscheduled", "first", date="2026-02-10", reason="Early termination", numinf="10")
        clinic.save(left, "disposition", "", status="DISCONTINUED", date="2026-02-10", reason="WITHDRAWAL BY SUBJECT")
        yield clinic


def test_grid_shows_the_visit_and_takes_no_score_there(user, lesions):
    user.open(lesions.path, "manager")
    user.open_subject("014")
    user.open_tab("Visits")
    shown = user.grid()
    assert [row[4] for row in shown[:3]] == ["day 37", "10", "-75.0%"]
    assert shown[2][-1].endswith("-75.0%")
    user.panel.go_to((1, 4))
    assert "(Early termination). Change it on the Unscheduled tab." in user.words()
    user.type("7{Enter}")
    assert user.grid() == shown
    user.open_subject("015")
    user.open_tab("Visits")
    assert len(user.grid()[0]) == 5


def test_blind_review_names_the_small_sites(user, lesions):
    user.open(lesions.path, "manager")
    user.type("{@Review}")
    user.type("{Ctrl+Tab}" * [tab.title for tab in user.page.all_tabs].index("Populations"))
    assert "fewer than 10 subjects in mITT: 01 (1 subject) and 02 (1 subject)." in user.words()
