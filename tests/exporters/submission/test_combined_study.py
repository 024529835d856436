import csv
import hashlib
import json
from dataclasses import replace

import pytest

from cli.main import main
from exporters.submission.package import export
from exporters.submission.verify_folder import check_folder
from importers.lab.pk_file import read_pk
from scoring.errors import UserError
from tests.exporters.exportable import EXAMPLES, pdf_pages, unblinded_example
from tests.repeated_tests import differences, expected_tests, repeated
from tests.support.r_program import requires_r
from tests.support.studies_on_disk import PASSWORD
from tests.support.transport_reader import read_xpt


@pytest.fixture
def session(tmp_path):
    with unblinded_example("adhesion-crossover", tmp_path / "study.trialscore") as session:
        yield session


def pk_file(tmp_path, change=lambda text: text):
    """For the example's first twelve subjects. Every test value is 0.9 times its reference."""
    with (EXAMPLES / "adhesion-crossover/randomization.csv").open(encoding="utf-8") as file:
        lines = [(row["subject"], row["patch"], row.get("actual") or row["treatment"]) for row in csv.DictReader(file)]
    rows = (f"{subject},{period},{letter},{90 if letter == 'A' else 100}\n" for subject, period, letter in lines[:24])
    (tmp_path / "pk.csv").write_text(change("subject,period,treatment,Cmax\n" + "".join(rows)), encoding="utf-8")
    return tmp_path / "pk.csv"


@pytest.mark.thorough
def test_export_carries_the_tests_the_sections_the_data_and_the_files_hash(session, tmp_path, monkeypatch):
    monkeypatch.setenv("TRIALSCORE_PASSWORD", PASSWORD)
    file, out = pk_file(tmp_path), tmp_path / "out"
    with pytest.raises(SystemExit) as stop:
        main(["export", str(session.file.path), str(out), "--pk", str(file), "--user", "manager"])
    assert stop.value.code == 0
    results = json.loads((out / "results/results.json").read_bytes())
    assert results["Cmax/equivalence"]["estimate"] == pytest.approx(0.9)
    assert "ADHESION/noninferiority" in results
    first, *others = pdf_pages(out / "results/report.pdf")
    assert "their pharmacokinetics are equivalent" in first and "Cmax: test over reference" in first
    assert "Pharmacokinetics: equivalence Cmax: 90.00%" in " ".join(others)
    subjects = {row["USUBJID"] for row in read_xpt(next(out.rglob("pkparam.xpt")))}
    assert len(subjects & {row["USUBJID"] for row in read_xpt(next(out.rglob("adsl.xpt")))}) == 12
    assert hashlib.sha256(file.read_bytes()).hexdigest() in (out / "manifest.json").read_text(encoding="utf-8")
    assert not check_folder(out).problems


@requires_r
@pytest.mark.thorough
@pytest.mark.parametrize("endogenous", [False, True])
def test_r_repeats_the_pharmacokinetics_with_and_without_a_period_high_before_the_dose(session, tmp_path, endogenous):
    def as_curves(text):
        rows = [line.rpartition(",") for line in text.splitlines()[1:]]
        curves = (f"{keys},{0 if n else 20},{int(peak) + n},40,20,10" for n, (keys, _, peak) in enumerate(rows))
        return "\n".join(["subject,period,treatment,0,1,2,4,8", *curves])

    export(session, tmp_path / "out", pk=replace(read_pk(pk_file(tmp_path, as_curves)), endogenous=endogenous))
    results = expected_tests(tmp_path / "out")
    assert differences(results, repeated(tmp_path / "out")[1]) == []
    assert (results["Cmax/equivalence"]["subjects"], results["Cmax/equivalence"]["passed"]) == (
        11 + endogenous,
        endogenous,
    )


def test_file_that_does_not_fit_the_study_or_the_export_is_refused(session, tmp_path):
    def attempt(change=lambda text: text, **options):
        with pytest.raises(UserError) as refusal:
            export(session, tmp_path / "out", pk=read_pk(pk_file(tmp_path, change)), **options)
        return str(refusal.value)

    assert "Subject 999: the study has no randomized subject" in attempt(lambda text: f"{text}999,1,A,5\n")
    swapped = attempt(lambda text: text.translate(str.maketrans("AB", "BA")))
    assert "has sequence TR, and the study's actual treatments give RT" in swapped
    assert "A draft has no treatments" in attempt(draft=True)
    assert "ADaM alone" in attempt(only_adam=True)
    assert not (tmp_path / "out").exists()


def test_only_a_crossover_can_carry_it(tmp_path):
    with (
        unblinded_example("adhesion-paired", tmp_path / "study.trialscore") as session,
        pytest.raises(UserError, match="Only a crossover"),
    ):
        export(session, tmp_path / "out", pk=read_pk(pk_file(tmp_path)))
