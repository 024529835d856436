import pytest

from scoring.errors import UserError
from storage.amendments import amending
from storage.audit import audit_trail
from storage.closeout.locking import lock
from storage.closeout.unblinding import unblind
from storage.entry import subject_views
from storage.integrity.verification import verify
from storage.records.changes import Entry
from studies.protocol_diff import Consequence, SettingChange
from tests.support.altered_studies import append, ledger_of
from tests.support.studies_on_disk import PROTOCOL, RANDOMIZATION, SOURCE, Clinic

HOURS = "[12, 24, 36, 48]"
OPEN_LABEL = "blinded = false\n" + PROTOCOL
CRITERION = '\n[[criteria]]\nid = "I1"\nkind = "inclusion"\ntext = "Adult"\n'


def amend(clinic, text, reason="Amendment 1"):
    manager = clinic.session("manager")
    amending.accept(manager, amending.preview(manager, text), reason)


def refusal(clinic, text):
    revision = clinic.file.revision
    with pytest.raises(UserError) as raised:
        amend(clinic, text)
    assert clinic.file.revision == revision
    return str(raised.value)


@pytest.fixture
def scored(clinic):
    subject = clinic.enrol("014", randomized="2026-03-01")
    clinic.save(subject, "patches", "1", applied="2026-03-01 20:00")
    for hour, score in ((12, "0"), (24, "1"), (48, "3")):
        clinic.score(subject, score, hour)
    return subject


def test_preview_shows_the_settings_and_derived_values_that_change_and_saves_nothing(clinic, scored):
    revision = clinic.file.revision
    found = amending.preview(clinic.session("manager"), PROTOCOL.replace(HOURS, "[12, 24, 48]"))
    assert found.settings == [SettingChange("design.hours", HOURS, "[12, 24, 48]")]
    # Before, 36 h is carried: (0 + 1 + 1 + 3) / 4. After, 48 h weighs double: (0 + 1 + 2 × 3) / 4.
    mean = "ADAD, PATCH 1, PARAMCD ADHESION, AVISIT Whole wear, DTYPE {}, ANL02FL N"
    assert ("014", mean.format("AVERAGE"), "AVAL 1.25", "no row") in found.consequences
    assert ("014", mean.format("WEIGHTED AVERAGE"), "no row", "AVAL 1.75") in found.consequences
    missed = "Patch 1 at 36 h has no score, nor is it marked not done."
    assert ("014", missed, "a finding", "no finding") in found.consequences
    assert found.cautions[-1].startswith("The times are not evenly spaced")
    assert (clinic.file.revision, clinic.file.study_state.version.number) == (revision, 1)


def test_rows_with_the_same_keys_are_compared_value_by_value(clinic, scored):
    found = amending.preview(clinic.session("manager"), 'pooled_sites = { P = ["01", "02"] }\n' + PROTOCOL)
    assert found.settings == [("pooled_sites.P", "not set", '["01", "02"]')]
    assert ("014", "", "P") in [(each.subject, *each[2:]) for each in found.consequences if "(SITEGR1)" in each.what]


def test_a_setting_that_derives_nothing_has_no_consequences(clinic, scored):
    found = amending.preview(clinic.session("manager"), PROTOCOL.replace("A test study", "Another"))
    assert (found.consequences, found.summary) == ([], "1 setting, and nothing that is derived from the data so far")


def test_a_changed_standing_is_shown(clinic, scored):
    clinic.score(scored, "1", 36)
    clinic.save(scored, "patches", "1", outcome="WORN", ended="2026-03-03 20:00")
    clinic.save(scored, "patches", "2", applied="2026-03-05 20:00", outcome="WORN", ended="2026-03-07 20:00")
    for hour in (12, 24, 36, 48):
        clinic.save(scored, "adhesion", f"2|{hour}", score="0")
    manager = clinic.session("manager")
    longer = PROTOCOL + "patches_per_product = 2"
    was, shown = subject_views.view(manager, scored).status, amending.preview(manager, longer).consequences
    amend(clinic, longer)
    labels = [", ".join(each.label for each in s.standings) for s in (was, subject_views.view(manager, scored).status)]
    assert Consequence("014", "Standing", *labels) in shown


