import os
from pathlib import Path

import pytest

from cli.main import main
from qualification import reference_studies, run
from qualification.requirements import Requirement
from scoring.errors import UserError
from studies.registry import STUDY_TYPES
from studies.types.adhesion import rules
from tests.exporters.exportable import pdf_pages


@pytest.fixture
def only(monkeypatch):
    """Keeps the requirements whose statements have these words, as a whole run takes a while."""

    def keep(*words):
        every = run.requirements()
        kept = {name: [r for r in own if any(w in r.statement for w in words)] for name, own in every.items()}
        monkeypatch.setattr(run, "requirements", lambda: {name: own for name, own in kept.items() if own})

    return keep


def qualify(report, capsys):
    with pytest.raises(SystemExit) as stop:
        main(["qualify", str(report)])
    return stop.value.code, "".join(capsys.readouterr())


@pytest.mark.thorough
def test_a_sound_copy_passes_and_its_report_has_lines_to_sign(only, tmp_path, capsys):
    only("adhesion-paired", "loads", "A correction")
    status, printed = qualify(tmp_path / "report.pdf", capsys)
    assert (status, "Passed: all 3 requirements are met." in printed) == (0, True), printed
    report = " ".join(pdf_pages(tmp_path / "report.pdf"))
    for words in ("525 rows of ADAD", "Approved by (quality unit)", "pyreadstat", "Computer", "model-written"):
        assert words in report
    assert "FAIL" not in report


def test_it_fails_when_the_highest_score_is_no_longer_carried_forward(only, tmp_path, capsys, monkeypatch):
    only("adhesion-paired", "outside its scale")
    monkeypatch.setattr(rules, "_carried", lambda reading, highest, rule: rules.Derived(reading.score, rule, ""))
    status, printed = qualify(tmp_path / "report.pdf", capsys)
    assert status == 1
    assert "ADAD differs from the 525 rows expected" in printed
    report = " ".join(pdf_pages(tmp_path / "report.pdf"))
    assert "Failed: 1 of 2 requirements not met (R3)" in report and "FAILED" in report


def test_a_study_type_with_no_reference_study_fails(tmp_path, monkeypatch):
    monkeypatch.setattr(reference_studies, "EXAMPLES", tmp_path)
    results = [each.result(tmp_path / each.id) for each in reference_studies.requirements()]
    assert [result.met for result in results] == [False] * len(STUDY_TYPES)


def test_every_example_is_a_reference_study():
    examples = [protocol.parent.name for protocol in reference_studies.EXAMPLES.glob("*/protocol.toml")]
    named = [each.statement.split("“")[1].split("”")[0] for each in reference_studies.requirements()]
    assert sorted(named) == sorted(examples)


def test_a_crash_is_a_failure_and_the_users_folders_are_out_of_reach(tmp_path, monkeypatch):
    def crash(folder):
        raise KeyError(os.environ["TRIALSCORE_HOME"])

    home, homes = os.environ["TRIALSCORE_HOME"], []
    checks = [
        Requirement("X1", "", crash),
        Requirement("X2", "", lambda _: homes.append(os.environ["TRIALSCORE_HOME"]) or ""),
    ]
    monkeypatch.setattr(run, "requirements", lambda: {"Checks": checks})
    assert [result.met for result in run.qualify(tmp_path / "report.pdf")] == [False, True]
    assert homes[0] != home == os.environ["TRIALSCORE_HOME"]
    assert not Path(homes[0]).exists()


def test_an_existing_report_is_kept_and_a_cancelled_run_leaves_nothing(tmp_path):
    def cancel(step):
        raise UserError("Cancelled")

    (tmp_path / "signed.pdf").write_text("signed")
    with pytest.raises(UserError, match="already exists"):
        run.qualify(tmp_path / "signed.pdf", cancel)
    with pytest.raises(UserError, match="Cancelled"):
        run.qualify(tmp_path / "new.pdf", cancel)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("signed.pdf", "signed")]
