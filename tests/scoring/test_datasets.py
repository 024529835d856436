import pytest

from scoring.datasets import Dataset, DataType, Table, conditional, derived

ALWAYS, FILLED, UNFILLED = (derived(name, name, DataType.INTEGER, "A rule.") for name in "ABC")
DATASET = Dataset("AD", "Label", "One record", ("A", "C"), (ALWAYS, conditional(FILLED), conditional(UNFILLED)))


def test_rows_take_shared_values_unless_they_have_their_own():
    table = Table(DATASET)
    table.extend([{"A": 1}, {}], {"A": 2, "B": 3})
    assert table.columns == {"A": [1, 2], "B": [3, 3], "C": [None, None]}


def test_undeclared_variable_is_an_error():
    with pytest.raises(KeyError, match="TYPO"):
        Table(DATASET).extend([{"TYPO": 1}])


def test_conditional_variable_stays_only_if_filled_and_zero_fills_it():
    table = Table(DATASET)
    table.extend([{"B": 0}])
    assert (list(table.trimmed().columns), table.trimmed().dataset.keys) == (["A", "B"], ("A",))