def test_each_version_stays_and_scores_verify_against_the_one_that_their_author_saw(clinic, scored):
    clinic.score(scored, "1", 36)
    clinic.score(scored, "", 36, because="Wrong subject")
    later = PROTOCOL.replace(HOURS, "[12, 24, 48, 60]")
    amend(clinic, later, "Longer wear")
    clinic.score(scored, "3", 60)
    with pytest.raises(UserError, match="the protocol has no record"):
        clinic.score(scored, "1", 36)
    manager = clinic.session("manager")
    versions = [(each.number, each.by, each.reason, each.text) for each in manager.study_state.versions]
    assert versions == [(1, "manager", "", PROTOCOL), (2, "manager", "Longer wear", later)]
    line = audit_trail.trail(manager, audit_trail.AuditFilter(form="protocol"))[0]
    assert (line.action, line.field, line.before, line.value) == ("Amended", "design.hours", HOURS, "[12, 24, 48, 60]")
    assert not verify(manager).problems

    last = ledger_of(clinic)[-1]
    stray = [Entry(scored, "adhesion", "1|36", "score", "2")]
    append(clinic, clinic.session("investigator").key, last.change, parents=[last.id], entries=stray)
    assert "where protocol version 2 has no such record" in verify(manager).problems[0].cause


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (PROTOCOL.replace(HOURS, "[12, 36, 48]"), "Subject 014, Adhesion, patch 1, hour 24: the new version has no"),
        (PROTOCOL.replace('"01", ', ""), "Subject 014: the new version has no site 01"),
        (PROTOCOL.replace('"01", ', ""), "Account staff: it holds the role “Site staff at 01”"),
        (PROTOCOL.replace("New_York", "Chicago"), "applied 2026-03-01 20:00 would be 2026-03-01 19:00"),
        (PROTOCOL.replace("ADH-1", "ADH-2"), "cannot change the study's identifier"),
        (OPEN_LABEL, "cannot make a blinded study open-label"),
        (PROTOCOL + "# A remark", "nothing to amend"),
        (PROTOCOL + "margn = 1", "design.margn: there is no such key"),
    ],
)
def test_refusals_name_what_is_in_the_way(clinic, scored, text, said):
    assert said in refusal(clinic, text)


def test_an_unused_site_can_go_and_a_zone_can_change_where_no_time_would_move(clinic, scored):
    amend(clinic, PROTOCOL.replace(', "02"', "").replace("New_York", "Toronto"))
    assert clinic.file.study_state.study_type.protocol.zone("01").key == "America/Toronto"


def test_a_value_or_form_with_no_place_is_refused_even_if_withdrawn(clinic):
    amend(clinic, PROTOCOL + "patches_per_product = 2" + CRITERION)
    subject = clinic.enrol("014")
    clinic.save(subject, "criteria", "I1", answer="Y")
    clinic.save(subject, "deviations", "d", description="Late", patch="4")
    clinic.save(subject, "subjects", "", because="Mistake", withdrawn="Y")
    said = refusal(clinic, PROTOCOL)
    assert "Subject 014 (struck out), Criteria, criterion I1: the new version has no such form" in said
    assert "does not take “4” as patch" in said


def test_rewording_an_answered_criterion_is_shown(clinic):
    amend(clinic, PROTOCOL + CRITERION)
    clinic.save(clinic.enrol("014"), "criteria", "I1", answer="Y")
    found = amending.preview(clinic.session("manager"), PROTOCOL + CRITERION.replace("Adult", "Child"))
    assert found.consequences == [
        Consequence("014", "Criteria, criterion I1: meaning", "Inclusion I1: Adult", "Inclusion I1: Child")
    ]


def test_a_loaded_randomization_must_still_fit(tmp_path):
    with Clinic(tmp_path / "open.trialscore", OPEN_LABEL) as clinic:
        clinic.save(clinic.enrol("014"), "subjects", "", randomized="2026-03-01", number="1")
        unblind(clinic.session("manager"), RANDOMIZATION, SOURCE)
        assert "Subject 014: the list has no assignment for patch 3" in refusal(
            clinic, OPEN_LABEL + "patches_per_product = 2"
        )
        assert "can no longer be called blinded" in refusal(clinic, PROTOCOL)
        clinic.enrol("015", randomized="2026-03-01")  # Not in the list, and no fault of an amendment.
        amend(clinic, OPEN_LABEL + "margin = 0.2")


def test_what_happened_since_the_preview_is_checked(clinic, scored):
    manager = clinic.session("manager")
    previewed = amending.preview(manager, PROTOCOL.replace(HOURS, "[12, 24, 48]"))
    clinic.score(scored, "1", 36)
    with pytest.raises(UserError, match="hour 36"):
        amending.accept(manager, previewed, "Shorter")
    amend(clinic, PROTOCOL + "margin = 0.2")
    with pytest.raises(UserError, match="amended since this preview"):
        amending.accept(manager, previewed, "Shorter")


def test_it_takes_the_data_manager_a_reason_and_an_open_study(clinic):
    manager = clinic.session("manager")
    previewed = amending.preview(manager, PROTOCOL + "margin = 0.2")
    with pytest.raises(UserError, match="investigator may not amend"):
        amending.accept(clinic.session("investigator"), previewed, "Why not")
    with pytest.raises(UserError, match="needs a reason"):
        amending.accept(manager, previewed, " ")
    lock(manager)
    with pytest.raises(UserError, match="can no longer be amended"):
        amending.accept(manager, previewed, "Too late")


def test_a_signed_amendment_that_opens_the_blind_is_not_obeyed(clinic):
    amend(clinic, PROTOCOL + "margin = 0.2")
    last, entries = ledger_of(clinic)[-1], [Entry("", "protocol", "", "text", OPEN_LABEL)]
    append(
        clinic, clinic.session("manager").key, last.change, parents=[last.id], study_heads=[last.id], entries=entries
    )
    with pytest.raises(UserError, match=r"is damaged.*blinded study open-label"):
        subject_views.subjects(clinic.session("manager"))
