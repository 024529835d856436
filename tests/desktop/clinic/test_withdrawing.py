from tests.support.bedside_studies import IRRITATION, PAIRED, TWO_IN_INDUCTION, TWO_PATCHES_ON, Ward

NOW = "2026-03-02T08:00-05:00"


def endings(ward, form, time):
    return [(each.get("outcome"), each.get("reason"), each.get(time)) for each in ward.records("104", form).values()]


def begin(user):
    user.open_subject("104")
    user.press("Withdraw")


def test_withdrawing_closes_each_patch_with_its_own_reason_and_is_one_entry(user, tmp_path):
    with Ward(tmp_path, user, PAIRED, TWO_PATCHES_ON) as ward:
        begin(user)
        user.type("adv{Tab}today{Tab}Itching{Tab}now{Enter}n{Tab}y{Enter}")
        assert ward.records("104", "disposition") == {
            "": {"status": "DISCONTINUED", "date": "2026-03-02", "reason": "ADVERSE EVENT", "detail": "Itching"}
        }
        assert endings(ward, "patches", "ended") == [
            ("REMOVED", "SUBJECT DISCONTINUED", NOW),
            ("REMOVED", "IRRITATION", NOW),
        ]
        user.type("{Ctrl+Z}")
        assert (ward.records("104", "disposition"), endings(ward, "patches", "ended")) == ({}, [(None,) * 3] * 2)


def test_no_time_is_invented_for_one_who_is_lost_and_a_detached_patch_is_not_called_removed(user, tmp_path):
    with Ward(tmp_path, user, PAIRED, {**TWO_PATCHES_ON, ("adhesion", "2|24"): {"score": "4"}}) as ward:
        begin(user)
        user.type("lost{Tab}today{Enter}")
        assert endings(ward, "patches", "ended") == [("REMOVED", "SUBJECT DISCONTINUED", None), (None,) * 3]


def test_patches_that_had_run_their_course_are_worn_to_the_end(user, tmp_path):
    with Ward(tmp_path, user, PAIRED, TWO_PATCHES_ON) as ward:
        user.set_clock("2026-03-04T08:10-05:00")
        begin(user)
        user.type("with{Tab}today{Tab}{Tab}now{Enter}")
        assert endings(ward, "patches", "ended") == [("WORN", None, "2026-03-04T08:10-05:00")] * 2


def test_an_irritation_subjects_phases_are_discontinued_and_esc_saves_nothing(user, tmp_path):
    with Ward(tmp_path, user, IRRITATION, TWO_IN_INDUCTION) as ward:
        begin(user)
        user.type("adv{Tab}today{Enter}{Esc}")
        assert ward.records("104", "disposition") == {}
        user.press("Withdraw")
        user.type("moved{Tab}today{Tab}{Tab}07:45{Enter}")
        assert (
            endings(ward, "phases", "removed")
            == [("DISCONTINUED", "SUBJECT DISCONTINUED", "2026-03-02T07:45-05:00")] * 2
        )
        assert ward.findings("104") == []
