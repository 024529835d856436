"""From the lock, through unblinding, to what Results and the export are given."""

import pytest

from scoring.errors import UserError
from storage.accounts.administration import change_account
from storage.audit import audit_trail
from storage.closeout import locking, snapshots, unblinding
from storage.closeout.locking import ItemsOpen
from storage.errors import ReasonNeeded
from storage.integrity.verification import verify
from tests.support.altered_studies import decrypted
from tests.support.studies_on_disk import GRANTS, PROTOCOL, RANDOMIZATION, SOURCE, Clinic


@pytest.fixture
def manager(clinic):
    clinic.save("s", "subjects", "", subject_number="001", site="01", randomized="2026-01-05", number="1", kit="2")
    return clinic.session("manager")


def test_lock_refuses_open_items_unless_a_reason_is_recorded(manager):
    with pytest.raises(ItemsOpen, match="Open queries: 2; unverified values: 5; unsigned subjects: 1; ongoing"):
        locking.lock(manager)
    assert len(locking.lock(manager, "Sponsor's decision")) == 5
    assert (manager.study_state.lock.by, manager.study_state.lock.despite) == ("manager", "Sponsor's decision")


def test_lock_refuses_data_that_changed_while_it_was_checked(clinic, manager, monkeypatch):
    examine = locking.verify_ledger

    def score_meanwhile(snapshot, progress):
        clinic.score("s", "1")
        return examine(snapshot)

    monkeypatch.setattr(locking, "verify_ledger", score_meanwhile)
    with pytest.raises(UserError, match="changed while"):
        locking.lock(manager, "A reason")
    assert manager.study_state.lock is None


def test_file_holds_no_treatment_until_it_is_unblinded(clinic, manager):
    with pytest.raises(UserError, match="only after the lock"):
        unblinding.unblind(manager, RANDOMIZATION, SOURCE)
    locking.lock(manager, "A reason")
    unblinding.check_fit(manager, RANDOMIZATION)
    assert b"treatment" not in decrypted(clinic.file)
    assert snapshots.for_results(manager).blind
    unblinding.unblind(manager, RANDOMIZATION, SOURCE)
    assert b"treatment" in decrypted(clinic.file)
    assert verify(manager).problems == []


def test_kit_gives_the_actual_treatment_and_only_study_wide_readers_see_it(clinic, manager):
    locking.lock(manager, "A reason")
    unblinding.unblind(manager, RANDOMIZATION, SOURCE)
    assert snapshots.for_results(clinic.session("monitor")).subjects[0].code == {"1": ("A", "B"), "2": ("B", "A")}
    assert snapshots.for_results(clinic.session("staff")).blind
    assert audit_trail.trail(clinic.session("staff"), audit_trail.AuditFilter(form="randomization")) == []


@pytest.mark.parametrize(
    ("allocations", "message"),
    [
        ([], "is empty"),
        (RANDOMIZATION[2:], "Subject 001: the list has no assignment"),
        (RANDOMIZATION + RANDOMIZATION[3:], "number 2 more than one"),
        ([RANDOMIZATION[0]._replace(treatment="C")], "cannot use"),
    ],
)
def test_unfit_list_is_not_loaded(manager, allocations, message):
    locking.lock(manager, "A reason")
    with pytest.raises(UserError, match=message):
        unblinding.unblind(manager, allocations, SOURCE)
    assert not unblinding.is_unblinded(manager)


def test_another_list_needs_a_reason(manager):
    locking.lock(manager, "A reason")
    for _ in range(2):
        unblinding.unblind(manager, RANDOMIZATION, SOURCE)
    amended = [RANDOMIZATION[0]._replace(actual="A"), *RANDOMIZATION[1:]]
    with pytest.raises(ReasonNeeded):
        unblinding.unblind(manager, amended, SOURCE)
    unblinding.unblind(manager, amended, SOURCE, "Pharmacy log")
    assert unblinding.stored_allocations(manager.database) == amended


def test_open_label_results_stay_pooled_until_the_lock(tmp_path):
    with Clinic(tmp_path / "open-label", "blinded = false" + PROTOCOL) as clinic:
        manager = clinic.session("manager")
        unblinding.unblind(manager, RANDOMIZATION, SOURCE)
        assert snapshots.for_results(manager).blind
        assert audit_trail.trail(manager, audit_trail.AuditFilter(form="randomization")) == []
        locking.lock(manager)
        assert not snapshots.for_results(manager).blind


def test_final_export_needs_lock_and_code_and_then_never_varies(manager):
    with pytest.raises(UserError, match="not locked"):
        snapshots.for_export(manager, draft=False)
    locking.lock(manager, "A reason")
    with pytest.raises(UserError, match="has not been loaded"):
        snapshots.for_export(manager, draft=False)
    unblinding.unblind(manager, RANDOMIZATION, SOURCE)
    trial, provenance, _ = snapshots.for_export(manager, draft=False)
    change_account(manager, "staff", [GRANTS["staff"]], False, "Left")
    assert snapshots.for_export(manager, draft=False)[:2] == (trial, provenance)
    assert (trial.blind, snapshots.for_export(manager, draft=True)[0].blind) == (False, True)


def test_list_is_not_even_previewed_away_from_the_centre(clinic, network):
    site = network.issue_whole("Site")
    with pytest.raises(UserError, match="only in the centre's study file"):
        unblinding.check_fit(site.session("manager"), RANDOMIZATION)
