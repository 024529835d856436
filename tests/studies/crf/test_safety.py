from datetime import UTC, date, datetime

import pytest

from exporters.conformance import check_tables
from exporters.conformance.breach import errors
from studies.crf.safety import safety_findings, unreported
from tests.studies.sdtm.sdtm_examples import RANDOMIZED, one_subject, values
from tests.support.studies_in_memory import rows_of

FATAL = {"term": "Stroke", "outcome": "FATAL"}
DIED = {"status": "DISCONTINUED", "reason": "DEATH", "date": "2026-03-09"}


def casebook(**forms):
    return one_subject(**forms).casebooks[0]


def test_times_reach_the_datasets_and_place_an_event_against_the_dose_at_2000():
    day = "2026-03-02"
    trial = one_subject(
        subjects=[RANDOMIZED | {"ethnicity": "hispanic or latino"}],
        adverse_events=[
            {"term": "Before", "start": day, "start_time": "19:59", "end": day, "end_time": "21:00"},
            {"term": "At", "start": day, "start_time": "20:00", "serious": "Y", "criteria": "HOSPITALIZATION"},
            {"term": "Untimed", "start": day},
        ],
        medications=[{"drug": "X", "start": day, "start_time": "0815", "end": "2026-04", "end_time": "09:00"}],
        vital_signs=[{"date": day, "time": "21:00", "weight": "71"}, {"date": day, "time": "19:00", "weight": "70"}],
    )
    assert values(trial, "ADAE", "AETERM AESTDTC ASTTM AENTM TRTEMFL AESHOSP AESDTH") == [
        ("Untimed", day, "", "", "Y", "", ""),
        ("Before", f"{day}T19:59", 71940, 75600, "", "", ""),
        ("At", f"{day}T20:00", 72000, "", "Y", "Y", "N"),
    ]
    assert values(trial, "CM", "CMSTDTC CMENDTC") == [(f"{day}T08:15", "2026-04")]
    assert values(trial, "VS", "VSDTC VSBLFL") == [(f"{day}T19:00", "Y"), (f"{day}T21:00", "")]
    assert values(trial, "ADSL", "WEIGHTBL ETHNIC") == [(70, "HISPANIC OR LATINO")]
    assert values(trial, "DM", "ETHNIC") == [("HISPANIC OR LATINO",)]
    listings = {table.dataset.name: rows_of(table) for table in trial.listings()}
    assert [row["AESTTIM"] for row in listings["AELIST"]] == ["", "19:59", "20:00"]
    assert errors(check_tables(trial.analysis(), trial.tabulations(), trial.listings())) == []


@pytest.mark.parametrize(
    ("forms", "stored", "analysed"),
    [
        ({"adverse_events": [FATAL | {"end": "2026-03-08"}]}, "2026-03-08", date(2026, 3, 8)),
        ({"adverse_events": [FATAL | {"end": "2026-03"}]}, "2026-03", date(2026, 3, 1)),
        ({"adverse_events": [FATAL]}, "", ""),
        ({"disposition": [DIED]}, "2026-03-09", date(2026, 3, 9)),
        ({"disposition": [DIED], "adverse_events": [FATAL | {"end": "2026-03-08"}]}, "2026-03-09", date(2026, 3, 9)),
    ],
)
def test_death_reaches_dm_and_adsl_from_either_form(forms, stored, analysed):
    trial = one_subject(**forms)
    assert values(trial, "DM", "DTHFL DTHDTC") == [("Y", stored)]
    assert values(trial, "ADSL", "DTHFL DTHDT") == [("Y", analysed)]


def test_the_24_hours_are_real_ones_across_a_change_of_the_clocks():
    events = [
        {"term": "A fall", "serious": "Y", "aware": "2026-03-07 12:00"},
        {"term": "Done", "serious": "Y", "reported": "2026-03-07 12:00"},
        {"term": "Mild", "serious": "N"},
        FATAL | {"serious": "N"},
    ]
    assert [(each.label, each.address.field, each.due) for each in unreported(casebook(adverse_events=events))] == [
        ("A fall", "reported", datetime(2026, 3, 8, 17, tzinfo=UTC)),
        ("Stroke", "aware", None),
    ]


@pytest.mark.parametrize(
    ("event", "fields"),
    [
        ({"serious": "Y"}, []),
        ({"serious": "N", "criteria": "DISABILITY"}, ["criteria"]),
        ({"serious": "Y", "criteria": "DEATH"}, ["criteria"]),
        ({"aware": "2026-03-07 12:00", "reported": "2026-03-07 11:00"}, ["reported"]),
        ({"start": "2026-03", "start_time": "08:00"}, ["start_time"]),
        ({"start": "2026-03-07", "start_time": "08:00", "end": "2026-03-07", "end_time": "07:00"}, ["end_time"]),
        ({"start": "2026-03-07", "start_time": "08:00", "end": "2026-03-08", "end_time": "07:00"}, []),
    ],
)
def test_findings(event, fields):
    found = safety_findings(casebook(adverse_events=[{"term": "Fall", **event}]))
    assert [each.address.field for each in found] == fields


def test_an_event_contradicts_the_confirmation_of_none():
    (finding,) = safety_findings(casebook(adverse_events=[{"term": "Fall"}], disposition=[{"no_adverse_events": "Y"}]))
    assert finding.address.field == "no_adverse_events"
