from random import Random

import pytest

from scoring.errors import UserError
from scoring.report import ReportTable
from tests.studies.types.irritation.examples import patch, subject, trial
from tests.support.r_program import requires_r, run_r


def table(report, title):
    blocks = (block for section in report.sections for block in section.blocks if isinstance(block, ReportTable))
    return next(block for block in blocks if block.title.startswith(title)).rows


def outcome(*subjects, **design):
    return trial(*subjects, **design).report().outcomes[0]


@requires_r
def test_interval_agrees_with_r():
    random = Random(3)
    scores = [[[random.randint(0, 2) for _ in range(5)] for _ in "AB"] for _ in range(12)]
    found = outcome(*(subject(*(patch(" ".join(map(str, each))) for each in pair)) for pair in scores))
    test, reference = (", ".join(f"{sum(pair[index])} / 5" for pair in scores) for index in (0, 1))
    printed = run_r(
        f"t <- t.test(c({test}), c({reference}), paired = TRUE, conf.level = 0.9)\n"
        "cat(sprintf('%.12f', c(t$estimate, t$conf.int)))"
    )
    assert list(map(float, found.interval[:3])) == pytest.approx(list(map(float, printed.split())), abs=1e-9)


@pytest.mark.parametrize("pairs", [0, 1])
def test_too_few_pairs_cannot_be_tested(pairs):
    found = outcome(subject(patch("0")), *[subject(patch("0"), patch("1"))] * pairs)
    assert (found.subjects, found.interval, found.passed) == (pairs, None, False)
    assert "at least two subjects" in found.note


@pytest.mark.parametrize(("margin", "passed"), [(0.2, True), (0.19, False)])
def test_without_variance_the_difference_is_compared_exactly(margin, passed):
    found = outcome(*[subject(patch("1 1 1 2 2"), patch("1 1 1 1 2"))] * 12, margin=margin)
    assert (found.passed, found.note) == (passed, "The differences do not vary, so the interval has no width.")


def test_eleven_subjects_do_not_pass():
    found = outcome(*[subject(patch("1 1 1 1 1"), patch("1 1 1 1 2"))] * 11)
    assert (found.interval.upper < 0, found.passed) == (True, False)


def test_patches_count_by_actual_treatment():
    assert outcome(*[subject(patch("0"), patch("1"), actual="BA")] * 2).interval.estimate == 1


def test_list_without_a_reference_is_refused():
    with pytest.raises(UserError, match="both a test and a reference"):
        outcome(subject(patch("0"), patch("0"), code="AC"))


def test_tables_count_scores_moves_and_sensitized_subjects():
    report = trial(
        subject(patch("0 3 1:0", challenge="0 0 0"), patch("1", challenge="1 - 2 2")),
        subject(patch("0", challenge="0 0 0"), patch("1", challenge="0 0 0"), code="BA"),
    ).report()
    frequencies = table(report, "Frequency of combined scores in induction, per protocol: test")
    assert frequencies[2] == ("Day 8", "2", "0 (0)", "1 (50)", "0 (0)", "1 (50)", "2.00")
    assert {("Moved", "1 (50)", "0 (0)"), ("First moved on day 5", "1", "0")} <= set(table(report, "Moves"))
    assert table(report, "Potential sensitization")[-1] == ("Potentially sensitized", "0 (0)", "1 (50)")
    assert table(report, "Each potentially") == (("001", "2: Reference", "1", "1, –, 2, 2", "None", "–", "Yes"),)
    assert report.objective.untested == "Potential sensitization, which is not tested: test 0 of 2; reference 1 of 2"
    assert ("Completed", "2 (100)", "2 (100)") in table(report, "Exposure")
