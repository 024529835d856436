import re
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest

from scoring.casebook import Address, Casebook
from scoring.errors import UserError
from studies.protocol_diff import changed_settings
from studies.registry import STUDY_TYPES, read_protocol
from studies.templates.designing import check_dialects
from tests.studies.custom.declarations import FORMS, SKIN, check, protocol_text

SUBJECT = {"subject": "1", "site": "01", "age": "30", "skintype": "II", "randomized": "2026-03-01"}


def casebook(**forms):
    return Casebook("id", {"subjects": {"": SUBJECT}, **forms})


def queried(study, book):
    findings = study.status(study.derive_subject(book)).findings
    return [each.address for each in findings if each.message == "Please confirm."]


@pytest.mark.parametrize(
    ("when", "values", "raised"),
    [
        ("tube_weight_1 + 0.2 <= 0.3 and subjects.age < 40", {"tube_weight_1": "0.1"}, True),
        ("subjects.age < 40 or tube_weight_1 > 5", {}, False),
        ("missing(returned) and missing(disposition.date)", {}, True),
        ("missing(returned)", {"returned": "2026"}, False),
        ('seq == "left" and subjects.skintype != "I" and subjects.site == "01"', {"seq": "Left"}, True),
        ('not sealed and sealed == "N"', {"sealed": "N"}, True),
        ('clock > "9:30"', {"clock": "10:00"}, True),
        ("missing(usubjid)", {"usubjid": "ND"}, False),
        ("returned - dispensed == 22", {"returned": "2026-04-01"}, True),
        ('dispensed == subjects.randomized + 9 == "2026-03-10"', {}, True),
        ("returned < dispensed", {"returned": "2026-02"}, True),
        ("returned < dispensed", {"returned": "2026-03"}, False),
        ("abs(returned - dispensed) > 3", {"returned": "2026-03"}, False),
        ("returned < tests.returned", {"returned": "2024"}, True),
        ("returned != tests.returned", {"returned": "2025"}, False),
        ("opened == dispensed", {"opened": "2026-03-10T23:30-04:00"}, True),
        # The clocks went forward that night.
        ("closed - opened == 0.5", {"opened": "2026-03-07T20:00-05:00", "closed": "2026-03-08T09:00-04:00"}, True),
        ("1 / tube_weight_2 > 0", {"tube_weight_2": "0"}, False),
        ("missing(returned)", {"withdrawn": "Y"}, False),
    ],
)
def test_a_check_queries_a_record_of_which_it_is_surely_true(when, values, raised):
    book = casebook(tubes={"a": {"dispensed": "2026-03-10", **values}}, tests={"": {"returned": "2025-06"}})
    assert bool(queried(read_protocol(protocol_text(checks=[check(when)])), book)) == raised


def test_a_check_reads_a_grid_s_key_and_passes_over_conflicts():
    checks = [check('patch == "1" and hour >= 24 and score > 2', "adhesion"), check("missing(score)", "adhesion")]
    study = read_protocol(protocol_text(checks=checks))
    scores = {"1|12": {"score": "3"}, "1|24": {"score": "3"}, "2|12": {"score": "ND"}, "2|24": {"evaluator": "AB"}}
    book = replace(casebook(adhesion=scores), conflicts=frozenset({Address("adhesion", "2|24", "score")}))
    assert queried(study, book) == [("adhesion", "1|24", "score"), ("adhesion", "2|12", "score")]


def test_a_criterion_s_formula_is_held_against_its_answer():
    criterion = {"id": "E1", "kind": "exclusion", "text": "Fair", "formula": 'age < 40 and subjects.skintype == "II"'}
    study = read_protocol(protocol_text(criteria=[criterion]))
    for answer, disagrees in (("N", True), ("Y", False)):
        findings = study.status(study.derive_subject(casebook(criteria={"E1": {"answer": answer}}))).findings
        assert any("disagrees with the data" in each.message for each in findings) == disagrees


def test_own_dates_are_queried_by_their_period_and_a_required_addition_if_blank():
    added = [
        {"form": "tubes", "name": "made", "label": "Made", "kind": "date"},
        {"form": "tubes", "name": "seen", "label": "Seen", "kind": "date", "period": "study"},
        {"form": "tubes", "name": "lot", "label": "Lot", "required": True},
    ]
    study = read_protocol(protocol_text(fields=[SKIN, *added]))
    book = casebook(tubes={"a": {"dispensed": "2026-03-10", "made": "1990-01-01", "seen": "1995-01-01"}})
    findings = study.status(study.derive_subject(book)).findings
    found = {(each.rule, each.address.field) for each in findings if each.address.form == "tubes"}
    assert found == {("too-early", "seen"), ("incomplete", "lot")}


