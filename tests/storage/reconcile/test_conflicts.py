import shutil
from datetime import datetime

import pytest

from scoring.casebook import Address
from scoring.errors import UserError
from storage.accounts import administration, credentials
from storage.accounts.administration import NewAccount
from storage.amendments import amending
from storage.audit import audit_trail
from storage.closeout import locking
from storage.entry import grid_entry, photographs, saving
from storage.policy.roles import Grant, Role
from storage.reconcile import conflicts, resolving
from system.images import ImageFile
from tests.support.copies_on_disk import Network, Workstation, data, exchange, faults, send
from tests.support.studies_on_disk import PASSWORD, PROTOCOL, Clinic


def found(copy, user="investigator"):
    return conflicts.find(copy.session(user))


def score(copy, subject):
    return data(copy)[subject]["adhesion"]["1|12"]["score"]


@pytest.fixture
def subject(clinic):
    return clinic.enrol("001")


@pytest.fixture
def pair(network, subject):
    first, second = network.issue("First"), network.issue("Second")
    exchange(second, first)
    return first, second


@pytest.mark.parametrize("scores", ["13", "31"])
def test_unequal_values_are_shown_to_both_and_the_later_does_not_win(clinic, pair, subject, scores):
    for copy, typed in zip(pair, scores, strict=True):
        copy.score(subject, typed)
    assert send(*pair).cautions == ["1 new conflict to settle."]
    send(*pair[::-1])
    (conflict,) = found(pair[0])
    assert sorted((side.shown, side.by) for side in conflict.sides) == [("1", "investigator"), ("3", "investigator")]
    assert conflict.text.startswith("Adhesion, patch 1, hour 12, ")
    assert [each.text for each in found(pair[1], "staff")] == [conflict.text]
    assert ["adhesion" in data(copy)[subject] for copy in pair] == [False, False]
    send(pair[0], clinic)
    with pytest.raises(UserError, match="until its conflicts are settled"):
        locking.lock(clinic.session("manager"), "Whatever the reason")


@pytest.mark.parametrize("kept", "13")
def test_settling_takes_a_reason_and_reaches_every_copy(clinic, pair, subject, kept):
    pair[0].score(subject, "1"), pair[1].score(subject, "3")
    exchange(*pair)
    staff, (conflict,) = pair[0].session("staff"), found(pair[0])
    (side,) = (each for each in conflict.sides if each.shown == kept)
    with pytest.raises(UserError, match="needs a reason"):
        resolving.keep_side(staff, conflict, side, " ")
    resolving.keep_side(staff, conflict, side, "As on the source")
    with pytest.raises(UserError, match="just changed, or been settled"):
        resolving.keep_side(staff, conflict, side, "Again")
    send(*pair), send(pair[1], clinic)
    assert [(found(copy), score(copy, subject)) for copy in (*pair, clinic)] == [([], kept)] * 3
    line = audit_trail.trail(clinic.session("monitor"), audit_trail.AuditFilter(subject))[0]
    assert (line.action, sorted(line.before.split(" / ")), line.reason) == (
        "Settled a conflict",
        ["1", "3"],
        "As on the source",
    )
    assert faults(*pair, clinic) == []


def test_equal_values_need_no_one(pair, subject):
    pair[0].score(subject, "2"), pair[1].score(subject, "2")
    exchange(*pair)
    assert found(pair[0]) == []
    pair[0].score(subject, "1", because="Typing error")
    send(*pair)
    assert (found(pair[1]), score(pair[1], subject)) == ([], "1")


def test_clearing_against_correcting_is_a_conflict_that_a_third_value_settles(pair, subject):
    pair[0].score(subject, "2")
    send(*pair)
    pair[0].score(subject, "", because="Wrong subject"), pair[1].score(subject, "1", because="Typing error")
    send(*pair)
    assert "blank by investigator" in found(pair[1])[0].text
    pair[1].score(subject, "0", because="Looked at the source")
    assert found(pair[1]) == []


