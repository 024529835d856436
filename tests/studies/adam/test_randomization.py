import pytest

from scoring.casebook import Casebook
from scoring.errors import UserError
from studies.adam.randomization import assign
from studies.crf.treatments import Allocation
from studies.trial import Trial
from tests.support.studies_in_memory import rows_of, study_type_of

ADHESION = study_type_of("adhesion")


def lines(code, subject="", number="", actual="  "):
    return [Allocation(subject, number, n, code[i], actual[i].strip()) for i, n in enumerate("12")]


def casebook(id="s", **values):
    return Casebook(id, {"subjects": {"": {"subject": id, "site": "01", "randomized": "2026-01-05", **values}}})


LIST = lines("AB", number="1") + lines("BA", number="2")


@pytest.mark.parametrize(
    ("allocations", "values", "planned_then_actual"),
    [
        (lines("BA", subject="s"), {}, ["BB", "AA"]),
        (LIST, {"number": "1", "kit": "1"}, ["AA", "BB"]),
        (LIST, {"number": "1", "kit": "2"}, ["AB", "BA"]),
        (lines("AB", number="1", actual="AA"), {"number": "1", "kit": "9"}, ["AA", "BA"]),
        (LIST, {"randomized": ""}, []),
    ],
)
def test_join(allocations, values, planned_then_actual):
    code = assign(ADHESION, allocations, [casebook(**values)])["s"]
    assert ["".join(treatment) for treatment in code.values()] == planned_then_actual


@pytest.mark.parametrize(
    ("allocations", "casebooks", "cause"),
    [
        (LIST, [casebook(number="3")], "no assignment for patch 1"),
        (LIST[:1], [casebook(number="1")], "no assignment for patch 2"),
        (LIST + lines("AB", subject="s"), [casebook(number="1")], "more than one assignment"),
        (LIST, [casebook(number="1", kit="9")], "kit 9"),
        (LIST, [casebook(number="1"), casebook("t", number="1")], "same randomization number"),
    ],
)
def test_list_that_does_not_fit_is_refused(allocations, casebooks, cause):
    with pytest.raises(UserError, match=f"Subject s: .*{cause}"):
        assign(ADHESION, allocations, casebooks)


def test_table_holds_unused_numbers_too():
    rows = rows_of(Trial(ADHESION, [casebook(number="1", kit="2")], LIST).randomization())
    assert [(row["RANDNUM"], row["SUBJID"], row["TRTP"], row["TRTA"]) for row in rows] == [
        ("1", "s", "A", "B"),
        ("1", "s", "B", "A"),
        ("2", None, "B", None),
        ("2", None, "A", None),
    ]


def test_number_is_no_key_of_a_list_without_numbers():
    table = Trial(ADHESION, [casebook()], lines("AB", subject="s")).randomization()
    assert table.dataset.keys == ("STUDYID", "USUBJID", "PATCH")
