"""A value lands only where the person meant it."""

import pytest

from storage.accounts.administration import NewAccount, add_account
from storage.policy.roles import Grant, Role
from tests.support.bedside_studies import DIARY, PAIRED, Ward
from tests.support.studies_on_disk import PASSWORD

pytestmark = pytest.mark.thorough


def today(user):
    user.type("{Ctrl+1}")
    user.workspace.context.statuses.finish()
    return [line.texts for line in user.page.table.lines]


def test_subject_box_follows_a_click_and_an_arrow(user, paired):
    user.type("{Ctrl+3}104{Enter}")
    user.click_cell(2, 1)
    assert user.page.subject.text() == "106"
    user.type("1")
    assert "Subject 106, Left arm, Patch 1, 24 h: saved 1." in user.words()
    assert (paired.scores("104"), paired.scores("106")) == ({}, {"1|24": "1"})
    user.type("{Up}")
    assert user.page.subject.text() == "105"


def test_number_that_is_typed_but_not_entered_gives_way_to_the_cell_clicked(user, paired):
    user.type("{Ctrl+3}104{Enter}{Esc}105")
    user.click_cell(0, 1)
    assert user.page.subject.text() == "104"


@pytest.mark.parametrize(
    ("keys", "question"),
    [
        ("x", "Subject 104, Left arm, Patch 1, 24 h was not done. Why?"),
        ("p", "Subject 104, Left arm, Patch 1, 24 h"),
        ("4", "Subject 104, Left arm, Patch 1, 24 h is saved. When did patch 1 come off?"),
        ("7", "Subject 104, Left arm, Patch 1, 24 h: “7” is not on the scale"),
        ("1{Home}{Right}2", "Subject 104, Left arm, Patch 1, 24 h: change 1 to 2. Why?"),
        ("1{Enter}", "Subject 104, Right arm, Patch 2, 24 h"),
    ],
)
def test_question_names_the_subject_and_the_place(user, paired, keys, question):
    user.type("{Ctrl+3}104{Enter}" + keys)
    assert question in user.panel.prompt.title.text()


def test_correction_in_a_form_names_the_subject_and_the_place(user, paired):
    user.open_subject("104")
    user.open_tab("Patches")
    user.click_field("Applied")
    user.type("{Ctrl+A}2026-03-01 08:05{Enter}")
    assert "Subject 104, Left arm, Patches, patch 1, applied: change 2026-03-01 08:00 to" in user.words()


def test_click_on_the_grid_leaves_the_cursor_with_its_question_and_escape_drops_it(user, paired):
    user.type("{Ctrl+3}104{Enter}x")
    user.click_cell(2, 1)
    assert user.panel.table.position == (0, 1) and "press Esc to drop it" in user.words()
    user.click(user.page.subject)
    user.type("{Esc}")
    assert not user.panel.prompt.is_open and user.page.subject.text() == "104"


@pytest.mark.parametrize("gaps", [(), (900,), (1, 900), (1, 1, 900), (50, 50, 50)])
def test_unknown_label_leaves_no_score_in_a_round(user, irritation, gaps):
    user.type("{Ctrl+3}104{Enter}")
    user.scan("305", gaps)
    assert irritation.records("104", "irritation") == {} and "There is no subject “305”" in user.words()
    assert user.page.subject.hasFocus()


def test_unknown_label_stops_a_subjects_grid_until_it_is_acknowledged(user, irritation):
    user.open_subject("104")
    user.scan("305")
    user.type("2B")
    assert irritation.records("104", "irritation") == {} and "There is no subject “305”" in user.words()
    user.type("{Esc}1")
    assert irritation.records("104", "irritation")["1|Induction|3|0"]["dermal"] == "1"


@pytest.mark.parametrize("gaps", [(), (2000,), (1, 2000), (1, 1, 2000), (55, 55, 55)])
def test_label_that_a_busy_computer_holds_up_opens_its_subject(user, paired, gaps):
    user.type("{Ctrl+3}104{Enter}")
    user.scan("106", gaps)
    user.type("2")
    assert (paired.scores("104"), paired.scores("106")) == ({}, {"1|24": "2"})


@pytest.mark.parametrize(("number", "gap"), [("106", 150), ("106", 2000), ("305", 150)])
def test_number_at_a_persons_speed_leaves_no_score_either(user, paired, number, gap):
    user.type("{Ctrl+3}104{Enter}")
    user.scan(number, [gap] * 3)
    assert paired.scores("104") == {} and f"“{number}” looks like a subject's label" in user.words()


