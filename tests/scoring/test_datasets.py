from datetime import datetime

import pytest

from scoring.datasets import Column, Dataset, DataType, RowGroup, Table, conditional, derived

ALWAYS, FILLED, UNFILLED = (derived(name, name, DataType.INTEGER, "A rule.") for name in "ABC")
DATASET = Dataset("AD", "Label", "One record", ("A", "C"), (ALWAYS, conditional(FILLED), conditional(UNFILLED)))


def values_of(table):
    return {name: list(column) for name, column in table.columns.items()}


def test_rows_take_shared_values_unless_they_have_their_own():
    table = Table(DATASET)
    table.extend([{"A": 1}, {}], {"A": 2, "B": 3})
    assert values_of(table) == {"A": [1, 2], "B": [3, 3], "C": [None, None]}


def test_undeclared_variable_is_an_error():
    with pytest.raises(KeyError, match="TYPO"):
        Table(DATASET).extend([{"TYPO": 1}])


def test_conditional_variable_stays_only_if_filled_and_zero_fills_it():
    table = Table(DATASET)
    table.extend([{"B": 0}])
    assert (list(table.trimmed().columns), table.trimmed().dataset.keys) == (["A", "B"], ("A",))


def test_rows_take_their_groups_values_and_an_empty_group_adds_nothing():
    table = Table(DATASET)
    groups = [RowGroup({"B": 5}, [{"A": 1}, {"A": 2}]), RowGroup({"B": 6}, []), RowGroup({}, [{"A": 3}])]
    table.extend_groups(groups, {"B": 7})
    assert values_of(table) == {"A": [1, 2, 3], "B": [5, 5, 7], "C": [None] * 3}
    assert table.columns["B"].distinct == [5, 7]
    with pytest.raises(KeyError, match="by a group and by a row"):
        table.extend_groups([RowGroup({"A": 1}, [{"A": 2}])], {})


@pytest.mark.parametrize("count", [256, 257, 65_536, 65_537])
def test_column_keeps_its_values_as_they_outgrow_one_byte_and_two(count):
    column = Column(range(count - 1))
    column.repeat([count - 1, 0], [2, 1])
    assert list(column) == [*range(count), count - 1, 0]
    assert list(column.converted(lambda number: -number)) == [-number for number in column]
    assert column.converted(lambda number: number % 2).distinct == [0, 1]


def test_one_instant_on_two_sites_clocks_stays_two_times():
    times = [datetime.fromisoformat(text) for text in ("2026-03-09T09:00-04:00", "2026-03-09T08:00-05:00")]
    table = Table(Dataset("AD", "Label", "One record", (), (derived("ADTM", "Time", DataType.DATETIME, "A rule."),)))
    table.extend([{"ADTM": at} for at in (*times, None)])
    assert [at and at.hour for at in table.columns["ADTM"]] == [9, 8, None]