def test_lock_finds_a_conflict_whose_hint_was_erased(clinic, pair, subject):
    pair[0].score(subject, "1"), clinic.score(subject, "3")
    send(pair[0], clinic)
    clinic.file.database.run("UPDATE subjects SET contested = 0")
    with pytest.raises(UserError, match="until its conflicts are settled"):
        locking.lock(clinic.session("manager"), "A reason")


def test_hidden_scores_stay_hidden_in_a_conflict(tmp_path):
    with Clinic(tmp_path / "study", f"hide_earlier_scores = true{PROTOCOL}") as clinic, Network(clinic) as network:
        subject = clinic.enrol("001")
        site = network.issue("Site")
        site.score(subject, "1"), clinic.score(subject, "3")
        assert {line.value for line in send(clinic, site, "staff").lines} == {"•"}
        (conflict,) = found(site, "staff")
        assert {side.shown for side in conflict.sides} == {"•"}
        assert "the investigator settles this" in resolving.why_not(site.session("staff"), conflict)


def test_one_person_enrolled_twice_is_united(pair):
    kept, other = pair[0].enrol("002", age="40"), pair[1].enrol("002", age="41", sex="F")
    pair[1].score(other, "2")
    exchange(*pair)
    staff, (conflict,) = pair[0].session("staff"), found(pair[0])
    assert conflict.text.startswith("The number 002 was given more than once")
    with pytest.raises(UserError, match="Age: 40 against 41"):
        resolving.merge_subjects(staff, conflict, staff.subject(kept), "One person")
    pair[0].save(other, "subjects", "", "Typing error", age="40")
    resolving.merge_subjects(staff, conflict, staff.subject(kept), "One person")
    send(*pair)
    assert (found(pair[1]), score(pair[1], kept), other in data(pair[1])) == ([], "2", False)
    assert data(pair[1])[kept]["subjects"][""] == {"subject": "002", "site": "01", "age": "40", "sex": "F"}


@pytest.mark.parametrize(("kept", "remains"), [("Restored", True), ("Struck out", False)])
def test_score_typed_while_its_subject_was_being_withdrawn_is_not_dropped_unseen(pair, subject, kept, remains):
    pair[0].save(subject, "subjects", "", "Enrolled by mistake", withdrawn="Y"), pair[1].score(subject, "2")
    exchange(*pair)
    (conflict,) = found(pair[0])
    assert conflict.text.startswith("The subject was struck out by investigator, who had not seen what investigator")
    assert [each.text for each in found(pair[1])] == [conflict.text]
    (side,) = (each for each in conflict.sides if each.shown == kept)
    resolving.keep_side(pair[0].session("staff"), conflict, side, "As on the source")
    send(*pair)
    assert (found(pair[1]), subject in data(pair[1]), faults(*pair)) == ([], remains, [])


def test_withdrawing_what_has_been_seen_is_no_conflict(pair, subject):
    pair[1].score(subject, "2")
    send(*pair[::-1])
    pair[0].save(subject, "adhesion", "1|12", "Wrong subject", withdrawn="Y"), pair[1].score(subject, "2", hour=24)
    exchange(*pair)
    assert found(pair[0]) == found(pair[1]) == []


def test_one_number_at_two_sites_is_the_data_managers_to_settle(clinic, network):
    first, second = network.issue("First"), network.issue("Second", ["02"])
    first.enrol("007")
    later = second.enrol("007", site="02")
    send(first, clinic), send(second, clinic), send(clinic, first)
    manager, (conflict,) = clinic.session("manager"), found(clinic, "manager")
    assert found(first) == found(clinic, "staff") == []
    with pytest.raises(UserError, match="given to two subjects"):
        audit_trail.subject_numbered(manager, "007")
    with pytest.raises(UserError, match="two people"):
        resolving.merge_subjects(manager, conflict, conflict.subjects[0], "One person")
    resolving.renumber(manager, conflict, manager.subject(later), "207", "Site 02 counts from 201")
    send(clinic, second)
    assert (found(clinic, "manager"), second.session("investigator").subject(later).number) == ([], "207")


