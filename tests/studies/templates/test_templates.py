"""The shipped templates, and that a study keeps the definition that it was made with."""

import hashlib
import json
import tomllib
from datetime import UTC, datetime
from random import Random

import pytest
from click.testing import CliRunner

from cli.main import trialscore
from importers.crf.pipeline import prepare
from scoring.errors import UserError
from scoring.formulas.mistakes import FormulaError
from scoring.formulas.reading import read_formula
from storage.amendments import amending
from storage.entry import saving
from storage.policy.study_state import study_type_of as stored
from studies import registry
from studies.templates.designing import design_dialects, starting_protocol, template_titles
from studies.templates.library import STARTING_POINTS, TYPE_TEMPLATES, format_1_definition, template
from studies.templates.templated_study import templated_type
from tests.support.studies_in_memory import trial_of
from tests.support.studies_on_disk import Clinic

ACNE = 'study = "S"\ntype = "lesion-count"\ntime_zone = "UTC"\nsites = ["01"]\n[design]\nsuccess_drop = 2\n'


def change_the_template(monkeypatch):
    """As a later release might: another cut-off, and a measure renamed."""
    text = template("lesion-count").text.replace('"ITCH"', '"PRURITUS"').replace("change(IGA) <=", "change(IGA) <")
    changed = template("lesion-count")._replace(text=text)
    monkeypatch.setattr(registry, "template", lambda name: changed)
    later = templated_type("lesion-count", changed.tables["definition"])
    monkeypatch.setitem(registry.STUDY_TYPES, "lesion-count", later)
    stored.cache_clear()


def essentials(study):
    return "itch" in study.forms["visits"].by_name, study.plan.by_code["SUCC"].formula.text


def test_changing_a_template_changes_no_study_nor_its_amendments(tmp_path, monkeypatch):
    with Clinic(tmp_path / "s.trialscore", ACNE) as clinic:
        manager = clinic.session("manager")
        signed = manager.study_state.version.text
        assert signed.startswith(ACNE) and tomllib.loads(signed)["definition"]["content"]["dataset"] == "ADLC"
        change_the_template(monkeypatch)
        assert essentials(registry.read_protocol(ACNE)) == (False, "change(IGA) < -2")
        assert essentials(stored(signed)) == (True, "change(IGA) <= -2")
        amendment = amending.preview(manager, ACNE.replace("= 2", "= 1"))
        assert amendment.settings == [("design.success_drop", "2", "1")]
        amending.accept(manager, amendment, "A smaller fall")
        assert essentials(manager.study_type) == (True, "change(IGA) <= -1")


def test_format_1_protocol_has_the_frozen_definition(monkeypatch):
    change_the_template(monkeypatch)
    assert essentials(stored(ACNE)) == (True, "change(IGA) <= -2")


def test_format_1_definitions_are_never_edited():
    text = json.dumps({name: format_1_definition(name) for name in TYPE_TEMPLATES})
    assert (
        hashlib.sha256(text.encode()).hexdigest() == "b68312bf8cb79f7d76ad54db0f1c7a58179f8dc4ae5719751bbd26d8f8b522e4"
    )


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [('"acne-lesions"', '"acne"', "“acne” is not a feature"), ("{success_drop}", "{drop}", "unknown code “drop”")],
)
def test_faulty_definition_is_refused(right, wrong, words):
    with pytest.raises(UserError, match=words):
        registry.read_protocol(registry.with_definition(ACNE).replace(right, wrong))


@pytest.mark.parametrize("name", template_titles())
def test_each_template_starts_a_declared_study(name):
    text = CliRunner().invoke(trialscore, ["template", name]).output
    assert "a starting point, to check against the product's current guidance" in text
    assert (registry.read_protocol(text).name, registry.read_protocol(text).cautions()) == ("visits", [])


@pytest.mark.thorough
@pytest.mark.parametrize("name", STARTING_POINTS)
def test_simulated_drug_beats_placebo_or_has_successes(name):
    study = registry.read_protocol(starting_protocol(name))
    trial = trial_of(study, study.demo(90, Random(1), datetime(2026, 3, 9, tzinfo=UTC), finished=True))
    tests = trial.report().outcomes
    assert all(each.passed for each in tests if each.name.endswith("placebo"))
    assert tests[0].subjects > 40 and tests[0].arms[0].mean != 0


def test_editor_can_ask_what_each_formula_of_an_unfinished_design_may_name():
    derived = [{"code": "UP", "formula": "change(A)"}, {"code": "HALF", "formula": "UP /"}, {}, {"code": "LAST"}]
    dialects = design_dialects({"measures": [{"code": "A", "label": "Ache"}, {"label": "No code"}], "derived": derived})
    assert {name: term.meaning for name, term in dialects.derived["HALF"].names.items()} == {"A": "Ache", "UP": "UP"}
    assert "auc" in [each.name for each in dialects.derived["LAST"].functions]
    with pytest.raises(FormulaError, match="where there is no UP"):
        read_formula("UP > 1", dialects.baseline)


def test_declared_study_is_amended_key_by_key_and_never_loses_data(tmp_path):
    text = starting_protocol("knee-pain")
    (tmp_path / "subjects.csv").write_text("subject,site\n001,01\n")
    (tmp_path / "visits.csv").write_text("subject,visit,pain1,pain2,pain3,pain4,pain5,vas\n001,Baseline,1,1,1,1,1,90\n")
    with Clinic(tmp_path / "s.trialscore", text) as clinic:
        manager = clinic.session("manager")
        prepared = prepare(manager, list(tmp_path.glob("*.csv")))
        saving.save(manager, prepared.edits, "", prepared.sources)
        amendment = amending.preview(manager, text.replace("sum(", "mean("))
        assert [each.setting for each in amendment.settings] == ["design.derived.PAIN.formula"]
        assert ("5", "1") in [each[2:] for each in amendment.consequences]
        for right, wrong, words in (('"VAS"', '"NRS"', "has no field “vas”"), ("= 100", "= 10", "does not take “90”")):
            with pytest.raises(UserError, match=words):
                amending.preview(manager, text.replace(right, wrong))
