from datetime import UTC, datetime
from random import Random

import pytest

from scoring.casebook import Address
from scoring.errors import UserError
from studies.checks.dates import after_their_entry
from studies.registry import STUDY_TYPES, read_protocol
from tests.support.studies_in_memory import study_type_of, trial_of
from tests.support.studies_on_disk import PROTOCOL

SUBJECT = {"site": "01", "age": "40", "sex": "F", "race": "WHITE", "consented": "2026-03-01"}
EVENT = {"term": "Rash", "start": "2026-03-03", "severity": "MILD", "serious": "N", "relation": "RELATED"}
OVER = EVENT | {"end": "2026-03-09", "outcome": "RECOVERED/RESOLVED", "action": "DOSE NOT CHANGED"}
LEFT = {"status": "DISCONTINUED", "date": "2026-03-05", "reason": "OTHER"}
DIED = {
    "adverse_events": [OVER | {"outcome": "FATAL", "serious": "Y", "end": "2026-03-05"}],
    "disposition": [LEFT | {"reason": "DEATH"}],
}
DOSED = {"first_dose": "2026-03-02", "last_dose": "2026-03-11"}


def findings(study_type, **sheets):
    rows = {name: [{"subject": "1", **row} for row in rows] for name, rows in {"subjects": [SUBJECT], **sheets}.items()}
    (casebook,) = trial_of(study_type, rows).casebooks
    return study_type.status(study_type.derive_subject(casebook)).findings


def vitals(*days, **values):
    return [{"date": day, "pulse": "70", **values} for day in days]


@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        ({"adverse_events": [OVER], "disposition": [LEFT]}, []),
        ({"adverse_events": [EVENT]}, []),
        ({"adverse_events": [EVENT], "disposition": [LEFT]}, ["incomplete action"]),
        ({"adverse_events": [OVER, OVER | {"term": "RASH"}]}, ["duplicate term"]),
        ({"adverse_events": [OVER, OVER | {"start": "2026-03-05"}]}, ["duplicate start"]),
        ({"adverse_events": [OVER, EVENT | {"start": "2026-03-09"}]}, []),
        ({"subjects": [SUBJECT | {"randomized": "2026-03-02", "consented": ""}]}, ["incomplete consented"]),
        ({"vital_signs": vitals("2026-03"), "disposition": [LEFT]}, []),
        ({"vital_signs": vitals("2026-03-06", "2026-03-07"), "disposition": [LEFT]}, ["after-end date"]),
        ({"vital_signs": vitals("2025-03-02")}, ["too-early date"]),
        ({"vital_signs": vitals("2026-03-02", pulse="130")}, []),
        ({"vital_signs": vitals("2026-03-02", pulse="131")}, ["implausible pulse"]),
        (
            {"vital_signs": vitals("2026-03-02", weight="70") + vitals("2026-03-09", weight="154")},
            ["implausible weight"],
        ),
        ({"medical_history": [{"term": "Asthma", "start": "1985"}]}, []),
        ({"medical_history": [{"term": "Asthma", "start": "1984"}]}, ["too-early start"]),
        ({"disposition": [LEFT | {"reason": "DEATH"}]}, ["contradiction reason"]),
        ({"disposition": [LEFT | {"reason": "SCREEN FAILURE"}]}, []),
        ({"laboratory": [{"test": "Urine hCG", "date": "2026-03-01", "result": "Negative"}]}, []),
        ({"laboratory": [{"test": "Urine hCG", "date": "2026-03-01", "result": "Positive"}]}, ["pregnancy result"]),
    ],
)
def test_shared_forms(sheets, expected):
    assert [f"{each.rule} {each.address.field}" for each in findings(study_type_of("adhesion"), **sheets)] == expected


def test_nothing_may_go_on_after_a_death():
    aspirin = {"drug": "Aspirin", "start": "2026-03-01", "end": "2026-03-06"}
    found = findings(study_type_of("adhesion"), **DIED, medications=[aspirin])
    assert [each.address.field for each in found if each.rule == "after-end"] == ["end"]


@pytest.mark.parametrize(
    ("name", "field", "first", "second", "queried"),
    [
        ("lesion-count", "numinf", "25", "75", False),
        ("lesion-count", "numinf", "25", "76", True),
        ("lesion-count", "numinf", "25", "1400", True),
        ("actinic-keratosis", "ak", "2", "9", False),
        ("actinic-keratosis", "ak", "6", "66", True),
        ("iop", "iopl", "26", "17", False),
        ("iop", "iopl", "26", "71", True),
    ],
)
def test_a_leap_is_queried_without_quoting_either_score(name, field, first, second, queried):
    study_type = study_type_of(name)
    keys = [study_type.forms["visits"].key_of(slot.row) for slot in study_type.plan.slots]
    found = findings(study_type, visits=[keys[0] | {field: first}, keys[1] | {field: second}])
    messages = " ".join(each.message for each in found if each.rule == "implausible")
    assert bool(messages) == queried and first not in messages and second not in messages


@pytest.mark.parametrize(("count", "queried"), [("10", False), ("11", True)])
def test_clear_skin_has_few_lesions(count, queried):
    found = findings(study_type_of("lesion-count"), visits=[{"visit": "Week 12", "iga": "0", "numinf": count}])
    assert any(each.rule == "contradiction" for each in found) == queried


@pytest.mark.parametrize(
    ("dosing", "fields"),
    [
        ({"doses_taken": "20", "longest_gap_days": "3"}, []),
        ({"doses_taken": "21"}, ["doses_taken"]),
        ({"longest_gap_days": "85"}, ["longest_gap_days"]),
        ({"last_dose": "2027-03-11"}, ["last_dose"]),
    ],
)
def test_dosing(dosing, fields):
    found = findings(study_type_of("lesion-count"), dosing=[DOSED | dosing])
    assert [each.address.field for each in found if each.rule == "implausible"] == fields


def test_irritation_patches_on_one_place_or_worn_for_a_year():
    worn = {"phase": "INDUCTION", "location": "Left back", "applied": "2026-03-02 08:00"}
    phases = [worn | {"patch": "1"}, worn | {"patch": "2", "removed": "2027-03-23 08:00"}]
    found = {(each.rule, each.address.field) for each in findings(study_type_of("irritation"), phases=phases)}
    assert {("duplicate", "location"), ("implausible", "removed")} <= found


def test_thresholds_are_the_protocols():
    assert [each.message for each in findings(read_protocol(f"{PROTOCOL}[thresholds]\nage = [18, 39]"))] == [
        "Age, 40, is outside the plausible range of 18 to 39."
    ]
    with pytest.raises(UserError, match="the lowest and then the highest"):
        read_protocol(f"{PROTOCOL}[thresholds]\npulse = [130, 40]")


@pytest.mark.parametrize("finished", [True, False])
@pytest.mark.parametrize("name", STUDY_TYPES)
def test_a_demo_trips_no_standard_check(name, finished):
    kind, now = STUDY_TYPES[name], datetime(2026, 6, 1, 9, tzinfo=UTC)
    study_type = study_type_of(name, **kind.preset.design(kind.preset.defaults))
    for casebook in trial_of(study_type, study_type.demo(12, Random(1), now, finished)).casebooks:
        result = study_type.derive_subject(casebook)
        assert set(study_type.status(result).findings) == set(study_type.own_status(result).findings)
        entered = [
            (Address(form, row, field), now)
            for form, rows in casebook.forms.items()
            for row, values in rows.items()
            for field in values
        ]
        assert list(after_their_entry(study_type.forms, casebook, entered, study_type.protocol.zone())) == []
