import pytest

from scoring.casebook import Address, Edit
from scoring.errors import UserError
from storage.audit import audit_trail
from storage.closeout import freezing, locking
from storage.entry import photographs, saving, subject_views
from storage.integrity.verification import verify
from storage.policy.change_types import ChangeType
from storage.records.changes import Entry, site_scope
from storage.review import queries, sdv_and_signatures
from system.images import read_image
from tests.support.altered_studies import append, ledger_of
from tests.support.pictures import picture
from tests.support.studies_on_disk import PASSWORD, SOURCE


@pytest.fixture
def first(clinic):
    subject = clinic.enrol("001")
    clinic.score(subject, "1")
    return subject


@pytest.fixture
def manager(clinic):
    return clinic.session("manager")


@pytest.mark.parametrize("whole_site", [False, True])
def test_frozen_data_takes_no_entry_import_or_photograph(clinic, manager, first, whole_site, tmp_path):
    freezing.freeze(manager, [("01", "" if whole_site else first)], "Cleaned")
    staff, refused = clinic.session("staff"), r"was frozen by manager on .* \(Cleaned\)"
    with pytest.raises(UserError, match=f"Subject 001: .*{refused}"):
        clinic.score(first, "2", hour=24)
    with pytest.raises(UserError, match=refused):
        saving.save(manager, [Edit(first, "subjects", "", {"age": "40"})], sources=[SOURCE])
    with pytest.raises(UserError, match=refused):
        photographs.add(staff, first, [read_image(picture(tmp_path / "arm.png"))], "", None)
    with pytest.raises(UserError, match=refused):
        staff.commit(ChangeType.ENTER, {site_scope("01"): [Entry(first, "subjects", "", "age", "40")]})


def test_a_freeze_reaches_no_further_than_its_subject_or_site(clinic, manager, first):
    freezing.freeze(manager, [("01", first)])
    clinic.score(clinic.enrol("002"), "1")
    freezing.freeze(manager, [("01", "")])
    with pytest.raises(UserError, match="Site 01 was frozen"):
        clinic.enrol("003")
    clinic.enrol("004", site="02")
    assert verify(manager).problems == []


def test_a_sheet_that_changes_nothing_of_a_frozen_subject_is_imported(clinic, manager, first):
    freezing.freeze(manager, [("01", first)])
    edits = [Edit(first, "adhesion", "1|12", {"score": "1"}), Edit("b", "subjects", "", {"subject": "2", "site": "01"})]
    assert saving.save(manager, edits, sources=[SOURCE]).unchanged == 1


def test_frozen_data_is_still_queried_answered_verified_and_signed(clinic, manager, first):
    freezing.freeze(manager, [("01", "")])
    monitor, score = clinic.session("monitor"), Address("adhesion", "1|12", "score")
    queries.raise_query(monitor, first, score, "Is this a 1?")
    asked = next(query for query in subject_views.view(monitor, first).review.queries if not query.automatic)
    queries.answer(clinic.session("staff"), first, asked.id, "It is")
    assert sdv_and_signatures.verify_values(monitor, monitor.subject(first), [score]) == 1
    assert (
        sdv_and_signatures.sign(clinic.session("investigator"), [monitor.subject(first)], "investigator", PASSWORD) == 1
    )
    assert verify(manager).problems == []


def test_unfreezing_needs_a_reason_and_a_site_leaves_its_frozen_subjects_frozen(clinic, manager, first):
    freezing.freeze(manager, [("01", first), ("01", "")])
    with pytest.raises(UserError, match="Unfreeze the site first"):
        freezing.unfreeze(manager, [("01", first)], "Late diary")
    with pytest.raises(UserError, match="needs a reason"):
        freezing.unfreeze(manager, [("01", "")], " ")
    freezing.unfreeze(manager, [("01", "")], "Late diary")
    assert list(manager.study_state.freezes) == [("01", first)]
    freezing.unfreeze(manager, [("01", first)], "Late diary")
    clinic.score(first, "2", hour=24)
    assert verify(manager).problems == []


def test_what_cannot_be_frozen(clinic, manager, first):
    with pytest.raises(UserError, match="investigator may not freeze"):
        freezing.freeze(clinic.session("investigator"), [("01", first)])
    with pytest.raises(UserError, match="no site 09"):
        freezing.freeze(manager, [("09", "")])
    with pytest.raises(UserError, match="not at site 02"):
        freezing.freeze(manager, [("02", first)])
    with pytest.raises(UserError, match="not frozen"):
        freezing.unfreeze(manager, [("01", first)], "Why not")
    locking.lock(manager, "A test")
    with pytest.raises(UserError, match="locked"):
        freezing.freeze(manager, [("01", first)])


def test_a_change_that_cites_the_state_before_a_freeze_fails_verification(clinic, manager, first):
    last = ledger_of(clinic)[-1]
    freezing.freeze(manager, [("01", first)])
    late = [Entry(first, "subjects", "", "age", "40")]
    append(clinic, clinic.session("investigator").key, last.change, parents=[last.id], entries=late)
    assert [problem.cause for problem in verify(manager).problems] == [
        "it is applied, but should be held. It changes data that had been frozen"
    ]


def test_the_trail_names_a_frozen_subject_only_to_their_own_site(clinic, manager):
    freezing.freeze(manager, [("02", clinic.enrol("201", site="02"))], "Cleaned")
    for user, number in (("monitor", "201"), ("staff", "")):
        line = audit_trail.trail(clinic.session(user), audit_trail.AuditFilter())[0]
        assert (line.action, line.subject, line.record) == ("Frozen", number, "A subject of site 02")
