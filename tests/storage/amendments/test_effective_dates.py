import pytest

from scoring.errors import UserError
from storage.amendments import amending
from storage.audit import audit_trail
from storage.entry import subject_views
from storage.entry.status_cache import StatusCache
from storage.integrity.verification import verify
from storage.records.changes import Entry
from tests.support import acne_study, studies_on_disk
from tests.support.acne_study import CRITERION, PROTOCOL, SIGN, complete, finish, start, visit
from tests.support.altered_studies import append, ledger_of
from tests.support.studies_on_disk import Clinic

ADDED = PROTOCOL + SIGN + CRITERION
WEEK_2 = '    { name = "Week 2"'
WITH_WEEK_1 = PROTOCOL.replace(WEEK_2, '    { name = "Week 1", day = 8, window = 1 },\n' + WEEK_2)


@pytest.fixture
def acne(tmp_path):
    with Clinic(tmp_path / "acne.trialscore", acne_study.PROTOCOL) as clinic:
        yield clinic


def amend(clinic, *asked):
    manager = clinic.session("manager")
    amendment = amending.preview(manager, *asked)
    amending.accept(manager, amendment, "Amendment 1")
    return amendment


def status(clinic, subject):
    return subject_views.view(clinic.session("manager"), subject).status


def found(clinic, subject):
    return [tuple(each.address) for each in status(clinic, subject).findings]


@pytest.mark.parametrize("text", [ADDED, WITH_WEEK_1], ids=["a sign and a criterion", "a visit"])
def test_by_default_what_is_added_changes_nothing_for_a_finished_subject(acne, text):
    subject = complete(acne, "101", "2026-01-05")
    amendment = amend(acne, text)
    assert (amendment.consequences, amendment.cautions, found(acne, subject)) == ([], [], [])


def test_from_the_start_it_is_expected_of_everyone_and_the_preview_has_no_renumbering(acne):
    subject = complete(acne, "101", "2026-01-05")
    shown = amend(acne, ADDED, "start").consequences
    visits = [("visits", name, "dry") for name in ("Baseline", "Week 2", "Week 4")]
    assert found(acne, subject) == [("criteria", "E1", "answer"), *visits]
    assert [each[2:] for each in shown] == [("no finding", "a finding")] * 4


def test_each_site_expects_it_from_its_own_date(acne):
    first, second, third = (complete(acne, number, "2026-01-05") for number in ("101", "201", "301"))
    amend(acne, ADDED, "01=2026-01-19, 02=2026-01-05, 03=later")
    assert found(acne, first) == [("visits", "Week 2", "dry"), ("visits", "Week 4", "dry")]
    assert (len(found(acne, second)), found(acne, third)) == (4, [])


def test_a_visit_is_expected_while_its_window_is_open_on_the_date(acne):
    closed, still_open = start(acne, "101", "2026-01-05"), start(acne, "102", "2026-01-06")
    amend(acne, WITH_WEEK_1, "2026-01-14")  # Their windows end on the 13th and the 14th.
    assert [status(acne, each).pending for each in (closed, still_open)] == [20, 30]


def test_a_tightened_criterion_judges_only_those_randomized_since(acne):
    before, since = start(acne, "101", "2026-01-05"), start(acne, "102", "2026-01-06")
    amend(acne, PROTOCOL.replace("min = 12", "min = 21"), "2026-01-06")
    assert (found(acne, before), found(acne, since)) == ([], [("criteria", "I1", "answer")])


def test_a_new_primary_visit_drops_nobody_from_the_analysis_and_the_preview_warns(acne):
    subject = complete(acne, "101", "2026-01-05")
    longer = PROTOCOL.replace("window = 2 },\n]", 'window = 2 },\n{ name = "Week 6", day = 43 }]')
    assert "for 1 subject who left before it takes effect" in amend(acne, longer).cautions[-1]
    manager = acne.session("manager")
    result = manager.study_type.derive_subject(manager.casebook(subject))
    assert (result.primary.slot.label, result.primary.number("NUMINF"), found(acne, subject)) == ("Week 6", 16, [])