def test_scores_that_happen_to_spell_a_subjects_number_can_be_kept(user, tmp_path):
    with Ward(tmp_path, user, DIARY, {("subjects", ""): {"run_in_start": "2026-02-20"}}) as ward:
        ward.enrol("102")
        user.open_subject("104")
        user.scan("3102", [400] * 4)
        assert list(ward.records("104", "diary")["-7|AM"].values()) == ["3"]
        user.type("k0")
        line = ward.records("104", "diary")["-7|AM"]
        assert [line[name] for name in ("r_runny", "r_sneezing", "r_itching", "i_congestion")] == ["1", "0", "2", "0"]


def test_score_just_before_a_scan_is_kept(user, paired):
    user.type("{Ctrl+3}104{Enter}")
    user.scan("2", end="")
    user.scan("106", pause=200)
    assert paired.scores("104") == {"1|24": "2"} and user.page.subject.text() == "106"


def test_round_typed_briskly_is_not_taken_for_scans(user, paired):
    user.type("{Ctrl+3}")
    user.scan("104\r10\r21\r0", [110] * 12, end="1")
    assert [list(paired.scores(each).values()) for each in ("104", "105", "106")] == [
        ["1", "0"],
        ["2", "1"],
        ["0", "1"],
    ]


@pytest.mark.parametrize(("label", "end", "shown"), [("104", "\r", "104"), ("104", "\t", "104"), ("130", "\r", "106")])
def test_label_scanned_in_a_form_is_no_value(user, paired, label, end, shown):
    user.open_subject("106")
    user.open_tab("Vitals")
    user.type("{Ctrl+E}today")
    user.tab_to("Systolic")
    user.scan(label, end=end)
    assert user.page.view.subject.number == shown
    user.type("{Esc}{Ctrl+1}")
    assert list(paired.records("106", "vital_signs").values()) == [{"date": "2026-03-02"}]


def test_pressure_that_is_also_a_subjects_number_can_be_typed(user, paired):
    user.open_subject("106")
    user.open_tab("Vitals")
    user.type("{Ctrl+E}today")
    user.tab_to("Systolic")
    user.scan("104", [110] * 3)
    assert [list(each.values())[1:] for each in paired.records("106", "vital_signs").values()] == [["104"]]


def test_kit_can_be_scanned_but_a_wristband_is_no_kit(user, paired):
    user.open_subject("106")
    user.open_tab("Demographics")
    user.tab_to("Kit")
    user.scan("104")
    user.type("{Esc}")
    user.scan("K-77")
    assert paired.records("106", "subjects")[""]["kit"] == "K-77"


def test_nothing_is_saved_after_a_refused_key_until_it_is_acknowledged(user, tmp_path):
    with Ward(tmp_path, user, DIARY, {("subjects", ""): {"run_in_start": "2026-02-20"}}) as ward:
        user.open_subject("104")
        user.type("2212221y" + "11111111" + "33333333y{Tab}{Enter} 00")
        assert {row: len(values) for row, values in ward.records("104", "diary").items()} == {"-7|AM": 7}
        assert "“y” is not on the scale" in user.words() and "21 keys ignored" in user.words()
        assert "saved 1" not in user.words()
        user.press("Go on")
        user.type("3y")
        assert len(ward.records("104", "diary")["-7|AM"]) == 9


def test_stray_key_stops_a_checklist(user, tmp_path):
    criteria = "".join(f'[[criteria]]\nid = "I{n}"\nkind = "inclusion"\ntext = "Fit"\n' for n in (1, 2, 3))
    with Ward(tmp_path, user, PAIRED + criteria, {}) as ward:
        user.open_subject("104")
        user.open_tab("Criteria")
        user.type("yun")
        assert ward.records("104", "criteria") == {"I1": {"answer": "Y"}} and "“u” was not saved" in user.words()
        user.type("{Esc}n")
        assert ward.records("104", "criteria")["I2"] == {"answer": "N"}


def test_round_stops_at_a_missed_cell_and_takes_the_number_typed_after_its_time_point(user, paired):
    paired.save(paired.ids["104"], "adhesion", "1|72", score="2")
    user.type("{Ctrl+3}")
    user.tab_to("Time point")
    user.type("{Down}{Up}104{Enter}1")
    assert paired.scores("104") == {"1|72": "2", "1|24": "1"}


def test_time_point_chosen_by_mouse_leaves_the_keys_to_the_subject_box(user, paired):
    user.type("{Ctrl+3}")
    user.click(user.page.time)
    options = user.page.time.view()
    options.setCurrentIndex(options.model().index(1, 0))
    user.qtbot.keyClick(options, "\r")
    assert user.page.time.currentText() == "Adhesion, 48 h" and user.page.subject.hasFocus()


