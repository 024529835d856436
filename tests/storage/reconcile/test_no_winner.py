"""Until a person chooses, what is in conflict has no value; and uniting two subjects loses nothing."""

from datetime import UTC, datetime

import pytest

from exporters.archive import casebook_pdf
from exporters.extract import save_extract
from exporters.submission import package
from scoring.casebook import Address, new_id
from scoring.errors import UserError
from scoring.grid import Mark
from storage.closeout import freezing, lock_history, locking, population_overrides, snapshots
from storage.entry import grid_entry, photographs, saving, subject_views
from storage.entry.status_cache import StatusCache
from storage.reconcile import conflicts, held_changes, resolving
from storage.review import code_breaks, queries
from studies.overrides.rulings import OUT
from system.images import read_image
from tests.exporters.exportable import pdf_pages
from tests.support.copies_on_disk import data, exchange, faults, send
from tests.support.pictures import picture

SCORE = Address("adhesion", "1|12", "score")


@pytest.fixture
def subject(clinic):
    return clinic.enrol("001")


@pytest.fixture
def site(network, subject):
    return network.issue("Site", users=["investigator", "monitor"])


@pytest.fixture
def manager(clinic):
    return clinic.session("manager")


def observe(copy, subject, score, evaluator, minute):
    copy.save(subject, "adhesion", "1|12", score=score, evaluator=evaluator, assessed=f"2026-03-02 08:{minute}")


def record(copy, subject):
    return {name: value[:16] for name, value in data(copy)[subject]["adhesion"]["1|12"].items()}


def keep(session, shown):
    (conflict,) = conflicts.find(session)
    resolving.keep_side(session, conflict, next(each for each in conflict.sides if shown in each.shown), "As on source")


def events(copy, subject):
    return [dict(each.values) for each in copy.session("manager").casebook(subject).records("adverse_events")]


@pytest.mark.parametrize("other", ["3", ""])
def test_the_grid_and_a_draft_have_no_value_for_it(clinic, network, manager, subject, other):
    clinic.score(subject, "2")
    site = network.issue("Site")
    clinic.score(subject, "1", because="Looked again"), site.score(subject, other, because="Looked again")
    send(site, clinic)
    cell = subject_views.view(manager, subject).grids[0].lanes[0].cells[0]
    assert (cell.address, cell.text, cell.mark) == (SCORE, "", Mark.CONFLICT)
    (casebook,) = snapshots.for_export(manager, draft=True)[0].casebooks
    assert (casebook.value(SCORE), casebook.conflicts) == ("", {SCORE})


@pytest.mark.parametrize("typed", ["1", "3"])
def test_typing_either_side_settles_it_and_stamps_no_new_time(clinic, site, manager, subject, typed):
    observe(clinic, subject, "1", "AA", "00"), observe(site, subject, "3", "ZZ", "05")
    send(site, clinic)
    staff = clinic.session("staff")
    stroke = grid_entry.keystroke(staff, subject, SCORE, typed, live_at=datetime(2026, 3, 9, tzinfo=UTC))
    saving.save(staff, stroke.edits, "As on source")
    assert record(clinic, subject) == {"score": typed}
    assert [each.address.field for each in conflicts.find(manager)] == ["assessed"]


def test_equal_scores_keep_each_time_with_its_evaluator(clinic, site, manager, subject):
    observe(clinic, subject, "1", "ZZ", "00"), observe(site, subject, "1", "AA", "05")
    send(site, clinic)
    assert record(clinic, subject) == {"score": "1"}
    keep(manager, "08:05, AA")
    assert record(clinic, subject) == {"score": "1", "evaluator": "AA", "assessed": "2026-03-02T08:05"}


def test_a_corrected_score_still_comes_with_its_own_time_and_evaluator(clinic, site, manager, subject):
    observe(clinic, subject, "1", "ZZ", "00"), observe(site, subject, "3", "AA", "05")
    clinic.score(subject, "2", because="Typing error")
    send(site, clinic)
    keep(manager, "2")
    assert record(clinic, subject) == {"score": "2", "evaluator": "ZZ", "assessed": "2026-03-02T08:00"}


def test_a_number_in_conflict_names_the_subject_by_both(clinic, site, manager, subject):
    for copy, number in ((clinic, "010"), (site, "009")):
        copy.save(subject, "subjects", "", "Typing error", subject_number=number)
    send(site, clinic)
    assert (manager.subject(subject).number, manager.casebook(subject).number) == ("009 / 010", "009 / 010")
    assert faults(clinic) == []


def test_releasing_a_held_change_refreshes_the_conflict_flag(clinic, site, manager, subject):
    clinic.score(subject, "1"), site.score(subject, "3")
    freezing.freeze(manager, [("01", subject)])
    send(site, clinic)
    assert conflicts.of_subject(manager, manager.subject(subject)) == []
    held_changes.admit(manager, held_changes.find(manager), "It was observed in time")
    assert len(conflicts.of_subject(manager, manager.subject(subject))) == 1


@pytest.fixture
def reported_twice(clinic, site, subject):
    clinic.save(subject, "adverse_events", "a", term="Head ache", start="2026-03", severity="MILD")
    site.save(subject, "adverse_events", "b", term="headache", start="2026-03-04", severity="SEVERE", serious="Y")
    exchange(site, clinic)


def test_one_event_typed_in_two_copies_is_one_record_and_stops_the_lock(clinic, subject, reported_twice):
    assert events(clinic, subject) == [{"term": "Head ache", "serious": "Y"}]
    with pytest.raises(UserError, match="“Head ache” was entered more than once"):
        clinic.lock()