def test_what_is_entered_in_an_added_place_is_checked_whatever_its_date(acne):
    subject = complete(acne, "101", "2026-01-05")
    amend(acne, WITH_WEEK_1)
    acne.save(subject, "visits", "Week 1", date="2026-01-08", numinf="28")
    assert found(acne, subject) == [("visits", "Week 1", "date")]


def test_an_added_hour_is_missed_only_if_it_fell_due_since(clinic):
    subjects = []
    for number, day in (("1", 1), ("2", 10)):
        subjects.append(clinic.enrol(number, randomized=f"2026-03-{day:02}"))
        clinic.save(subjects[-1], "patches", "1", applied=f"2026-03-{day:02} 08:00")
        clinic.save(subjects[-1], "adhesion", "1|12", score="0", assessed=f"2026-03-{day:02} 20:00")
    amend(clinic, studies_on_disk.PROTOCOL.replace("[12,", "[6, 12,"), "2026-03-05")
    assert [("adhesion", "1|6", "score") in found(clinic, each) for each in subjects] == [False, True]


def test_reconsent_is_owed_by_those_in_the_study_on_the_day(acne):
    gone, present = complete(acne, "101", "2025-11-03"), start(acne, "102", "2026-01-05")
    amend(acne, PROTOCOL, "2026-01-12", True)
    newcomer, place = start(acne, "103", "2026-01-12"), ("reconsent", "2", "date")
    owing = [place in [task.address for task in status(acne, each).tasks] for each in (gone, present, newcomer)]
    assert (owing, found(acne, gone), found(acne, present)) == ([False, True, False], [], [])

    visit(acne, present, "2026-01-05", "Week 2")
    finish(acne, present, "2026-01-05")
    assert found(acne, present) == [place]
    acne.save(present, "reconsent", "2", date="2026-01-09")
    assert "dated before it took effect at the site, on 2026-01-12" in status(acne, present).findings[0].message
    acne.save(present, "reconsent", "2", because="Misread", date="2026-01-19")
    amend(acne, ADDED)
    assert (found(acne, present), list(verify(acne.session("manager")).problems)) == ([], [])


def test_a_site_gets_its_date_later_with_no_new_version(acne):
    manager, subject = acne.session("manager"), complete(acne, "301", "2026-01-05")
    amend(acne, ADDED, "2026-01-01, 03=later")
    cache = StatusCache(manager)
    assert not cache.status(manager.subject(subject)).findings
    amending.change_dates(manager, 2, "03=2026-02-01", "Approved")
    assert [each.address for each in cache.status(manager.subject(subject)).findings] == [("visits", "Week 4", "dry")]
    line = audit_trail.trail(manager, audit_trail.AuditFilter(form="protocol"))[0]
    assert (line.field, line.value) == ("Version 2 takes effect", "from 2026-01-01 at 01 and 02; from 2026-02-01 at 03")
    assert (manager.study_state.version.number, list(verify(manager).problems)) == (2, [])
    for number, said in ((2, "already applies"), (1, "not an amendment"), (3, "not an amendment")):
        with pytest.raises(UserError, match=said):
            amending.change_dates(manager, number, "03=2026-02-01", "Again")


def test_an_amendment_stored_without_dates_applies_from_the_start(acne):
    subject = complete(acne, "101", "2026-01-05")
    amend(acne, PROTOCOL.replace('ACNE-1"', 'ACNE-1"\ntitle = "Acne"'), "start")
    last, entries = ledger_of(acne)[-1], [Entry("", "protocol", "", "text", ADDED)]
    append(acne, acne.session("manager").key, last.change, parents=[last.id], study_heads=[last.id], entries=entries)
    assert len(found(acne, subject)) == 4


@pytest.mark.parametrize(
    ("asked", "said"),
    [
        (("01=2026-01-01",), "Site 02 has no date"),
        (("today, 04=today",), "There is no site 04"),
        (("today, 01=today, 01=later",), "Site 01 is given two dates"),
        (("soon",), "“soon” is not a day"),
        (("",), "“” is not a day"),
        (("start", True), "only to a version that has a date"),
    ],
)
def test_dates_that_cannot_be_used_are_refused(acne, asked, said):
    with pytest.raises(UserError, match=said):
        amend(acne, ADDED, *asked)
