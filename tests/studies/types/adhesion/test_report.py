from fractions import Fraction

import pytest

from scoring.errors import UserError
from scoring.report import Chart, Paragraph, ReportTable, Verdict
from tests.support.adhesion_examples import patch, subject, trial, worn


def blocks(report, kind):
    return [block for section in report.sections for block in section.blocks if isinstance(block, kind)]


def table(report, title):
    return next(block for block in blocks(report, ReportTable) if block.title.startswith(title)).rows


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


def test_disagreement_and_patches_without_a_partner_are_reported(report):
    disagreement, alone = (paragraph.text for paragraph in blocks(report, Paragraph))
    assert "disagree" in disagreement
    assert "other product: 1." in alone
    assert "Not counted: 1 patch on subjects never randomized." in [each.note for each in blocks(report, ReportTable)]


def test_frequencies_count_analysed_scores_of_per_protocol_patches(report):
    rows = table(report, "Table 1")
    assert rows[2] == ("36 h", *["1 (33.3)"] * 3, "0 (0)", "0 (0)", "1.00", *["0 (0)"] * 3, "1 (50)", "1 (50)", "3.50")
    assert rows[-1][7:] == ("1 (12.5)", "1 (12.5)", "0 (0)", "3 (37.5)", "3 (37.5)", "2.75")


def test_secondary_endpoints(report):
    assert table(report, "Adhesion score > 2") == (("Test", "3", "0 (0)"), ("Reference", "2", "2 (100)"))
    assert [row[1:] for row in table(report, "Mean scores 1 or more")] == [("2", "0 (0)"), ("2", "2 (100)")]
    assert table(report, "Time to") == (("Test", "3", "0", "–", "Not reached"), ("Reference", "2", "2", "24 h", "24 h"))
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
    assert "cannot be tested. It needs at least" in blocks(report, Verdict)[0].text


def test_overlays_are_described_and_stay_out_of_the_test():
    one = subject(worn(1), worn(1), worn(3), worn(0))
    report = trial(one, one, overlays=True).report()
    assert report.outcomes[0].interval.estimate == 0
    assert table(report, "Frequency of adhesion scores, per-protocol overlays")[-1][6::6] == ("3.00", "0.00")


@pytest.mark.parametrize(("code", "cause"), [("AAAB", "equal numbers"), ("ABAB", "period 1 have different")])
def test_code_that_cannot_fit_the_design_is_refused(code, cause):
    with pytest.raises(UserError, match=cause):
        trial(subject(code=code), layout="crossover", patches_per_product=2).report()
