"""A score in conflict has no value: nothing is carried into it, from it, or past it."""

from dataclasses import replace

import pytest

from scoring.casebook import Edit
from tests.studies.types.irritation import examples as irritation
from tests.studies.visits import visit_examples as visits
from tests.support import adhesion_examples as adhesion


def disputing(study_type, casebook, address):
    cleared = casebook.after([Edit(casebook.id, address.form, address.row, {address.field: ""})])
    return study_type.derive_subject(replace(cleared, conflicts=frozenset([address])))


@pytest.mark.parametrize(("scores", "values"), [("1 3 - 2", [1, None, None, 2]), ("4 3 - -", [4, 4, 4, 4])])
def test_adhesion(scores, values):
    study_type, result = adhesion.derived(adhesion.patch(scores, "WORN", 48))
    address = result.wears[0].readings[1].record.at("score")
    disputed = disputing(study_type, result.casebook, address)
    assert [each.value for each in disputed.wears[0].analysed] == values
    assert address not in [task.address for task in study_type.status(disputed).tasks]


@pytest.mark.parametrize(
    ("readings", "field", "carry", "values"),
    [
        ("1 2 - 0 -", "dermal", "last", [1, None, None, 0, 0]),
        ("1 2B - 0 -", "other", "last", [1, None, None, 0, 0]),
        ("1 3 1:0 1:0 1:0", "dermal", "last", [1, None, None, None, None]),
        ("1 3 0 1:0 1:0", "dermal", "highest", [1, None, 0, None, None]),
    ],
)
def test_irritation(readings, field, carry, values):
    study_type, result = irritation.derived(irritation.patch(readings), carry=carry)
    address = result.patches[0].induction.visits[1].record.at(field)
    analysed = disputing(study_type, result.casebook, address).patches[0].analysed["Induction"]
    assert [each.value and each.value.combined for each in analysed][:5] == values


def test_a_count_at_a_visit():
    study_type = visits.lesions()
    result = visits.Case(study_type, visits.counts(40, 9)).result
    assert [each.number("NUMINF") for each in result.assessments] == [40, 9, 9]
    disputed = disputing(study_type, result.casebook, result.assessments[1].record.at("numinf"))
    assert [each.number("NUMINF") for each in disputed.assessments] == [40, None, None]
    assert [each.number("NUMNON") for each in disputed.assessments] == [40, 9, 9]
