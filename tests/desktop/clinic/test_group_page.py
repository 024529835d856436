from storage.entry import subject_views
from tests.support.bedside_studies import PAIRED, Ward

SHARED = "{Ctrl+G}{Tab}today{Tab}{Tab}{Tab}{Tab}"


def numbers(ward):
    return [each.number for each in subject_views.subjects(ward.session("monitor"))]


def test_a_number_in_use_is_refused_and_what_was_typed_stays(user, tmp_path):
    with Ward(tmp_path, user, PAIRED, {}, numbers=["104"]) as ward:
        user.type(SHARED + "104{Tab}42{Tab}{Tab}{Tab}{Tab}{Enter}")
        assert "another subject already has this number" in user.words()
        user.type("{Esc}")
        assert (numbers(ward), user.page.own.typed()["age"]) == (["104"], "42")


def test_a_scanned_wristband_fills_in_the_number_and_enrols_nobody_yet(user, tmp_path):
    with Ward(tmp_path, user, PAIRED, {}, numbers=[]) as ward:
        user.type(SHARED)
        user.scan("S-009")
        assert numbers(ward) == []
        user.type("42{Enter}{Enter}{Enter}{Enter}{Enter}")
        assert (numbers(ward), user.page.own.typed()["subject"]) == (["S-009"], "S-010")
