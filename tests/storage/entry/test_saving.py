import sqlite3
from contextlib import closing
from itertools import count

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from scoring.casebook import Edit
from scoring.errors import UserError
from storage.audit import audit_trail
from storage.db import sqlite_file
from storage.entry import saving, subject_views
from storage.errors import ReasonNeeded
from storage.integrity.verification import verify
from storage.ledger import projection
from tests.support.altered_studies import ledger_of
from tests.support.studies_on_disk import SOURCE


def view(clinic, subject):
    return subject_views.view(clinic.session("monitor"), subject)


def test_correction_needs_a_reason_and_keeps_the_old_value(clinic):
    subject = clinic.enrol("007")
    clinic.score(subject, "0")
    for replacement in ("2", ""):
        with pytest.raises(ReasonNeeded):
            clinic.score(subject, replacement, because="  ")
    clinic.score(subject, "2", because="Misread")
    lines = audit_trail.trail(clinic.session("monitor"), audit_trail.AuditFilter(subject, "adhesion"))
    assert [(line.action, line.subject, line.before, line.value, line.reason) for line in lines] == [
        ("Corrected", "007", "0", "2", "Misread"),
        ("Entered", "007", "", "0", ""),
    ]


def test_value_already_there_makes_no_change(clinic):
    subject = clinic.enrol("001", sex="F")
    revision = clinic.file.revision
    assert clinic.save(subject, "subjects", "", sex=" female ").unchanged == 1
    assert clinic.file.revision == revision


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (Edit("s", "adhesion", "1|12", {"score": "5"}), "Subject 001, Adhesion, patch 1, hour 12, score: “5”"),
        (Edit("s", "adhesion", "1|13", {"score": "1"}), "no record"),
        (Edit("s", "adhesion", "1|12.0", {"score": "1"}), "no record"),
        (Edit("s", "diary", "", {"score": "1"}), "no record"),
        (Edit("s", "adhesion", "1|12", {"hour": "24"}), "no such field"),
        (Edit("s", "patches", "1", {"applied": "2026-03-08 02:30"}), "did not exist"),
        (Edit("s", "adverse_events", "r", {"serious": "N"}), "event: a value is required"),
        (Edit("s", "subjects", "", {"site": "02"}), "stays at site 01"),
        (Edit("stranger", "adhesion", "1|12", {"score": "1"}), "not enrolled"),
        (Edit("new", "subjects", "", {"subject": "001", "site": "02"}), "already has this number"),
    ],
)
def test_bad_edit_is_refused_with_the_good_ones_beside_it(clinic, edit, message):
    clinic.save("s", "subjects", "", subject_number="001", site="01")
    before = clinic.path.read_bytes()
    with pytest.raises(UserError, match=message):
        saving.save(clinic.session("investigator"), [Edit("s", "adhesion", "2|12", {"score": "1"}), edit], "A reason")
    assert clinic.path.read_bytes() == before


def test_reason_that_cannot_be_stored_is_refused(clinic):
    with pytest.raises(UserError, match="reason cannot be recorded"):
        clinic.score(clinic.enrol("001"), "1", because="half a character: \udce9")


def test_act_makes_a_change_for_each_site_or_none(clinic, monkeypatch):
    edits = [Edit(site, "subjects", "", {"subject": site, "site": site}) for site in ("01", "02")]
    session, project = clinic.session("manager"), projection.project
    before = clinic.path.read_bytes()

    def fail_at_the_second(database, seq, id, change):
        if change.scope == "site:02":
            raise KeyboardInterrupt
        project(database, seq, id, change)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(projection, "project", fail_at_the_second)
        saving.save(session, edits, sources=[SOURCE])
    assert clinic.path.read_bytes() == before
    saving.save(session, edits, sources=[SOURCE])
    first, second = (signed.change for signed in ledger_of(clinic)[-2:])
    assert (first.scope, second.scope, first.act, first.sources) == ("site:01", "site:02", second.act, [SOURCE])


def test_withdrawn_record_is_closed_until_restored(clinic):
    subject = clinic.enrol("001")
    clinic.save(subject, "adverse_events", "r", term="Itch")
    with pytest.raises(ReasonNeeded):
        clinic.save(subject, "adverse_events", "r", withdrawn="Y")
    clinic.save(subject, "adverse_events", "r", "Wrong subject", withdrawn="Y")
    assert view(clinic, subject).casebook.records("adverse_events") == []
    with pytest.raises(UserError, match="restore it first"):
        clinic.save(subject, "adverse_events", "r", serious="N")
    clinic.save(subject, "adverse_events", "r", "Right after all", withdrawn="")
    assert view(clinic, subject).casebook.record("adverse_events", "r").values == {"term": "Itch"}


def test_withdrawn_subject_takes_no_scores_and_frees_the_number(clinic):
    first = clinic.enrol("001")
    clinic.save(first, "subjects", "", "Wrong site", withdrawn="Y")
    with pytest.raises(UserError, match="has been struck out"):
        clinic.score(first, "1")
    second = clinic.enrol("001", site="02")
    assert [subject.id for subject in subject_views.subjects(clinic.session("monitor"))] == [second]
    with pytest.raises(UserError, match="already has this number"):
        clinic.save(first, "subjects", "", "Back", withdrawn="")


def test_second_connection_sees_and_extends_the_same_history(clinic):
    subject = clinic.enrol("001")
    with clinic.session("staff").ticket().session() as other:
        clinic.score(subject, "1")
        with pytest.raises(ReasonNeeded):
            saving.save(other, [Edit(subject, "adhesion", "1|12", {"score": "2"})])
        saving.save(other, [Edit(subject, "adhesion", "1|24", {"score": "2"})])
    assert [cell.text for cell in view(clinic, subject).grids[0].lanes[0].cells] == ["1", "2", "", ""]
    assert len(verify(clinic.session("monitor")).heads["site:01"]) == 1


def test_file_held_by_another_writer_says_so(clinic, monkeypatch):
    monkeypatch.setattr(sqlite_file, "_BUSY_SECONDS", 0)
    subject = clinic.enrol("001")
    with clinic.session("staff").ticket().session() as session, closing(sqlite3.connect(clinic.path)) as writer:
        writer.execute("BEGIN IMMEDIATE")
        with pytest.raises(UserError, match=r"Nothing was saved.*another window"):
            saving.save(session, [Edit(subject, "adhesion", "1|12", {"score": "2"})])


VALUES = [
    *(("adhesion", f"1|{hour}", {"score": score}) for hour, score in ((12, "2"), (24, "1"), (36, "ND"))),
    ("patches", "1", {"applied": "2026-03-07 08:00"}),
    ("patches", "1", {"ended": "2026-03-09 08:30"}),
    ("patches", "1", {"outcome": "DETACHED"}),
]
NUMBERS = count(1)


@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(order=st.permutations(VALUES), slip=st.sampled_from("01234"))
def test_order_of_entry_does_not_matter_in_the_file(clinic, order, slip):
    subject = clinic.enrol(str(next(NUMBERS)))
    clinic.score(subject, slip, hour=24)
    for form, row, values in order:
        clinic.save(subject, form, row, "From the source", **values)
    assert [cell.text for cell in view(clinic, subject).grids[0].lanes[1].cells] == ["2", "2", "2", "4"]
