from datetime import UTC, date, datetime
from random import Random

import pytest
import tomli_w

from scoring.errors import UserError
from studies.adam.bds import EventDays
from studies.adam.imputation import moment_values, moment_variables
from studies.registry import read_protocol
from tests.support.studies_in_memory import rows_of, status_of, trial_of

ADULT = {"id": "I1", "kind": "inclusion", "text": "Adult", "measure": "age", "min": 18, "max": 65}
SCAR = {"id": "E1", "kind": "exclusion", "text": "Scar"}


def study(**settings):
    protocol = {"study": "S", "type": "adhesion", "time_zone": "UTC", "sites": ["01", "02", "03"]}
    return read_protocol(tomli_w.dumps(protocol | settings))


def trial(study_type=None, subject=None, **sheets):
    sheets["subjects"] = [{"site": "01"} | (subject or {})]
    rows = {name: [{"subject": "1"} | row for row in rows] for name, rows in sheets.items()}
    return trial_of(study_type or study(), rows, blind=True)


def exported(trial):
    analysis, listings = trial.analysis(), trial.listings()
    return {table.dataset.name: rows_of(table) for table in (*analysis, *listings)}


def findings(trial):
    found = status_of(trial.study_type, trial.subjects[0].result).findings
    return [f"{each.rule} {each.address.field}" for each in found]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"criteria": [ADULT | {"measure": "height"}]}, "item 1.measure: “height” is not a measure.*use age"),
        ({"criteria": [SCAR | {"min": 1}]}, "need a measure"),
        ({"criteria": [ADULT | {"min": 70}]}, "min is over max"),
        ({"criteria": [ADULT, SCAR | {"id": "i1"}]}, "id I1 twice"),
        ({"pooled_sites": {"P": ["01", "09"]}}, "09, which is not among the sites"),
        ({"pooled_sites": {"P": ["01"], "Q": ["01"]}}, "a site twice"),
        ({"pooled_sites": {"03": ["01", "02"]}}, "a site outside it"),
    ],
)
def test_faulty_settings_are_refused(settings, message):
    with pytest.raises(UserError, match=message):
        study(**settings)


@pytest.mark.parametrize(
    ("subject", "answers", "expected"),
    [
        ({"age": "18", "eligible": "Y"}, "YN", []),
        ({"age": "66", "eligible": "Y"}, "YN", ["contradiction answer"]),
        ({"age": "17", "eligible": "Y"}, "", ["implausible age", "contradiction eligible"]),
        ({"age": "65", "eligible": "Y"}, "YY", ["contradiction eligible"]),
        ({"eligible": "N"}, "YN", ["contradiction eligible"]),
        ({"eligible": "N"}, "Y", []),
        ({"randomized": "2026-01-05"}, "Y", ["incomplete answer"]),
    ],
)
def test_checklist_is_held_against_the_data(subject, answers, expected):
    rows = [{"criterion": name, "answer": answer} for name, answer in zip(("I1", "E1"), answers, strict=False)]
    assert findings(trial(study(criteria=[ADULT, SCAR]), subject, criteria=rows)) == expected


@pytest.mark.parametrize(
    ("form", "row", "expected"),
    [
        ("disposition", {"treatment_status": "DISCONTINUED", "treatment_reason": "OTHER"}, []),
        ("disposition", {"treatment_status": "DISCONTINUED"}, ["incomplete treatment_reason"]),
        ("disposition", {"treatment_ended": "2026"}, ["incomplete treatment_status"]),
        ("medications", {"drug": "X", "rescue": "Y", "start": "2026-02"}, ["incomplete start"]),
        ("medical_history", {"term": "X", "ongoing": "Y", "end": "2020"}, ["contradiction end"]),
        ("vital_signs", {"date": "2026", "systolic": "90", "diastolic": "100"}, ["contradiction diastolic"]),
    ],
)
def test_odd_records_are_findings(form, row, expected):
    assert findings(trial(**{form: [row]})) == expected


def test_a_partial_date_is_out_of_order_only_if_every_day_of_it_is():
    assert findings(trial(subject={"consented": "2026-01-20", "enrolled": "2026-01"})) == []
    assert findings(trial(subject={"consented": "2026-02-01", "enrolled": "2026-01"})) == ["out-of-order enrolled"]


def test_conditional_adsl_variables_appear_only_where_needed():
    subject = {"race": "white;asian", "consented": "2026-01"}
    (row,) = exported(trial(study(pooled_sites={"P": ["01", "02"]}), subject))["ADSL"]
    expected = {"RACE": "MULTIPLE", "RACE1": "ASIAN", "RACE2": "WHITE", "SITEGR1": "P", "RFICDTF": "D"}
    assert {name: row[name] for name in expected} == expected
    (plain,) = exported(trial(subject={"race": "WHITE", "consented": "2026-01-02"}))["ADSL"]
    assert plain.keys() & expected.keys() == {"RACE"}


def test_medications_are_listed_by_date_with_their_timing_and_imputed_dates():
    taken = [("2026-02-10", ""), ("2025", "2026-02"), ("", "2026-02-09")]
    medications = [{"drug": "X", "start": start, "end": end} for start, end in taken]
    tables = exported(trial(medications=medications, patches=[{"patch": "1", "applied": "2026-02-10 08:00"}]))
    names = ("CMSTDT", "CMSTDTF", "CMENDT", "CMENDTC", "CMTIMING")
    assert [tuple(map(row.get, names)) for row in tables["CMLIST"]] == [
        (None, None, date(2026, 2, 9), None, "PRIOR"),
        (date(2025, 1, 1), "M", date(2026, 2, 28), "2026-02", "BOTH"),
        (date(2026, 2, 10), None, None, None, "DURING"),
    ]
    assert "AELIST" not in tables


def test_laboratory_flag_is_for_the_days_of_a_test():
    days = EventDays(trial(laboratory=[{"test": "X", "date": "2026-02-10"}]).casebooks[0])
    flags = [days.flags_with_laboratory(date(2026, 2, day), date(2026, 2, day + 1))["LBRFL"] for day in (8, 9, 10, 11)]
    assert flags == ["N", "Y", "Y", "N"]


def test_moment_variables_are_those_that_their_values_fill():
    names = [each.name for each in moment_variables("TRTE", "Last Exposure", "Last Exposure", "Dosing.", latest=True)]
    values = moment_values("TRTE", "2026-02", UTC, latest=True)
    assert [values[name] for name in names] == [datetime(2026, 2, 28, 23, 59, 59, tzinfo=UTC), "D", "H"]


def test_demo_fills_every_shared_listing_and_satisfies_its_checklist():
    study_type = study(criteria=list(study().preset.criteria))
    demo = trial_of(study_type, study_type.demo(24, Random(1), datetime(2026, 3, 9, tzinfo=UTC), finished=True))
    tables = exported(demo)
    assert {f"{stem}LIST" for stem in ("DM", "IE", "AE", "CM", "MH", "VS", "LB", "DV", "CO", "DS")} <= tables.keys()
    assert [(row["IETESTCD"], row["IEORRES"]) for row in tables["IELIST"][:2]] == [("I1", "Y"), ("E1", "N")]
    found = [each for subject in demo.subjects for each in study_type.status(subject.result).findings]
    assert [each for each in found if each.address.form not in ("adhesion", "patches")] == []
