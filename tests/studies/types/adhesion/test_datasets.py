from fractions import Fraction

import pytest

from tests.support.adhesion_examples import patch, subject, trial, worn
from tests.support.studies_in_memory import rows_of


def columns(table, names):
    """Each row's values of the named variables as a line of text, with a dot for a blank."""

    def text(value):
        return "." if value in (None, "") else f"{value:%dT%H:%M}" if hasattr(value, "hour") else str(value)

    return [" ".join(text(row[name]) for name in names.split()) for row in rows_of(table)]


def adsl(names, *subjects, **design):
    return columns(trial(*subjects, **design).analysis()[0], names)


def adad(names, *subjects, **design):
    return columns(trial(*subjects, **design).analysis()[1], names)


def listing(names, *subjects, **design):
    return columns(trial(*subjects, **design).listings()[0], names)


def test_every_kind_of_row():
    one = subject(patch("2 1 ND", "DETACHED", 40))
    assert adad("ATPTN AVAL DTYPE ANL01FL ANL02FL ADTM EVAL AVISITN", one) == [
        "12 2 . Y Y 05T20:00 EV 1",
        "24 1 . N Y 06T08:00 EV 2",
        "24 2 IMPUTED Y N . . 2",
        "36 2 LOCF Y N . . 2",
        "48 4 IMPUTED Y N . . 3",
        ". 5/2 AVERAGE Y N . . 999",
        ". 3/2 AVERAGE N Y . . 999",
    ]
    assert set(adad("DTFL DTDTM ACON1FL PPROTRFL SAFRFL", one)) == {"Y 07T00:00 Y Y Y"}


@pytest.mark.parametrize(("hours", "kind"), [((0, 12, 24), "AVERAGE"), ((12, 18, 24), "WEIGHTED AVERAGE")])
def test_mean_is_weighted_only_if_the_intervals_differ(hours, kind):
    assert adad("DTYPE", subject(patch("0 0 0")), hours=hours)[-1] == kind


@pytest.mark.parametrize(
    ("patches", "code", "flags"),
    [
        ((patch("1 1 1 1 1 2"), patch("0 0 0 0 0 1")), "AB", "Y N"),  # 7/6 - 1/6 is exactly 1.
        ((patch("1 1 1 1 1 2"), patch("0 0 0 0 0 1")), "BA", "N Y"),
        ((patch("1 1 1 1 1 1"), patch("0 0 0 0 0 1")), "AB", "N N"),
        ((patch("3"),), "AB", "N N"),
        ((patch("3"), patch("0")), "", "N N"),
    ],
)
def test_means_one_or_more_apart(patches, code, flags):
    rows = adad("ACON2FL ACON3FL", subject(*patches, code=code), subject(), hours=(1, 2, 3, 4, 5, 6))
    assert set(rows) == {flags}


@pytest.mark.parametrize(("lifting_score", "flag"), [(3, "N"), (2, "Y")])
def test_lifting_score_is_a_setting(lifting_score, flag):
    assert set(adad("ACON1FL", subject(worn(2)), lifting_score=lifting_score)) == {flag}


def test_removal_and_events_are_flagged_at_their_times():
    one = subject(
        patch("0 0 0", "REMOVED", 37, reason="IRRITATION"),
        adverse_events=[{"term": "Itch", "start": "2026-01-06"}],
        medications=[{"drug": "Aspirin", "start": "2025", "end": "2026-01-05"}],
    )
    assert adad("ATPTN RMRFL AERFL CMRFL", one) == ["12 N N Y", "24 N Y Y", "36 Y Y N", ". Y Y Y", ". Y Y Y"]
    assert adsl("RMFL AEFL CMFL PPROTFL PPREAS", one) == ["Y Y Y N Patch removed early for irritation"]


def test_crossover_subjects():
    left = [{"status": "DISCONTINUED", "date": "2026-01-10", "reason": "DEATH"}]
    subjects = (
        subject(worn(0), patch("4", "DETACHED", 11.5, start=96), code="BA"),
        subject(worn(0), worn(0, start=96), actual="BA"),
        subject(worn(0), patch("0", "REMOVED", 20, start=96, reason="SUBJECT DISCONTINUED"), disposition=left),
        subject(patch("0")),
        subject(code=""),
    )

    def crossover(names):
        return adsl(names, *subjects, layout="crossover")

    assert crossover("RANDFL SAFFL PPROTFL TRTSEQP TRTSEQA TRT01PN TRT02AN TR01DURH TR02DURH") == [
        "Y Y Y BA BA 2 1 48 23/2",
        "Y Y Y AB BA 1 1 48 48",
        "Y Y Y AB AB 1 2 48 20",
        "Y Y N AB A 1 . . .",
        "N N N . . . . . .",
    ]
    assert crossover("EOP01STT EOT02STT DCT02RS EOP02STT DCP02RS DTHDT AP02EDTM") == [
        "COMPLETED COMPLETED . COMPLETED . . 09T20:00",
        "COMPLETED COMPLETED . COMPLETED . . 11T08:00",
        "COMPLETED DISCONTINUED SUBJECT DISCONTINUED DISCONTINUED DEATH 2026-01-10 10T04:00",
        "ONGOING . . . . . .",
        ". . . . . . .",
    ]
    assert crossover("USUBJID ARM")[0] == "S-1-01-001 Reference then Test"


def test_paired_duration_is_the_longer_patchs():
    assert adsl("TRT01P TR01DURH ARM", subject(patch("", "DETACHED", 5), worn(0))) == ["A+B 48 Test and Reference"]


def test_major_deviation_leaves_a_patch_in_the_population():
    assert adsl("PPROTFL", subject(worn(0), deviations=[{"description": "Swam", "major": "Y"}])) == ["Y"]


def test_listing_has_a_line_for_each_time_and_for_a_patch_never_scored():
    one = subject(patch("2 1 ND"), patch("", "REMOVED", 3, reason="OTHER"), actual="BA")
    assert listing("ARTICLE HOUR ELAPSED SCORE NOTDONE ANALYSED DTYPE DISCFL DURH PPFL", one) == [
        "R TDS 12 12 2 . 2 . N . N",
        "R TDS 24 24 1 . 2 IMPUTED N . N",
        "R TDS 36 . . ND 2 LOCF N . N",
        "T TDS . . . . . . Y 3 N",
    ]


def test_overlays_take_their_patchs_treatment_under_a_parameter_of_their_own():
    one = subject(patch("0"), patch("0"), patch("3"), patch("1"), code="BA")
    assert sorted(set(adad("PATCH PARAMCD TRTA ACON3FL", one, overlays=True))) == [
        "1 ADHESION B N",
        "2 ADHESION A N",
        "3 OVERLAY B N",
        "4 OVERLAY A N",
    ]
    assert listing("ARTICLE", one, overlays=True) == ["R TDS", "T TDS", "R overlay", "T overlay"]


def test_several_patches_of_a_product_are_averaged_within_the_subject():
    one = subject(worn(1), worn(2), worn(0), patch("3", "REMOVED", 13), code="AABB")
    two = subject(worn(0), worn(0), worn(0), worn(1), code="ABAB")
    whole = trial(one, two, patches_per_product=2)
    primary, _, _, with_removed, *_ = whole.report().outcomes
    assert primary.interval.estimate == (Fraction(3, 2) - Fraction(1, 2)) / 2
    assert with_removed.interval.estimate == (0 - Fraction(1, 2)) / 2
    assert sorted(set(listing("PATCH APPLSEQ", one, patches_per_product=2))) == ["1 1", "2 2", "3 1", "4 2"]