@pytest.mark.parametrize(("typed", "ended"), [("2000", "01T20:00"), ("1000", "01T10:00"), ("0947", "02T09:47")])
def test_detachment_is_never_after_its_score(user, paired, typed, ended):
    user.set_clock("2026-03-02T09:47-05:00")
    user.type(f"{{Ctrl+3}}104{{Enter}}4{typed}{{Enter}}")
    assert paired.records("104", "patches")["1"]["ended"] == f"2026-03-{ended}-05:00"


def test_transcribed_detachment_goes_by_the_time_of_its_score(user, paired):
    user.set_clock("2026-03-20T12:00-04:00")
    user.open_subject("104")
    user.type("{Ctrl+T}4" + "0810{Tab}EV{Enter}" + "1900{Enter}")
    assert paired.records("104", "patches")["1"]["ended"] == "2026-03-01T19:00-05:00"


def test_time_alone_in_a_form_is_in_the_past_unless_a_watch_may_be_fast(user, paired):
    user.open_subject("104")
    user.open_tab("Patches")
    user.fill("Ended", "0802{Enter}")
    assert "08:02 is just after 08:00, so its day is in doubt" in user.words()
    user.type("{Ctrl+A}1900{Enter}")
    assert paired.records("104", "patches")["1"]["ended"] == "2026-03-01T19:00-05:00"


def test_detachment_before_a_reading_is_reported_as_what_it_is(user, irritation):
    user.type("{Ctrl+3}104{Enter}d1900{Enter}")
    assert "Subject 104, Left back, Patch 1, induction day 3: saved detached 2026-03-01 19:00." in user.words()


def test_subject_who_has_left_is_not_offered(user, paired):
    paired.save(paired.ids["104"], "disposition", "", status="DISCONTINUED", date="2026-03-01")
    assert {(level, subject) for level, _, subject, *_ in today(user) if subject == "104"} == {("To check", "104")}
    user.type("{Ctrl+3}104{Enter}")
    assert "Subject 104 has left the study." in user.words() and user.page.subject.hasFocus()
    user.type("{Esc}{Enter}00{Enter}00{Enter}")
    assert "Nothing more is due" in user.words() and paired.scores("104") == {}
    user.click_cell(0, 1)
    user.type("1")
    assert "the subject has left the study" in user.words() and paired.scores("104") == {}


def test_next_person_does_not_inherit_transcribing(user, paired):
    user.type("{Ctrl+T}")
    user.open(paired.path, "investigator")
    assert user.workspace.context.live
    user.open(paired.path, "staff")
    assert not user.workspace.context.live


def test_initials_that_are_taken_are_refused(user, paired):
    user.open(paired.path, "admin")
    user.type(f"{{Ctrl+E}}sam{{Tab}}Sam Tan{{Tab}}st{{Tab}}{PASSWORD}{{Tab}}{PASSWORD}{{Tab}}{{Space}}{{Enter}}")
    assert "The initials st are those of staff" in user.words()
    admin = paired.session("admin")
    add_account(admin, NewAccount("sam", PASSWORD, [Grant(Role.SITE_STAFF)], "Sam Tan"))
    assert admin.study_state.accounts["sam"].initials == "ST2"


def test_accounts_that_already_share_initials_stamp_who_they_are(user, paired, monkeypatch):
    monkeypatch.setattr("storage.accounts.administration._free_initials", lambda session, new: new.initials)
    add_account(paired.session("admin"), NewAccount("sam", PASSWORD, [Grant(Role.SITE_STAFF)], initials="ST"))
    user.open(paired.path, "sam")
    user.type("{Ctrl+3}104{Enter}1")
    assert paired.records("104", "adhesion")["1|24"]["evaluator"] == "ST (sam)"


@pytest.mark.parametrize(
    ("clock", "level"), [("02T00:10", "Due now"), ("02T23:50", "Due now"), ("03T00:10", "Overdue")]
)
def test_induction_reading_is_due_all_day(user, irritation, clock, level):
    user.set_clock(f"2026-03-{clock}-05:00")
    assert {line[0] for line in today(user) if line[4].endswith("day 3")} == {level}


def test_induction_reading_in_the_afternoon_is_not_asked_about(user, irritation):
    user.set_clock("2026-03-02T16:00-05:00")
    user.type("{Ctrl+3}104{Enter}1N")
    assert irritation.records("104", "irritation")["1|Induction|3|0"]["other"] == "N"


def test_answer_key_works_after_a_filter_is_clicked(user, paired):
    paired.save(paired.ids["104"], "adhesion", "1|48", score="2")
    today(user)
    user.press("To check")
    user.type("a")
    assert "Found by the rules" in user.page.prompt.title.text()
