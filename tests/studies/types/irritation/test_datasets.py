from datetime import date, datetime
from fractions import Fraction

from tests.studies.types.irritation.examples import exported, on, patch, subject, trial
from tests.support.studies_in_memory import rows_of


def columns(rows, names, **where):
    chosen = (row for row in rows if all(row[name] == value for name, value in where.items()))
    return [tuple(wall(row[name]) for name in names.split()) for row in chosen]


def wall(value):
    return value.replace(tzinfo=None) if isinstance(value, datetime) else None if value == "" else value


def test_moved_sites_go_beside_the_carried_value_and_keep_their_own_assessment():
    moved = patch("- 2B - 1:1C 2:0N", fields={("Induction", 10, 1): {"applied": on(8, 1)}})
    adsl, adis, _ = exported(moved)
    assert columns(adis, "ATPTN DTYPE AVAL SCORE1 OTHER1 SCORE2 ADY EVAL MOVRFL", PARAMCD="COMBINED") == [
        (5, None, 3, None, None, None, 5, "EV", "Y"),
        (8, "LOCF", 3, None, None, None, None, None, "N"),
        (10, "LOCF", 3, 3, "C", None, 10, "EV1", "Y"),
        (12, "LOCF", 3, None, None, 0, 12, "EV2", "N"),
        (None, "AVERAGE", 3, *[None] * 6),
        (None, "MAXIMUM", 3, *[None] * 6),
    ]
    assert columns(adis, "PARAMCD AVAL SCORE1", ATPTN=10) == [("DERMAL", 2, 1), ("OTHER", 1, 2), ("COMBINED", 3, 3)]
    assert columns(adsl, "TRT01P TRT01A SAFFL MOVFL NMOV MOV1DTM IPPREAS") == [
        ("A", "A", "Y", "Y", 2, datetime(2026, 1, 12, 9), None),
        ("B", None, "N", "N", 0, None, "Patch not applied"),
    ]


def test_original_site_read_after_the_move_is_submitted_but_not_analysed():
    _, adis, listing = exported(patch("3 1:0 1+1:2"))
    found = columns(adis, "DTYPE AVAL SCORE1 ANL01FL", PARAMCD="COMBINED", ATPTN=8)
    assert found == [(None, 1, None, None), ("LOCF", 3, 2, "Y")]
    assert columns(listing, "MOVE COMBINED ANALYSED NOTE", TIME=8) == [(0, 1, None, None), (1, 2, 3, "LOCF")]


def test_moved_site_is_submitted_even_with_nothing_to_carry():
    _, adis, _ = exported(patch("1:2"))
    assert columns(adis, "ATPTN AVAL SCORE1 ANL01FL", PARAMCD="COMBINED") == [(3, None, 2, None)]


def test_wear_ends_at_a_detachment_and_a_challenge_takes_its_phases_times():
    wear = {"removed": on(3, -0.5), "detached": on(2, 1.5), "reapplied": on(2, 4), "adhesion": "1", "reinforced": "Y"}
    last = {"applied": on(10), "removed": on(12, -0.5)}
    adsl, adis, _ = exported(
        patch("0 0 0 0 0", challenge="0 0 0", fields={("Induction", 3, 0): wear, ("Induction", 12, 0): last})
    )
    names = "ASTDTM TRDURH ADH DTFL DT24FL RIFL"
    assert columns(adis, names, PARAMCD="DERMAL", ATPTN=3) == [
        (datetime(2026, 1, 5, 8), Fraction(51, 2), 1, "Y", "N", "Y")
    ]
    assert columns(adis, names, PARAMCD="DERMAL", ATPTN=48) == [(datetime(2026, 2, 2, 8), 48, None, "N", "N", None)]
    assert columns(adsl, "TR1EDTM PH1EDTM TR1DURD TR2DURD PH2EDTM EOT2STT COMPL3FL", PATCH=1) == [
        (datetime(2026, 1, 16, 7, 30), datetime(2026, 1, 16, 8), 12, 3, datetime(2026, 2, 6, 8), "COMPLETED", "N")
    ]


def test_partial_times_are_made_whole_and_flagged():
    partial = {"applied": "2026-01-07", "removed": "2026-01-09", "assessed": "2026-01-09"}
    adsl, adis, listing = exported(patch("3 1:0", fields={("Induction", 5, 1): partial}))
    assert columns(adis, "ADT ATMF ASTTMF AENDTM AENTMF TRDURH", PARAMCD="DERMAL", ATPTN=5) == [
        (date(2026, 1, 9), "H", "H", datetime(2026, 1, 9, 23, 59, 59), "H", None)
    ]
    assert columns(adsl, "MOV1DTM MOV1TMFL TR1ETMF", PATCH=1) == [(datetime(2026, 1, 7), "H", "H")]
    assert columns(listing, "NOTE", TIME=5) == [("LOCF; assessed 2026-01-09; applied 2026-01-07; removed 2026-01-09",)]


def test_adverse_event_flags_the_visit_that_follows_it():
    itch = {"term": "Itch", "start": "2026-01-10", "end": "2026-01-11"}
    _, adis, *_ = exported(patch("0 0 0 0 0"), adverse_events=[itch])
    assert [flag for (flag,) in columns(adis, "AERFL", PARAMCD="DERMAL")] == list("NNYNN")


def test_reading_at_another_phases_time_is_listed_and_not_analysed():
    _, adis, listing = exported(patch("0", fields={("Induction", 24, 0): {"dermal": "7"}}))
    assert {row["AVAL"] for row in adis} == {0}
    assert columns(listing, "TIME DERMAL", NOTE="Unscheduled") == [(24, 7)]


def test_detachments_and_reinforcements_have_a_listing_of_their_own():
    events = {("Induction", 5, 0): {"detached": on(3, 1)}, ("Induction", 10, 0): {"reinforced": "Y"}}
    listing = rows_of(trial(subject(patch("0 0 0 0 0", fields=events))).listings()[1])
    assert columns(listing, "LINE TIME DTFL DT24FL REINF") == [(2, 5, "Y", "Y", None), (4, 10, "N", "N", "Y")]


def test_listing_marks_the_values_that_were_carried():
    listing = trial(subject(patch("0 - 1 3 1:0"))).listings()[0]
    assert list(listing.columns["ANALYSED"]) == [0, 0, 1, 3, 3]
    assert listing.imputed == {"ANALYSED": [1, 4]}
