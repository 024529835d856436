"""Every kind of value against every operation, in copies that work at once, are restored, and are duplicated.

For more seeds: TRIALSCORE_SEEDS=0-1999 pytest tests/storage/sync/test_work_at_once.py -k lose_nothing --dist load
"""

import os
from datetime import datetime
from types import SimpleNamespace

import pytest

from exporters.archive import casebook_pdf
from exporters.common import export_info
from exporters.submission import package, rehearsal
from storage.audit import audit_trail
from storage.closeout import locking, snapshots, unblinding
from storage.entry import photographs, subject_views
from storage.ledger import projection
from storage.reconcile import conflicts, held_changes
from studies.trial import Trial
from tests.support.copies_on_disk import faults
from tests.support.simulated_study import CLOSING_STEPS, DESIGNS, WEIGHTS, Simulation, change_ids
from tests.support.studies_on_disk import SOURCE


def as_shown(copy):
    manager, database = copy.session("manager"), copy.file.database
    subjects = [each.id for each in (*projection.enrolled(database), *projection.withdrawn(database))]
    views = {id: subject_views.view(manager, id) for id in subjects}
    trail = audit_trail.trail(manager, audit_trail.AuditFilter(), limit=100_000)
    assert conflicts.find(manager) == conflicts.find(manager, afresh=True)
    return {
        "locks": sorted(lock.id for lock in manager.study_state.locks),
        "changes": {id for (id,) in database.rows("SELECT id FROM changes WHERE scope != 'code'")},
        "subjects": {id: (view.casebook, view.status, view.review) for id, view in views.items()},
        "photographs": {id: photographs.of_subject(manager, id) for id in subjects},
        "conflicts": sorted(each.text for each in conflicts.find(manager)),
        "held": {each.id: each.why for each in held_changes.find(manager)},
        "accounts": manager.study_state.accounts,
        "trail": sorted(line[1:] for line in trail if line.action != "Unblinded"),
    }


def assert_agreement(study):
    study.exchange_all()
    if len(study.centre.file.study_state.locks) > 1:  # Until then each copy keeps the data of the lock that it had.
        locking.unlock(study.centre.session("manager"), "There are two")
        study.exchange_all()
    centre, *others = map(as_shown, study.copies)
    assert others == [centre] * len(others)
    assert study.saved <= change_ids(study.centre)
    assert faults(*study.copies) == []


def seeds():
    if chosen := os.environ.get("TRIALSCORE_SEEDS"):
        first, last = map(int, chosen.split("-"))
        return range(first, last + 1)
    return [0, 1, *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(2, 24))]


@pytest.mark.parametrize("seed", seeds())
def test_copies_lose_nothing_keep_their_locks_and_end_alike(tmp_path, monkeypatch, seed):
    with Simulation(tmp_path, list(DESIGNS)[seed % len(DESIGNS)], seed, monkeypatch) as study:
        study.run(60, among=CLOSING_STEPS if seed % 3 else WEIGHTS)
        assert_agreement(study)
        assert study.done.total() > 10


@pytest.mark.thorough
def test_a_seed_gives_the_same_run_in_any_folder(tmp_path, monkeypatch):
    runs = []
    for name in ("here", "there"):
        (tmp_path / name).mkdir()
        with Simulation(tmp_path / name, "adhesion", 7, monkeypatch) as study:
            study.run(100)
            runs.append([change_ids(copy) for copy in study.copies])
    assert runs[0] == runs[1]


@pytest.mark.thorough
def test_copies_that_agree_give_the_same_draft(tmp_path, monkeypatch):
    monkeypatch.setattr(export_info, "datetime", SimpleNamespace(now=lambda zone: datetime(2026, 3, 1, tzinfo=zone)))
    with Simulation(tmp_path, "adhesion", 100, monkeypatch) as study:
        study.run(80)
        assert_agreement(study)
        exports = []
        for number, copy in enumerate(study.copies[:2]):
            folder = package.export(copy.session("manager"), tmp_path / f"export-{number}", draft=True).folder
            exports.append(
                {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
            )
    assert len(exports[0]) > 20
    assert [name for name, content in exports[0].items() if content != exports[1][name]] == []


@pytest.mark.thorough
@pytest.mark.parametrize(("seed", "type"), list(enumerate(DESIGNS)))
def test_a_study_that_was_worked_in_at_once_can_be_closed(tmp_path, monkeypatch, seed, type):
    with Simulation(tmp_path, type, seed, monkeypatch) as study:
        study.run(120)
        assert_agreement(study)
        manager = study.centre.session("manager")
        assert casebook_pdf.save_casebooks(manager, tmp_path / "casebooks")
        study.settle_all()
        study.centre.lock("It is made up")
        assert_agreement(study)
        blind = Trial(manager.study_type, snapshots.for_results(manager).casebooks)
        unblinding.unblind(manager, rehearsal.with_dummy_code(blind).allocations, SOURCE, "At last")
        assert package.export(manager, tmp_path / "final", only_adam=True).files