def test_account_changed_in_two_copies_is_alike_in_both_and_blocks_the_lock(clinic, network):
    site = network.issue("Site", users=["admin", "investigator"])
    administration.change_account(site.session("admin"), "staff", [Grant(Role.INVESTIGATOR, "01")], True, "Promoted")
    administration.change_account(clinic.session("admin"), "staff", [Grant(Role.MONITOR, "01")], True, "Moved")
    exchange(site, clinic)
    assert site.file.study_state.accounts == clinic.file.study_state.accounts
    with pytest.raises(UserError, match="roles of staff were changed in two copies"):
        locking.lock(clinic.session("manager"), "A reason")
    assert clinic.file.study_state.accounts["staff"].grants == ()  # Neither side wins by itself.
    (conflict,) = found(clinic, "admin")
    with pytest.raises(UserError, match="no role in common"):
        resolving.confirm_account(clinic.session("admin"), conflict, "As it stands")
    moved = next(side for side in conflict.sides if side.reason == "Moved")
    resolving.keep_side(clinic.session("admin"), conflict, moved, "As the delegation log has it")
    assert clinic.file.study_state.accounts["staff"].grants == (Grant(Role.MONITOR, "01"),)
    send(clinic, site)
    assert found(site) == found(clinic) == faults(site, clinic) == []


def test_one_user_name_given_twice_is_settled_by_a_reset(clinic, network):
    site = network.issue("Site", users=["admin", "investigator"])
    for copy in (site, clinic):
        administration.add_account(copy.session("admin"), NewAccount("nurse", PASSWORD, [Grant(Role.SITE_STAFF, "01")]))
    send(site, clinic)
    assert "Reset its password" in found(clinic)[0].text
    credentials.reset_password(clinic.session("admin"), "nurse", "for one use", "Made twice")
    assert found(clinic) == faults(clinic) == []


def test_uniting_both_ways_at_once_does_not_lose_the_subject_unseen(pair):
    twins = [copy.enrol("002", age="40") for copy in pair]
    for copy, twin in zip(pair, twins, strict=True):
        copy.score(twin, "2")
    exchange(*pair)
    for copy, twin in zip(pair, twins, strict=True):
        staff = copy.session("staff")
        resolving.merge_subjects(staff, found(copy)[0], staff.subject(twin), "One person")
    exchange(*pair)
    assert len(found(pair[0])) == 2
    for kept in ("Restored", "Struck out"):
        conflict = found(pair[0])[0]
        side = next(each for each in conflict.sides if each.shown == kept)
        resolving.keep_side(pair[0].session("staff"), conflict, side, "One person")
    assert [score(pair[0], twin) for twin in twins if twin in data(pair[0])] == ["2"]
    assert found(pair[0]) == faults(*pair) == []


def test_uniting_puts_no_score_into_a_withdrawn_record(pair):
    kept, other = pair[0].enrol("002"), pair[1].enrol("002")
    pair[0].score(kept, "1"), pair[1].score(other, "2")
    pair[0].save(kept, "adhesion", "1|12", "Wrong subject", withdrawn="Y")
    exchange(*pair)
    staff = pair[0].session("staff")
    with pytest.raises(UserError, match="struck out"):
        resolving.merge_subjects(staff, found(pair[0])[0], staff.subject(kept), "One person")


def test_conflict_about_an_account_is_not_shown_at_another_site(clinic, network):
    site = network.issue("Site", ["01", "02"], users=["admin", "investigator"])
    for copy in (site, clinic):
        administration.add_account(copy.session("admin"), NewAccount("nurse", PASSWORD, [Grant(Role.SITE_STAFF, "02")]))
    send(site, clinic)
    assert [side.shown for side in found(clinic)[0].sides] == ["A new password"] * 2
    assert found(clinic, "staff") == []


