"""The conformance check within an export, and the export rehearsed on a dummy code."""

import tempfile
from contextlib import nullcontext
from datetime import UTC, datetime
from random import Random

import pytest

from cli.main import main
from exporters.conformance import Severity
from exporters.submission import rehearsal
from exporters.submission.package import export
from exporters.submission.rehearsal import check_study, rehearse, with_dummy_code
from scoring.errors import UserError
from storage.closeout import locking, unblinding, waivers
from storage.closeout.checklist import REHEARSAL, UNCONFIRMED
from storage.closeout.snapshots import for_export
from storage.entry import photographs
from storage.ledger import projection
from studies.registry import STUDY_TYPES
from studies.trial import Trial
from system.images import read_image
from tests.support.copies_on_disk import send
from tests.support.pictures import picture
from tests.support.studies_in_memory import overwrite, study_type_of, trial_of
from tests.support.studies_on_disk import PASSWORD, RANDOMIZATION, SOURCE


def randomize(clinic, subject_number, **values):
    subject = clinic.enrol(subject_number, randomized="2026-03-02", **values)
    clinic.save(subject, "subjects", "", number="1")
    return subject


@pytest.fixture
def subject(clinic):
    return randomize(clinic, "001", sex="F", race="ASIAN", consented="2026-03-01")


@pytest.fixture
def manager(clinic, subject):
    return clinic.session("manager")


@pytest.fixture
def wrong_flag(monkeypatch):
    analysis = Trial.analysis

    def spoilt(trial):
        made = analysis(trial)
        overwrite(made[0], "RMFL", 0, "?")
        return made

    monkeypatch.setattr(Trial, "analysis", spoilt)


@pytest.mark.parametrize("name", STUDY_TYPES)
def test_dummy_code_fits_the_design_and_owes_nothing_to_the_real_one(name):
    preset = STUDY_TYPES[name].preset
    study_type = study_type_of(name, **preset.design(preset.defaults))
    real = trial_of(study_type, study_type.simulate(8, Random(1), datetime(2026, 3, 9, tzinfo=UTC), True))
    dummy = with_dummy_code(real)
    assert dummy.allocations == with_dummy_code(Trial(study_type, real.casebooks)).allocations
    assert [bool(each.code) for each in dummy.subjects] == [bool(each.code) for each in real.subjects]
    assert {"A", "B"} <= {line.treatment for line in dummy.allocations}


def test_rehearsal_writes_the_documents_and_keeps_nothing(manager, tmp_path_factory, monkeypatch):
    temporary, steps, before = tmp_path_factory.mktemp("temporary"), [], projection.heads(manager.database)
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    assert rehearse(manager, steps.append) == []
    assert {"Rehearsing the export: writing random.xpt", "Rehearsing the export: writing the report"} <= set(steps)
    assert (list(temporary.iterdir()), projection.heads(manager.database)) == ([], before)


def test_rehearsal_puts_no_data_on_the_disk_for_a_kill_to_leave(clinic, manager, tmp_path, monkeypatch):
    marked = clinic.enrol("MARK7", randomized="2026-03-02")
    clinic.save(marked, "subjects", "", number="2")
    photographs.add(clinic.session("staff"), marked, [read_image(picture(tmp_path / "arm.png"))], "MARK7's arm")
    (left := tmp_path / "left").mkdir()
    monkeypatch.setattr(rehearsal, "TemporaryDirectory", lambda prefix: nullcontext(left))
    assert rehearse(manager) == []
    written = [file for file in left.rglob("*") if file.is_file() and file.stat().st_size]
    assert {file.suffix for file in written} == {".xpt", ".xml", ".xsl", ".sas", ".r"}
    assert [file.name for file in written if b"MARK7" in file.read_bytes()] == []
    assert all(file.read_bytes()[-80:].startswith(b"HEADER RECORD*******OBS") for file in left.rglob("*.xpt"))


def test_rehearsal_finds_what_would_refuse_the_unblinding(clinic, manager):
    randomize(clinic, "002")
    (item,) = rehearse(manager)
    assert "Subject 002: another subject has the same randomization number, 1" in item.text


def test_crash_is_an_item_and_cancelling_is_not(manager, monkeypatch):
    def cancel(step):
        raise UserError("Cancelled.")

    with pytest.raises(UserError, match="Cancelled"):
        rehearse(manager, cancel)
    monkeypatch.setattr(Trial, "analysis", lambda trial: 1 / 0)
    assert [item.text for item in rehearse(manager)] == ["The export failed with ZeroDivisionError: division by zero"]


def test_error_shows_in_the_rehearsal_and_a_draft_and_stops_a_final_export(manager, subject, wrong_flag, tmp_path):
    error = "Error AD05, ADSL.RMFL: it is not Y, N or blank (1 row)."
    assert (subject, error) in [(item.subject, item.text) for item in rehearse(manager)]
    assert error in export(manager, tmp_path / "draft", draft=True, only_adam=True).notices
    locking.lock(manager, "Stopped early")
    unblinding.unblind(manager, RANDOMIZATION, SOURCE)
    with pytest.raises(UserError) as refusal:
        export(manager, tmp_path / "final")
    assert error in str(refusal.value)
    assert not (tmp_path / "final").exists()


def test_check_of_its_own_leads_from_a_warning_to_the_subject(manager, subject):
    breaches, subjects, dummy = check_study(manager)
    (age,) = (each for each in breaches if each.place == "ADSL.AGE")
    assert (age.severity, [subjects[each].id for each in age.subjects], dummy) == (Severity.WARNING, [subject], True)


def test_lock_command_lists_what_the_rehearsal_finds(clinic, subject, monkeypatch, capsys):
    randomize(clinic, "002")
    monkeypatch.setenv("TRIALSCORE_PASSWORD", PASSWORD)
    with pytest.raises(SystemExit):
        main(["lock", str(clinic.path), "--user", "manager"])
    assert f"  {REHEARSAL}: 1\n    The randomization" in capsys.readouterr().err


def test_change_that_is_held_after_the_lock_leaves_the_data_as_it_was(clinic, network, manager, subject, tmp_path):
    site = network.issue("Site")
    site.score(subject, "2")
    locking.lock(manager, "Stopped early", waivers={UNCONFIRMED: "The site has closed"})
    unblinding.unblind(manager, RANDOMIZATION, SOURCE)
    trial, _, _ = for_export(manager, draft=False)
    assert send(site, clinic).cautions == ["1 change is held, and not applied."]
    waivers.waive_late_changes(manager, "A repeat of a score on paper")
    later, provenance, _ = for_export(manager, draft=False)
    assert later.casebooks == trial.casebooks
    assert len(provenance.history.held) == 1
    notices = export(manager, tmp_path / "out", only_adam=True).notices
    assert notices[-1] == "1 change from another copy is held, and not in this export."