@pytest.mark.parametrize(
    ("when", "advice"),
    [
        ("retuned > dispensed", "did you mean returned?"),
        ("age > 3", "write subjects.age"),
        ("vital_signs.pulse > 3", "many records"),
        ('seq == "Lft"', 'did you mean "Left"?'),
        ('seq > "Left"', "== or !="),
        ("dispensed > 3", "is a date"),
        ("dispensed + returned > dispensed", "is a date"),
        ('dispensed > "March"', "YYYY-MM-DD"),
        ('tube_weight_1 == "3"', "no quotes"),
        ('usubjid == ""', "missing(column)"),
        ("seq == “Left”", "straight quotes"),
        ("tube_weight_1", "yes or no"),
        ('__import__("os")', "unknown function"),
    ],
)
def test_a_mistaken_formula_is_refused_with_its_place_and_advice(when, advice):
    with pytest.raises(UserError, match=rf"checks, item 1\.when: .*formula.*{re.escape(advice)}"):
        read_protocol(protocol_text(checks=[check(when)]))


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"forms": [FORMS[0] | {"name": "vital_signs"}]}, "forms, item 1.name: .*in use"),
        ({"forms": [FORMS[0] | {"name": "adsl"}]}, "forms, item 1.name: .*in use"),
        ({"forms": [FORMS[0] | {"label": "vitals"}]}, "forms, item 1.label: .*in use"),
        ({"forms": [FORMS[0] | {"domain": "AE"}]}, "forms, item 1.domain: .*in use"),
        ({"forms": [FORMS[0], FORMS[0]]}, "forms, item 2.name: .*in use"),
        ({"fields": [SKIN | {"name": "age"}]}, "fields, item 1.name: .*in use"),
        ({"fields": [SKIN | {"label": "Meets all criteria"}]}, "fields, item 1.label: .*in use"),
        ({"fields": [SKIN | {"name": "Skin Type"}]}, "such as skin_type"),
        ({"fields": [SKIN | {"form": "subject"}]}, "fields, item 1.form: .*did you mean subjects"),
        ({"fields": [SKIN | {"kind": "choise"}]}, "did you mean choice"),
        ({"fields": [SKIN | {"max": 3}]}, "max is only for"),
        ({"fields": [SKIN | {"choices": []}]}, "needs choices"),
        ({"checks": [check("age > 3", "vitals")]}, "checks, item 1.form: .*vital_signs"),
        ({"checks": {"age": [18, 65]}}, r"\[thresholds\]"),
        ({"criteria": [{"id": "I1", "kind": "inclusion", "text": "x", "formula": "ag > 3"}]}, "item 1.formula: .*age"),
    ],
)
def test_a_mistaken_declaration_is_refused(tables, message):
    with pytest.raises(UserError, match=message):
        read_protocol(protocol_text(**tables))


def test_an_amendment_s_changes_are_a_line_each():
    present = read_protocol(protocol_text(checks=[check("tube_weight_1 > 5")]))
    text = protocol_text(checks=[check("tube_weight_1 > 6")], fields=[SKIN | {"required": True}])
    assert sorted(changed_settings(present, read_protocol(text.replace("max = 80", "max = 90", 1)))) == [
        ("checks.“Please confirm.”.when", '"tube_weight_1 > 5"', '"tube_weight_1 > 6"'),
        ("fields.subjects.skintype.required", "not set", "true"),
        ("forms.tubes.fields.tube_weight_1.max", "80", "90"),
    ]


@pytest.mark.parametrize("design", [{}, {"measures": [{"code": ""}]}])
@pytest.mark.parametrize("type", ["adhesion", "visits"])
def test_an_unfinished_protocol_has_names_to_offer(type, design):
    unfinished = {"name": "tubes", "fields": [{"name": "grams", "kind": "decimal"}, {"name": ""}]}
    tables = {"sites": [], "design": design, "forms": [unfinished, {}], "fields": [SKIN, {"form": "tubes"}]}
    dialects = check_dialects(tables, STUDY_TYPES[type])
    assert {"grams", "subjects.skintype"} <= dialects.checks["tubes"].names.keys()
    assert {"skintype", "disposition.date"} <= dialects.criteria.names.keys()


def test_the_manual_s_examples_can_be_used():
    page = (Path(__file__).parents[3] / "docs/reference/own-forms.md").read_text(encoding="utf-8")
    tables = tomllib.loads("".join(re.findall(r"```toml\n(.*?)```", page, re.DOTALL)))
    assert [each.name for each in read_protocol(protocol_text(**tables)).own_rules.in_words()] == [
        "Drug accountability: required",
        "Drug accountability: check 1",
        "Criterion E4",
    ]


@pytest.mark.parametrize(("hidden", "said"), [(False, "Please confirm."), (True, "Check 1 of the protocol questions")])
def test_a_check_s_own_words_are_not_shown_about_a_hidden_score(hidden, said):
    checks = [check("score == 4", "adhesion"), check("age > 20", "subjects")]
    study = read_protocol(protocol_text(checks=checks, hide_earlier_scores=hidden))
    findings = study.status(study.derive_subject(casebook(adhesion={"1|12": {"score": "4"}}))).findings
    about_score, about_age = (each.message for each in findings if each.rule == "protocol-check")
    assert about_score.startswith(said)
    assert about_age == "Please confirm."