def test_keeping_one_fills_its_blanks_from_the_other(clinic, site, manager, subject, reported_twice):
    keep(manager, "MILD")
    send(clinic, site)
    assert events(clinic, subject) == [{"term": "Head ache", "start": "2026-03", "severity": "MILD", "serious": "Y"}]
    assert (conflicts.find(site.session("staff")), data(site), faults(clinic, site)) == ([], data(clinic), [])


def test_keeping_both_makes_them_two_in_every_copy(clinic, site, manager, subject, reported_twice):
    resolving.keep_all(manager, conflicts.find(manager)[0], "One in the morning, one at night")
    send(clinic, site)
    assert [each["severity"] for each in events(clinic, subject)] == ["MILD", "SEVERE"]
    assert (conflicts.find(site.session("staff")), data(site)) == ([], data(clinic))


def test_keeping_opposite_ones_at_once_does_not_lose_the_event_unseen(clinic, site, manager, reported_twice):
    keep(manager, "MILD"), keep(site.session("staff"), "SEVERE")
    exchange(site, clinic)
    assert [each.text.startswith("The record was withdrawn") for each in conflicts.find(manager)] == [True, True]


def test_other_days_other_drugs_and_records_typed_knowingly_are_not_duplicates(clinic, site, manager, subject):
    for copy, day in ((clinic, "01"), (site, "02")):
        copy.save(subject, "adverse_events", new_id(), term="Headache", start=f"2026-03-{day}")
        copy.save(subject, "medications", new_id(), drug=f"Drug {day}")
    site.save(subject, "adverse_events", new_id(), term="Headache", start="2026-03-02")
    send(site, clinic)
    assert conflicts.find(manager, afresh=True) == []
    (
        clinic.save(subject, "medications", new_id(), drug="Aspirin"),
        site.save(subject, "medications", new_id(), drug="aspirin"),
    )
    send(site, clinic)
    assert [each.kind for each in conflicts.find(manager)] == [conflicts.ConflictKind.DUPLICATE]


@pytest.fixture
def enrolled_twice(clinic, site):
    kept, other = clinic.enrol("002"), site.enrol("002")
    clinic.save(kept, "adverse_events", new_id(), term="Rash", severity="MILD")
    site.save(other, "adverse_events", new_id(), term="rash", serious="N")
    site.score(other, "2")
    queries.raise_query(site.session("monitor"), other, SCORE, "Is this a 2?")
    photographs.add(site.session("staff"), other, [read_image(picture(site.path.with_suffix(".png")))], "Left arm")
    code_breaks.record(site.session("investigator"), other, "2026-03-02 09:00", "An emergency")
    send(site, clinic)
    return kept, other


def unite(session, kept):
    resolving.merge_subjects(session, conflicts.find(session)[0], session.subject(kept), "One person")


def test_uniting_moves_the_query_the_photograph_and_the_code_break(clinic, manager, enrolled_twice):
    (kept, _), staff = enrolled_twice, clinic.session("staff")
    unite(staff, kept)
    assert "Subject 002: Is this a 2?" in map(str, locking.open_items(manager))
    assert [each.caption for each in snapshots.for_export(manager, draft=True)[2].by_subject[kept]] == ["Left arm"]
    assert [(subject.id, each.by) for subject, each in lock_history.for_user(manager).code_breaks] == [
        (kept, "investigator")
    ]
    assert events(clinic, kept) == [{"term": "Rash", "severity": "MILD", "serious": "N"}]

    (query,) = (each for each in subject_views.view(staff, kept).review.queries if not each.automatic)
    queries.answer(staff, kept, query.id, "It is")
    queries.close(clinic.session("monitor"), kept, query.id)
    (query,) = (each for each in subject_views.view(staff, kept).review.queries if not each.automatic)
    assert [(each.author, each.state) for each in query.thread] == [
        ("monitor", "Open"),
        ("staff", "Answered"),
        ("monitor", "Closed"),
    ]
    photographs.correct_caption(staff, photographs.of_subject(staff, kept)[0], "Right arm", "Mixed up")
    assert ([each.caption for each in photographs.of_subject(staff, kept)], faults(clinic)) == (["Right arm"], [])


def test_a_query_that_arrives_after_they_were_united_is_the_kept_subjects_too(clinic, site, manager, enrolled_twice):
    kept, other = enrolled_twice
    unite(manager, kept)
    cache = StatusCache(manager)
    before = len(cache.status(manager.subject(kept)).findings)
    queries.raise_query(site.session("monitor"), other, SCORE, "And when?")
    send(site, clinic)
    assert len(cache.status(manager.subject(kept)).findings) == before + 1


def test_an_override_moves_too_and_so_takes_the_data_manager(clinic, manager, enrolled_twice):
    kept, other = enrolled_twice
    clinic.save(other, "patches", "1", applied="2026-03-01 20:00", outcome="WORN", ended="2026-03-03 20:00")
    population_overrides.override(manager, other, population_overrides.rulings(manager, other)[0], OUT, "Taped")
    with pytest.raises(UserError, match="override of a population, which must move"):
        unite(clinic.session("staff"), kept)
    unite(manager, kept)
    assert population_overrides.rulings(manager, kept)[0].decision == OUT


def test_a_casebook_an_extract_and_a_draft_say_that_a_value_is_in_conflict(clinic, site, manager, subject, tmp_path):
    clinic.score(subject, "1"), site.score(subject, "3")
    send(site, clinic)
    casebook_pdf.save_casebook(manager, subject, tmp_path / "casebook.pdf")
    words = " ".join(pdf_pages(tmp_path / "casebook.pdf"))
    assert "Open conflicts" in words and "≠ conflict" in words
    assert "1 value blank, in conflict" in str(save_extract(manager, tmp_path / "extract.sqlite"))
    draft = package.export(manager, tmp_path / "draft", draft=True, only_adam=True)
    assert "1 value is in conflict, and blank in this draft." in draft.notices
