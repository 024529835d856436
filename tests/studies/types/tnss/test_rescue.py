"""Rescue, and carrying the baseline of a subject who leaves at once."""

import pytest

from tests.support.studies_in_memory import rows_of, trial_of
from tests.support.tnss_examples import STUDY, TREATMENT, diary, sheets

RELIEVED_AFTER_DAY_3 = diary(treatment=9, changed={slot: {"total": 0} for slot in TREATMENT if slot.day > 3})


def exported(lines, rescued_on=None, **details):
    data = sheets(lines, **details)
    if rescued_on is not None:
        data["medications"] = [{"subject": "001", "drug": "Loratadine", "start": rescued_on, "rescue": "Y"}]
    (adsl,), adns = map(rows_of, trial_of(STUDY, data, blind=True).analysis()[:2])
    return adsl, adns


def test_days_after_a_rescue_are_left_out_and_the_subject_stays_in_pp():
    adsl, adns = exported(RELIEVED_AFTER_DAY_3, "2026-04-17", end="LOST TO FOLLOW-UP")
    assert [adsl[name] for name in ("ADDTRTDY", "TRTNSS", "RRT02", "PPROTFL")] == [3, 9, 27, "Y"]
    assert [row["ADY"] for row in adns if row["PARAMCD"] == "RTNSS" and row["ANL02FL"]] == [1, 2, 2, 3, 3]


@pytest.mark.parametrize(
    ("start", "day"),
    [("2026-04-14", None), ("2026-04-15", 1), ("2026-04-28", 14), ("2026-04-29", None), ("2026-04", 1), ("", 1)],
)
def test_only_a_start_that_can_be_a_day_of_treatment_is_a_rescue(start, day):
    assert exported(diary(), start)[0]["ADDTRTDY"] == day


def test_subject_who_leaves_at_once_has_no_change():
    adsl, adns = exported(diary(treatment=None), end="LACK OF EFFICACY", on_day=1)
    [row] = (row for row in adns if row["PARAMCD"] == "TRTNSS")
    assert (row["AVAL"], row["CHG"], row["DTYPE"], adsl["PPROTFL"], adsl["RRT02"]) == (8, 0, "BOCF", "Y", 0)


def test_baseline_is_not_carried_outside_mitt():
    assert exported(diary(treatment=None), end="OTHER", randomized="")[0]["TRTNSS"] is None
