import pytest

from storage.entry import subject_views
from tests.support.bedside_studies import IRRITATION, PAIRED, TWO_IN_INDUCTION, TWO_PATCHES_ON, Ward


@pytest.fixture
def worn(clinic):
    """Subjects 014 and 015, each with patch 1 applied at 20:00 the evening before the window's clock."""
    subjects = [clinic.enrol(number, randomized="2026-03-01") for number in ("014", "015")]
    for subject in subjects:
        clinic.save(subject, "patches", "1", applied="2026-03-01 20:00")
    return subjects


@pytest.fixture
def saved(clinic, worn):
    """What the file holds in one of subject 014's records, read through a connection other than the window's."""
    return lambda form, row="": dict(
        subject_views.view(clinic.session("monitor"), worn[0]).casebook.record(form, row).values
    )


@pytest.fixture
def nurse(user, clinic, worn):
    """Site staff, at subject 014's grid, who have asked to see the analysis."""
    user.open(clinic.path, "staff")
    user.type("{Ctrl+Shift+A}")
    user.open_subject("014")
    return user


@pytest.fixture
def paired(user, tmp_path):
    """Subjects 104 to 106, whose two 24 h scores are due at 08:00, which the clock says."""
    with Ward(tmp_path, user, PAIRED, TWO_PATCHES_ON) as ward:
        yield ward


@pytest.fixture
def irritation(user, tmp_path):
    """The same subjects, whose two day 3 readings are due at 08:00."""
    with Ward(tmp_path, user, IRRITATION, TWO_IN_INDUCTION) as ward:
        yield ward