@pytest.fixture
def observed_twice(pair, subject):
    pair[0].save(subject, "adhesion", "1|12", score="1", evaluator="ZZ", assessed="2026-03-02 08:05")
    pair[1].save(subject, "adhesion", "1|12", score="3", evaluator="AA", assessed="2026-03-02 08:00")
    exchange(*pair)
    return pair[0]


@pytest.mark.parametrize("kept", [("1", "ZZ", "08:05"), ("3", "AA", "08:00")])
def test_kept_score_keeps_its_own_time_and_evaluator(observed_twice, subject, kept):
    (conflict,) = found(observed_twice)
    (side,) = (each for each in conflict.sides if each.shown == kept[0])
    resolving.keep_side(observed_twice.session("staff"), conflict, side, "As on the source")
    record = data(observed_twice)[subject]["adhesion"]["1|12"]
    assert (record["score"], record["evaluator"], record["assessed"][11:16]) == kept
    assert found(observed_twice) == faults(observed_twice) == []


def test_time_and_evaluator_are_left_to_settle_once_the_score_is_corrected(observed_twice, subject):
    observed_twice.score(subject, "2", because="Looked again")
    assert [each.address.field for each in found(observed_twice)] == ["assessed"]
    assert [list(side.values) for side in found(observed_twice)[0].sides] == [["assessed", "evaluator"]] * 2


def test_audit_trail_shows_both_times_that_a_settlement_replaced_and_it_can_be_received(observed_twice, pair, subject):
    (conflict,) = found(observed_twice)
    resolving.keep_side(observed_twice.session("staff"), conflict, conflict.sides[0], "As on the source")
    assert send(*pair).changes == 1
    line = audit_trail.trail(pair[1].session("investigator"), audit_trail.AuditFilter(subject, field="assessed"))[0]
    assert sorted(line.before.split(" / ")) == ["2026-03-02 08:00", "2026-03-02 08:05"]


def test_protocol_amended_twice_at_once_is_settled_by_amending_it_again(clinic, network):
    def amend(centre, hours):
        manager = centre.session("manager")
        amending.accept(manager, amending.preview(manager, PROTOCOL.replace("48]", hours)), "More times")

    site = network.issue("Site")
    restored = network.enter_context(Workstation(shutil.copy(clinic.path, clinic.path.with_name("restored"))))
    amend(clinic, "48, 60]"), amend(restored, "48, 72]")
    exchange(clinic, site)
    exchange(restored, site)
    assert [each.text for each in found(restored)] == [
        "The protocol was amended twice at once. Amend it again to settle that."
    ]
    exchange(restored, site)  # It has noticed that it is a duplicate, and waits for the site to hear so.
    in_force = str(list(map(int, restored.session("manager").study_type.design.hours)))
    amend(restored, "48, 60, 72]")
    (line,) = (each for each in send(restored, site).lines if each.field == "design.hours")
    assert (line.field, line.before, line.value) == ("design.hours", in_force, "[12, 24, 36, 48, 60, 72]")
    assert found(site) == faults(restored, site) == []


def test_administrator_of_both_of_an_accounts_sites_settles_its_conflict(clinic, network):
    def at_both(role):
        return [Grant(role, "01"), Grant(role, "02")]

    administration.add_account(clinic.session("admin"), NewAccount("local", PASSWORD, at_both(Role.ADMINISTRATOR)))
    site = network.issue("Site", ["01", "02"])
    administration.change_account(site.session("local"), "staff", at_both(Role.INVESTIGATOR), True, "Promoted")
    administration.change_account(clinic.session("admin"), "staff", at_both(Role.MONITOR), True, "Moved")
    send(site, clinic)
    (conflict,) = found(clinic, "local")
    resolving.keep_side(clinic.session("local"), conflict, conflict.sides[0], "As the delegation log has it")
    assert found(clinic) == faults(clinic) == []


