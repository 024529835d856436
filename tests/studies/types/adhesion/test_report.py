from fractions import Fraction

import pytest

from scoring.errors import UserError
from scoring.report import Chart
from tests.support.adhesion_examples import patch, subject, trial, worn
from tests.support.report_blocks import blocks, table, under


@pytest.fixture(scope="module")
def report():
    return trial(
        subject(worn(0), patch("0 3 1 1", "WORN")),
        subject(patch("1 4"), worn(1), code="BA"),
        subject(worn(2), patch("0", "REMOVED", 13, reason="IRRITATION")),
        subject(worn(1), code=""),
        min_subjects=2,
    ).report()


def test_each_test_takes_its_own_patches_and_means(report):
    assert [(each.name, each.subjects, each.interval.estimate) for each in report.outcomes[:-1]] == [
        ("ADHESION/noninferiority", 3, 1 - Fraction(11, 4)),
        ("ADHESION/noninferiority-pairs", 2, Fraction(-9, 4)),
        ("ADHESION/noninferiority-all-patches", 3, 1 - Fraction(11, 4)),
        ("ADHESION/noninferiority-itt", 3, (Fraction(-9, 2) + 2) / 3),
        ("ADHESION/noninferiority-worst-case", 3, (Fraction(-9, 2) + 2) / 3),
        ("ADHESION/noninferiority-observed", 3, 1 - (Fraction(5, 4) + Fraction(5, 2)) / 2),
    ]
    assert [each.passed for each in report.outcomes] == [True, True, True, False, False, False, True]


def test_patches_without_a_partner_or_a_randomization_are_accounted_for(report):
    left_out = table(report, "Mean adhesion score: randomized subjects who are left out")
    assert under(left_out, "Subjects with both patches (PP)") == (
        ("Reference: patch removed early for irritation", "1", "003"),
    )
    assert under(left_out, "All patches, with or without a partner (PP)") == (("Nobody", "0", ""),)
    assert table(report, "Patches of the").note == "Not counted: 1 patch on subjects never randomized."


def test_distribution_of_patch_means(report):
    """The test patches' means are 0, 1 and 2; the reference's are 2.25 and 3.25."""
    distribution = table(report, "Distribution of")
    assert under(distribution, "Patch mean")[0] == ("Mean ± SD (n)", "1.000 ± 1.000 (3)", "2.750 ± 0.707 (2)")
    counts = [tuple(cell.split()[0] for cell in row[1:]) for row in under(distribution, "Patches, n (%)")]
    assert list(map("".join, zip(*counts, strict=True))) == ["1001100", "0000011"]
    assert blocks(report, Chart)[0].series[1].points == ((0, 0), (2.25, 50), (3.25, 100), (4, 100))


def test_patch_means_by_period_and_actual_sequence():
    people = subject(worn(1), worn(0)), subject(worn(2), worn(0)), subject(worn(3), worn(1), actual="BA")
    assert table(trial(*people, layout="crossover").report(), "Patch means by period and sequence").rows == (
        ("Test then Reference", "1.500 ± 0.707 (2)", "0.000 ± 0.000 (2)"),
        ("Reference then Test", "3.000 (1)", "1.000 (1)"),
        ("All", "2.000 ± 1.000 (3)", "0.333 ± 0.577 (3)"),
    )


def test_exposure_counts_every_patch_applied(report):
    exposure = table(report, "Exposure")
    assert under(exposure, "Hours worn")[1] == ("Median (range)", "48.0 (48 to 48)", "30.5 (13 to 48)")
    assert under(exposure, "End of wear, n (%)") == (
        ("Detached", "0 (0)", "1 (33.3)"),
        ("Removed early: irritation", "0 (0)", "1 (33.3)"),
        ("Worn to the end", "3 (100)", "1 (33.3)"),
    )


def test_frequencies_count_analysed_scores_of_per_protocol_patches(report):
    rows = table(report, "Frequency of adhesion").rows
    assert rows[2] == ("36 h", *["1 (33.3)"] * 3, "0 (0)", "0 (0)", "1.00", *["0 (0)"] * 3, "1 (50)", "1 (50)", "3.50")
    assert rows[-1][7:] == ("1 (12.5)", "1 (12.5)", "0 (0)", "3 (37.5)", "3 (37.5)", "2.75")


def test_secondary_endpoints(report):
    assert table(report, "Adhesion score > 2").rows == (("Test", "3", "0 (0)"), ("Reference", "2", "2 (100)"))
    assert [row[1:] for row in table(report, "Mean scores 1 or more").rows] == [("2", "0 (0)"), ("2", "2 (100)")]
    assert table(report, "Time to").rows == (
        ("Test", "3", "0", "–", "Not reached"),
        ("Reference", "2", "2", "24 h", "24 h"),
    )
    assert [series.points for series in blocks(report, Chart)[-1].series] == [((0, 0), (48, 0)), ((0, 0), (24, 100))]


def test_crossover_weighs_its_sequences_equally_and_follows_actual_treatment():
    first_worse = subject(worn(1), worn(0))
    swapped = subject(worn(3), worn(0), actual="BA")
    same_twice = subject(worn(3), worn(0), actual="AA")
    primary = trial(first_worse, first_worse, swapped, same_twice, layout="crossover").report().outcomes[1]
    assert (primary.subjects, primary.interval.estimate) == (3, (1 - 3) / 2)


@pytest.mark.parametrize(("margin", "passed"), [(0.15, True), (0.149, False)])
def test_upper_end_exactly_on_the_margin_passes(margin, passed):
    one = subject(patch("0 1", "WORN"), patch("0 0", "WORN"))
    assert trial(*[one] * 12, hours=(17, 20), margin=margin).report().outcomes[0].passed is passed


@pytest.mark.parametrize(("layout", "count"), [("paired", 1), ("crossover", 3)])
def test_test_that_cannot_be_computed_fails_and_says_why(layout, count):
    report = trial(*[subject(worn(0), worn(1))] * count, layout=layout).report()
    assert [(each.interval, each.passed) for each in report.outcomes[:-1]] == [(None, False)] * 6
    assert "It needs at least" in table(report, "Mean adhesion score: results of the tests").note


def test_overlays_are_described_and_stay_out_of_the_test():
    one = subject(worn(1), worn(1), worn(3), worn(0))
    report = trial(one, one, overlays=True).report()
    assert report.outcomes[0].interval.estimate == 0
    assert table(report, "Frequency of adhesion scores, per-protocol overlays").rows[-1][6::6] == ("3.00", "0.00")


@pytest.mark.parametrize(("code", "cause"), [("AAAB", "equal numbers"), ("ABAB", "period 1 have different")])
def test_code_that_cannot_fit_the_design_is_refused(code, cause):
    with pytest.raises(UserError, match=cause):
        trial(subject(code=code), layout="crossover", patches_per_product=2).report()
