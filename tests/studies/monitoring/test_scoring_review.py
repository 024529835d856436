from collections import Counter
from fractions import Fraction

from scoring.forms import Field
from scoring.kinds import Number
from studies.monitoring.score_tallies import Rater, Tally
from studies.monitoring.scoring_review import _bands, higher_shares, scoring_review
from tests.support.adhesion_examples import HOURS, patch, subject, trial


def scored_by(initials, scores, count=5, site="01"):
    wear = patch(scores, "WORN", readings={hour: {"evaluator": initials} for hour in HOURS})
    return [subject(wear, subjects=[{"site": site}])] * count


def charts(*subjects):
    whole = trial(*subjects, blind=True)
    return {bars.title: bars for bars in scoring_review(whole.study_type, whole.casebooks)["score"]}


def test_share_of_pairs_is_taken_within_each_time():
    one, other, alone = Rater("1"), Rater("2"), Rater("3")
    groups = {
        one: Tally({"early": Counter([0, 1]), "late": Counter([3])}),
        other: Tally({"early": Counter([1]), "late": Counter([2, 3])}),
        alone: Tally({"never compared": Counter([4])}),
    }
    # Early: 0 loses to 1, and 1 ties. Late: 3 beats 2, and ties with 3. So 0 + ½ + 1 + ½ of four pairs.
    assert higher_shares(groups) == {one: 50, other: 50}
    groups[one].by_time["late"][4] += 1
    assert higher_shares(groups) == {one: Fraction(400, 6), other: Fraction(200, 6)}


def test_evaluator_who_scores_higher_is_named_beside_the_counts():
    found = charts(*scored_by("AB", "0 0 1 1"), *scored_by("cd", "0 0 1 1"), *scored_by("EF", "0 1 2 2"))
    bars = found["Score by evaluator, n (%)"]
    assert bars.verdict == "EF at site 01 scores higher than the others: the higher in 87.5% of pairs."
    assert [(bar.label[:2], bar.stands_out) for bar in bars.bars] == [("AB", False), ("CD", False), ("EF", True)]
    assert bars.bars[2].cells == ("5 (25)", "5 (25)", "10 (50)", "0 (0)", "0 (0)", "20", "5", "87.5%")
    assert found["Score by site, n (%)"].verdict == "There is only one site."


def test_nobody_is_named_on_few_subjects_or_for_scores_with_no_evaluator():
    alike = [*scored_by("AB", "0 0 1 1", 20), *scored_by("CD", "0 0 1 1", 20)]
    for odd in (scored_by("EF", "3 3 3 3", 4), scored_by("", "3 3 3 3")):
        assert charts(*alike, *odd)["Score by evaluator, n (%)"].verdict == "No evaluator stands out."


def test_fewer_subjects_need_a_wider_gap():
    def verdict(count):
        found = charts(*scored_by("AB", "0 0 1 1", 30), *scored_by("EF", "0 0 0 0", count))
        return found["Score by evaluator, n (%)"].verdict

    # EF ties at two times and is lower at two: 25 points from a half. 70 ÷ √7 is 26.5, and 70 ÷ √8 is 24.7.
    assert verdict(7) == "No evaluator stands out."
    assert verdict(8).startswith("EF at site 01 scores lower than the others: the lower in 75% of pairs. With only two")


def test_site_that_misses_scores_is_named_and_scores_not_yet_due_are_not_owed():
    found = charts(*scored_by("AB", "0 0 1 1"), *scored_by("AB", "0 ND - 1", site="02"), subject(patch("0")))
    bars = found["Missing by site, n (%)"]
    assert bars.verdict == "Site 02 lacks 50% of the scores owed, and the others 0%."
    assert [bar.cells for bar in bars.bars] == [
        ("0 (0)", "0 (0)", "0 (0)", "21"),
        ("5 (25)", "5 (25)", "10 (50)", "20"),
    ]
    assert len(found["Missing by evaluator, n (%)"].bars) == 3  # AB at two sites are two people.


def test_numbers_fall_in_bands_of_a_round_width():
    labels, band_of = _bands(Field("n", "N", Number(0, 99)), {7, Fraction(49, 2), 30})
    assert (labels[0], labels[-1], band_of(Fraction(49, 2)), band_of(30)) == ("5 to <10", "30 to <35", 3, 5)
