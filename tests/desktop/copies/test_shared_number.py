"""Two copies each enrolled a subject 014, and the data manager has yet to settle it."""

import pytest

from storage.entry import subject_views
from tests.support.copies_on_disk import send

pytestmark = pytest.mark.thorough

REFUSED = "The number 014 was given to two subjects"


@pytest.fixture
def both(user, clinic, network):
    """Someone who scores at both sites. Returns the first 014, whose patch is on."""
    second = network.issue("Second", ["02"])
    second.enrol("014", site="02")
    first = clinic.enrol("014", randomized="2026-03-01")
    clinic.save(first, "patches", "1", applied="2026-03-01 20:00")
    send(second, clinic)
    user.open(clinic.path, "investigator")
    return first


def test_round_does_not_guess(user, both):
    user.type("{Ctrl+3}014{Enter}")
    assert REFUSED in user.words() and user.page.subject.hasFocus()


def test_search_leaves_the_choice_to_the_user(user, both):
    user.open_subject("014")
    assert [line.texts[1] for line in user.page.table.lines] == ["01", "02"] and user.page.table.hasFocus()


def test_scan_in_a_grid_is_taken_back_and_opens_neither(user, clinic, both):
    user.workspace.open_subject(both, None)
    user.scan("014")
    assert REFUSED in user.words() and user.page.search.hasFocus()
    assert subject_views.view(clinic.session("monitor"), both).casebook.records("adhesion") == []