def test_data_manager_is_told_beforehand_that_the_site_settles_a_caption(clinic, network, subject):
    photographs.add(clinic.session("staff"), subject, [ImageFile("arm.png", "PNG", b"pixels")], "Arm")
    site = network.issue("Site")
    for copy, caption in ((site, "Left arm"), (clinic, "Right arm")):
        staff = copy.session("staff")
        photographs.correct_caption(staff, photographs.of_subject(staff, subject)[0], caption, "Which one")
    send(site, clinic)
    (conflict,) = found(clinic)
    assert "manager may not enter data" in resolving.why_not(clinic.session("manager"), conflict)
    resolving.keep_side(staff, conflict, next(each for each in conflict.sides if each.shown == "Left arm"), "Looked")
    assert (photographs.of_subject(staff, subject)[0].caption, found(clinic)) == ("Left arm", [])


def test_withdrawal_of_a_photograph_that_is_in_conflict_shows_as_the_rules_take_it(clinic, network, subject):
    photographs.add(clinic.session("staff"), subject, [ImageFile("arm.png", "PNG", b"pixels")], "Arm")
    site, (shown,) = network.issue("Site"), photographs.of_subject(clinic.session("staff"), subject)
    photographs.withdraw(clinic.session("staff"), shown, "Blurred")
    photographs.withdraw(site.session("staff"), shown, "Blurred")
    photographs.restore(site.session("staff"), shown, "It will do")
    send(site, clinic)
    assert data(clinic)[subject]["photographs"][shown.id]["withdrawn"] == "Y"
    assert photographs.of_subject(clinic.session("staff"), subject)[0].withdrawn


def test_amendment_keeps_a_place_for_the_side_of_a_conflict_that_does_not_show(tmp_path):
    protocol = PROTOCOL.replace("adhesion", "lesion-count").replace(
        "hours = [12, 24, 36, 48]",
        'fields = [{name = "SKIN", label = "Skin", kind = "choice", choices = ["Dry", "Oily"], form = "baseline"}]',
    )
    with Clinic(tmp_path / "acne.trialscore", protocol) as clinic, Network(clinic) as network:
        subject, site, manager = clinic.enrol("001"), network.issue("Site"), clinic.session("manager")
        site.save(subject, "baseline", "", skin="Dry"), clinic.save(subject, "baseline", "", skin="Oily")
        send(site, clinic)
        with pytest.raises(UserError, match="in a conflict: the new version does not take “Dry” as skin"):
            amending.preview(manager, protocol.replace("Dry", "Normal"))


def type_in(copy, subject, text, live=False):
    staff, now = copy.session("staff"), datetime.fromisoformat("2026-03-02T08:00-05:00") if live else None
    typed = grid_entry.keystroke(staff, subject, Address("adhesion", "1|12", "score"), text, now)
    saving.save(staff, typed.edits, "Looked again")


def kept_record(pair, subject, shown):
    exchange(*pair)
    (conflict,) = found(pair[0])
    (side,) = (each for each in conflict.sides if each.shown == shown)
    resolving.keep_side(pair[0].session("staff"), conflict, side, "As on the source")
    exchange(*pair)
    assert found(pair[1]) == faults(*pair) == []
    return data(pair[1])[subject]["adhesion"]["1|12"]


@pytest.mark.parametrize(("kept", "fields"), [("1", {"score"}), ("3", {"score", "assessed", "evaluator"})])
def test_transcribed_score_that_is_kept_does_not_take_the_live_ones_time_and_evaluator(pair, subject, kept, fields):
    type_in(pair[0], subject, "1"), type_in(pair[1], subject, "3", live=True)
    assert kept_record(pair, subject, kept).keys() == fields


def test_correction_that_is_kept_gets_back_the_time_and_evaluator_that_the_other_side_cleared(pair, subject):
    type_in(pair[0], subject, "1", live=True)
    exchange(*pair)
    observed = data(pair[0])[subject]["adhesion"]["1|12"]
    type_in(pair[0], subject, ""), type_in(pair[1], subject, "2")
    assert kept_record(pair, subject, "2") == observed | {"score": "2"}
