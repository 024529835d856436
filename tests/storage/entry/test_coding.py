import pytest

from importers.crf.pipeline import prepare
from importers.crf.preview import ImportEffect, preview
from importers.parsing.options import ImportOptions
from scoring.errors import UserError
from storage.audit import audit_trail
from storage.closeout import checklist, freezing, locking, snapshots
from storage.entry import coding, saving, subject_views
from storage.errors import ReasonNeeded
from storage.review import sdv_and_signatures
from studies.crf.coding import MEDDRA
from tests.studies.sdtm.sdtm_examples import values
from tests.support.copies_on_disk import data, faults, send
from tests.support.studies_on_disk import PASSWORD, PROTOCOL, Clinic

ONE, TWO = {"pt": "Term one", "pt_code": "10000001"}, {"pt": "Term two", "pt_code": "10000002"}


@pytest.fixture
def clinic(tmp_path):
    with Clinic(tmp_path / "study.trialscore", PROTOCOL + '[tabulation]\nmeddra = "27.1"\n') as clinic:
        clinic.first, clinic.second = clinic.enrol("101"), clinic.enrol("201", site="02")
        clinic.save(clinic.first, "adverse_events", "a", term="Sore head")
        clinic.save(clinic.second, "adverse_events", "a", term="SORE HEAD")
        clinic.save(clinic.second, "adverse_events", "b", term="Wheeze")
        yield clinic


def code(clinic, term, chosen, reason="", user="manager"):
    saving.save(clinic.session(user), [coding.code_edit(MEDDRA, term, chosen)], reason)


def exported(clinic):
    return [pt for (pt,) in values(snapshots.for_results(clinic.session("manager")), "AE", "AEDECOD")]


def uncoded(clinic):
    return [each.text for each in locking.open_items(clinic.session("manager")) if each.line == checklist.UNCODED]


def test_a_term_is_coded_once_for_later_subjects_too_and_changed_only_with_a_reason(clinic):
    assert uncoded(clinic) == ["“SORE HEAD” has no MedDRA code.", "“Wheeze” has no MedDRA code."]
    code(clinic, "sore head", ONE)
    clinic.save(clinic.enrol("202", site="02"), "adverse_events", "a", term="Sore Head")
    assert (exported(clinic), uncoded(clinic)) == (
        ["Term one", "Term one", "", "Term one"],
        ["“Wheeze” has no MedDRA code."],
    )
    with pytest.raises(ReasonNeeded):
        code(clinic, "sore head", TWO)
    code(clinic, "sore head", TWO, "Nearer")
    assert exported(clinic) == ["Term two", "Term two", "", "Term two"]
    (line, *_) = audit_trail.trail(clinic.session("manager"), audit_trail.AuditFilter(form="coding"))
    assert (line.action, line.reason) == ("Coded", "Nearer")


def test_it_leaves_a_signed_and_frozen_subject_as_they_were_and_stops_at_the_lock(clinic):
    manager, investigator = clinic.session("manager"), clinic.session("investigator")
    sdv_and_signatures.sign(investigator, [manager.subject(clinic.first)], "investigator", PASSWORD)
    freezing.freeze(manager, [("01", "")], "")
    before = subject_views.view(manager, clinic.first).status
    code(clinic, "Sore head", ONE)
    assert before.signed and subject_views.view(manager, clinic.first).status == before
    with pytest.raises(UserError, match="investigator may not code terms"):
        code(clinic, "Wheeze", TWO, user="investigator")
    with pytest.raises(locking.ItemsOpen, match="uncoded terms: 1"):
        locking.lock(manager)
    locking.lock(manager, "Despite them")
    with pytest.raises(UserError, match="locked"):
        code(clinic, "Wheeze", TWO)


@pytest.mark.parametrize("second", [ONE | {"pt": "Term two"}, ONE | {"pt_code": "10000002"}])
def test_a_code_has_one_meaning(clinic, second):
    code(clinic, "Sore head", ONE)
    with pytest.raises(UserError, match="only one meaning"):
        code(clinic, "Wheeze", second)
    code(clinic, "Wheeze", ONE)
    assert uncoded(clinic) == []


def test_a_sites_copy_gets_only_its_own_terms(clinic, network):
    site = network.issue("Site 01")
    code(clinic, "Sore head", ONE)
    code(clinic, "Wheeze", TWO)
    send(clinic, site)
    assert data(site)[clinic.first]["coding"] == {"sore head|meddra": ONE}
    assert not any(b"wheeze" in bytes(body).lower() for (body,) in site.file.database.rows("SELECT body FROM changes"))
    assert faults(clinic, site) == []


def test_codes_entered_for_each_subject_stand_until_the_term_is_coded_anew(clinic):
    clinic.save(clinic.first, "meddra", "m", term="sore head", **ONE)
    assert exported(clinic) == ["Term one", "", ""]
    clinic.save(clinic.second, "meddra", "m", term="sore head", **TWO)
    assert uncoded(clinic)[0] == "“SORE HEAD” is coded in 2 ways."
    code(clinic, "Sore head", TWO, "One code")
    assert exported(clinic) == ["Term two", "Term two", ""]


def test_sheets_import_with_or_without_subjects(clinic, tmp_path):
    manager, sheet, events = clinic.session("manager"), tmp_path / "meddra.csv", tmp_path / "adverse_events.csv"
    events.write_text("subject,term\n101,Tickle\n", encoding="utf-8")
    sheet.write_text("subject,term,pt\n101,Sore head,A\n201,sore head,A\n101,Tickle,B\n101,Gone,C\n", encoding="utf-8")
    edits, sources, notices = prepare(manager, [sheet, events])
    saving.save(manager, edits, sources=sources)
    assert exported(clinic) == ["A", "B", "A", ""] and "no subject has the term “Gone”" in notices[-1]
    sheet.write_text("term,pt\nSore head,A\nTickle,D\nWheeze,C\n", encoding="utf-8")
    counts = preview(manager, [sheet], ImportOptions()).counts
    assert [counts[each] for each in ImportEffect] == [0, 1, 1, 1]
    sheet.write_text("subject,term,pt\n101,Sore head,A\n201,sore head,B\n", encoding="utf-8")
    with pytest.raises(UserError, match="row 3, column pt: “B” contradicts “A”"):
        prepare(manager, [sheet])
