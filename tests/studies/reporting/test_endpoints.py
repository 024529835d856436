from fractions import Fraction

import pytest

from scoring.report import IntervalPlot, Paragraph
from studies.reporting.outcome_words import figure, p_value
from tests.studies.reporting.reporting_examples import balanced, person, study
from tests.studies.types.adgs.adgs_examples import psoriasis, trial
from tests.studies.visits.visit_examples import joined, pressures, rescue, sheets_of, visit
from tests.support.report_blocks import blocks, table, texts, under
from tests.support.studies_in_memory import trial_of


@pytest.fixture(scope="module")
def report():
    """Means of -60, -50 and -20. Each model has a residual of 8 × 25 = 200 on 5 degrees of freedom."""
    return study(*balanced(), person("A", dosing=None)).report()


def test_results_give_each_interval_under_what_it_must_meet(report):
    results = table(report, "Inflammatory lesions: results of the tests")
    # Fieller: (60 - 50r)² = 2.015² × 10 × (1 + r²).
    assert under(results, "Test over reference: 90% interval, which must lie within 0.8 to 1.25") == (
        ("Equivalence (PP)", "8", "1.2000", "1.0181 to 1.4215", "–", "Does not pass"),
    )
    # -40 ± 2.5706 × √20.
    assert under(results, "Drug minus placebo: 95% interval, with p under 0.05 in the drug's favour to pass") == (
        ("Test against placebo (mITT)", "8", "-40.0000", "-51.4960 to -28.5040", "0.0003", "Passes"),
        ("Reference against placebo (mITT)", "8", "-30.0000", "-41.4960 to -18.5040", "0.0011", "Passes"),
    )
    assert results.rows[-1] == ("Treatment by site (PP)", "8", "–", "–", "1.0000", "Decides nothing")


def test_means_count_only_the_subjects_used(report):
    assert under(table(report, "Inflammatory lesions: subjects and means"), "Equivalence (PP)") == (
        ("Test", "4", "-60.0000", "3.1623"),  # √(40 / 4)
        ("Reference", "4", "-50.0000", "3.1623"),
    )


def test_analysis_of_variance(report):
    assert under(table(report, "Inflammatory lesions: analysis of variance"), "Equivalence (PP)") == (
        ("Site", "1", "200.0000", "200.0000", "5.00", "0.0756"),
        ("Treatment", "1", "200.0000", "200.0000", "5.00", "0.0756"),
        ("Residual", "5", "200.0000", "40.0000", "–", "–"),
    )


def test_results_by_site_keep_each_arm_in_its_column(report):
    by_site = table(report, "Inflammatory lesions: results by site")
    assert by_site.headings == ("Site", "Test", "Reference", "Placebo", "Difference")
    assert under(by_site, "Reference against placebo (mITT)") == (
        ("01", "", "-45.000 ± 5.000 (2)", "-15.000 ± 5.000 (2)", "-30.000"),
        ("02", "", "-55.000 ± 5.000 (2)", "-25.000 ± 5.000 (2)", "-30.000"),
    )


def test_each_test_names_whom_it_leaves_out(report):
    assert table(report, "Inflammatory lesions: randomized subjects who are left out").rows == (
        ("Equivalence (PP)",),
        ("Not in PP: never treated", "Test", "1", "13"),
        ("Test against placebo (mITT)",),
        ("Not in mITT: never treated", "Test", "1", "13"),
        ("Reference against placebo (mITT)",),
        ("Nobody", "", "0", ""),
    )


def test_sensitivity_test_that_disagrees_is_marked_and_names_whom_it_sets_aside():
    # Without the rescued subject, whose count on day 8 gives -20%, every change is -50% and the ratio is exactly 1.
    report = study(*(person(arm) for arm in "AAABBB"), person("A", medications=rescue("2026-03-09"))).report()
    results = table(report, "Inflammatory lesions: the primary test and its sensitivity tests")
    unrescued = "Equivalence in PP without the rescued and the baseline-carried"
    assert (results.rows[1][:3], results.rows[1][-1]) == (("Equivalence (PP)", "7", "0.8500"), "Does not pass")
    assert results.rows[-1] == (unrescued, "6", "1.0000", "1.0000 to 1.0000", "Passes, unlike the primary test")
    left_out = table(report, "Inflammatory lesions, in the sensitivity tests: randomized")
    assert under(left_out, unrescued) == (("Rescued", "Test", "1", "07"),)
    plot = blocks(report, IntervalPlot)[0]
    assert (plot.limits, plot.no_difference, plot.lines[-1].ends) == ((0.8, 1.25), 1, (1, 1, 1))


def test_yes_or_no_endpoint_has_rates_and_no_analysis_of_variance():
    finals = {"A": (1, 1, 1, 3), "B": (1, 3), "C": (3,)}
    report = trial(psoriasis(), *((arm, (4, 3, final), {}) for arm, own in finals.items() for final in own)).report()
    assert under(table(report, "Treatment success on PGA: subjects and rates"), "Equivalence (PP)") == (
        ("Test", "4", "3", "0.7500", "0.2165"),  # √(0.75 × 0.25 / 4)
        ("Reference", "2", "1", "0.5000", "0.3536"),
    )
    by_site = table(report, "Treatment success on PGA: results by site")
    assert under(by_site, "Equivalence (PP)") == (("01", "3/4 (75.0)", "1/2 (50.0)", "", "25.0"),)
    assert any("no analysis of variance" in text for text in texts(report, Paragraph))


def test_each_time_point_has_its_own_subjects_and_analysis_of_variance():
    def readings(pressure, visits=("Baseline", "Week 1", "Week 2")):
        return [visit(name, hour=hour, l=pressure, r=pressure) for name in visits for hour in (0, 2)]

    people = [("A", readings(16)), ("A", readings(18)), ("B", readings(19)), ("B", readings(21))]
    people.append(("B", readings(20, ("Baseline", "Week 2"))))
    sheets = [sheets_of(visits, str(number), treatment=arm) for number, (arm, visits) in enumerate(people, 1)]
    report = trial_of(pressures(), joined(sheets)).report()
    means = table(report, "Mean: subjects and means")
    assert [row[1] for row in means.full_rows] == ["2", "2"] * 2 + ["2", "3"] * 3
    assert under(table(report, "Mean: analysis of variance"), "At Week 1, 0 h (PP)") == (
        ("Treatment", "1", "9.0000", "9.0000", "4.50", "0.1679"),
        ("Residual", "2", "4.0000", "2.0000", "–", "–"),
    )
    left_out = table(report, "Mean: randomized subjects who are left out")
    assert under(left_out, "At Week 1, 0 h (PP)") == (("Visit did not take place", "Reference", "1", "5"),)


def test_figure_is_never_rounded_onto_a_limit():
    limits = Fraction(4, 5), Fraction(5, 4)
    assert [figure(each, limits) for each in (1.25004, 0.799996, limits[1], 1.2)] == [
        "1.25004",
        "0.799996",
        "1.2500",
        "1.2000",
    ]
    assert [p_value(each) for each in (0.04996, 0.00009, None)] == ["0.04996", "< 0.0001", "–"]
