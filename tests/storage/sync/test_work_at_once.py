"""Every kind of value against every operation, in copies that work at once."""

import pytest

from exporters.archive import casebook_pdf
from exporters.submission import package, rehearsal
from storage.audit import audit_trail
from storage.closeout import locking, snapshots, unblinding
from storage.entry import photographs, subject_views
from storage.ledger import projection
from storage.reconcile import conflicts, held_changes
from tests.support.copies_on_disk import faults
from tests.support.simulated_study import DESIGNS, Simulation, change_ids
from tests.support.studies_on_disk import SOURCE


def as_shown(copy):
    manager, database = copy.session("manager"), copy.file.database
    subjects = [each.id for each in (*projection.enrolled(database), *projection.withdrawn(database))]
    views = {id: subject_views.view(manager, id) for id in subjects}
    assert conflicts.find(manager) == conflicts.find(manager, afresh=True)
    return {
        "changes": change_ids(copy),
        "subjects": {id: (view.casebook, view.status, view.review) for id, view in views.items()},
        "photographs": {id: photographs.of_subject(manager, id) for id in subjects},
        "conflicts": sorted(each.text for each in conflicts.find(manager)),
        "held": {each.id: each.why for each in held_changes.find(manager)},
        "accounts": manager.study_state.accounts,
        "trail": sorted(line[1:] for line in audit_trail.trail(manager, audit_trail.AuditFilter(), limit=100_000)),
    }


def assert_agreement(study):
    study.exchange_all()
    centre, *others = map(as_shown, study.copies)
    assert others == [centre] * len(others)
    assert study.saved <= centre["changes"]
    assert faults(*study.copies) == []


@pytest.mark.thorough
@pytest.mark.parametrize(("seed", "type"), list(enumerate(DESIGNS)))
def test_copies_that_work_at_once_lose_nothing_and_agree_and_the_study_can_be_closed(tmp_path, monkeypatch, seed, type):
    with Simulation(tmp_path, type, seed, monkeypatch) as study:
        study.run(120)
        assert_agreement(study)
        assert study.done["score"] > 5
        manager = study.centre.session("manager")
        assert casebook_pdf.save_casebooks(manager, tmp_path / "casebooks")
        study.settle_all()
        locking.lock(manager, "It is made up")
        assert_agreement(study)
        unblinding.unblind(manager, rehearsal.with_dummy_code(snapshots.for_results(manager)).allocations, SOURCE)
        assert package.export(manager, tmp_path / "final", only_adam=True).files
