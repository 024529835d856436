from scoring.casebook import Address
from storage.audit import audit_trail
from storage.entry import subject_views
from storage.review import sdv_and_signatures
from tests.support.bedside_studies import PAIRED, TWO_PATCHES_ON, Ward


def test_last_score_is_taken_back_as_a_correction_and_the_cursor_returns(user, paired):
    user.type("{Ctrl+3}104{Enter}12{Ctrl+Z}")
    assert list(paired.records("104", "adhesion")) == ["1|24"]
    assert "Taken back. Subject 104, Right arm, Patch 2, 24 h: blank again." in user.words()
    trail = audit_trail.trail(paired.session("monitor"), audit_trail.AuditFilter(paired.ids["104"], "adhesion", "2|24"))
    assert {(line.before, line.value, line.reason) for line in trail if line.field == "Score"} == {
        ("", "2", ""),
        ("2", "", "Taken back with Undo"),
    }
    user.type("3")
    assert paired.scores("104") == {"1|24": "1", "2|24": "3"}


def test_each_press_goes_one_entry_further_back(user, paired):
    user.type("{Ctrl+3}104{Enter}12105{Enter}3" + "{Ctrl+Z}" * 2)
    assert (paired.scores("104"), paired.scores("105"), user.page.subject.text()) == ({"1|24": "1"}, {}, "104")
    user.type("{Ctrl+Z}" * 2)
    assert paired.scores("104") == {} and "nothing since you signed in" in user.words()


def test_four_goes_with_its_detachment_whether_or_not_that_is_answered(user, paired):
    before = paired.records("104", "patches")
    user.type("{Ctrl+3}104{Enter}40700{Enter}{Ctrl+Z}")
    assert (paired.scores("104"), paired.records("104", "patches")) == ({}, before)
    user.type("4{Ctrl+Z}")
    assert paired.scores("104") == {} and not user.panel.prompt.is_open


def test_question_about_an_unsaved_key_is_only_dropped(user, paired):
    user.type("{Ctrl+3}104{Enter}1x{Ctrl+Z}")
    assert paired.scores("104") == {"1|24": "1"} and not user.panel.prompt.is_open


def test_field_of_a_form_goes_back_and_is_shown(user, paired):
    user.open_subject("104")
    user.open_tab("Demographics")
    user.fill("Randomized", "2026-02-26{Enter}T{Alt+Right}{Ctrl+Z}")
    assert paired.records("104", "subjects")[""]["randomized"] == "2026-02-27"
    assert user.page.view.subject.number == "104" and "randomized: 2026-02-27 again." in user.words()


def test_record_that_cannot_be_blank_is_struck_out(user, paired):
    user.open_subject("104")
    user.open_tab("Adverse events")
    user.type("{Ctrl+E}Rash{Enter}{Ctrl+Z}")
    assert paired.records("104", "adverse_events") == {} and "the record is struck out" in user.words()
    user.type("{Ctrl+2}{Ctrl+E}107{Enter}{Ctrl+Z}")
    assert len(subject_views.subjects(paired.session("monitor"))) == 3


def test_hidden_score_is_put_back_unseen(user, tmp_path):
    with Ward(tmp_path, user, "hide_earlier_scores = true\n" + PAIRED, TWO_PATCHES_ON) as ward:
        ward.save(ward.ids["104"], "adhesion", "1|24", score="3")
        user.open_subject("104")
        user.type("{Home}1T{Ctrl+Z}")
        assert ward.scores("104") == {"1|24": "3"} and "24 h: as it was." in user.words()


def test_value_changed_or_verified_by_someone_else_stays(user, paired):
    user.type("{Ctrl+3}104{Enter}1")
    paired.save(paired.ids["104"], "adhesion", "1|24", "Read again", score="2")
    user.type("{Ctrl+Z}")
    assert paired.scores("104") == {"1|24": "2"} and "has been changed since" in user.words()
    user.type("0")
    monitor = paired.session("monitor")
    sdv_and_signatures.verify_values(
        monitor, monitor.subject(paired.ids["104"]), [Address("adhesion", "2|24", "score")]
    )
    user.type("{Ctrl+Z}")
    assert paired.scores("104")["2|24"] == "0" and "correct it, with a reason" in user.words()
