import pytest

from scoring.casebook import Casebook, Edit
from studies.crf.treatments import Treatment
from studies.overrides.rulings import IN, OUT, Force
from studies.parallel.populations import Cause, noncompletion, populations
from tests.studies.types.irritation import examples as irritation
from tests.support.adhesion_examples import patch, subject, trial, worn
from tests.support.overridden import overridden, rulings, with_casebook
from tests.support.studies_in_memory import rows_of

NEGATIVE = Cause("Negative culture", permanent=True)
LOST = {"status": "DISCONTINUED", "reason": "LOST TO FOLLOW-UP"}


def judged(end=None, major="N", mitt=(), analysable=True, **overrides):
    """Each override is a decision, and the reasons that it waives."""
    forms = {
        "subjects": {"": {"randomized": "2026-01-05", "eligible": "Y"}},
        "disposition": {"": {"status": "COMPLETED"} if end is None else end},
        "deviations": {"d": {"major": major}},
        "overrides": {f"{name}|": {"decision": what, "causes": waived} for name, (what, waived) in overrides.items()},
    }
    book = Casebook("s", forms)
    return populations(book, True, mitt, noncompletion(book), analysable)


def test_out_of_mitt_is_out_of_pp_whatever_pp_was_overridden_to():
    safety, mitt, pp = judged(LOST, mITT=(OUT, ""), PP=(IN, "Lost to follow-up"))
    assert (safety.flag, mitt.reason, pp.reason) == ("Y", "Decision at data review", "Decision at data review")
    assert (pp.ruling.force, pp.ruling.obstacle) == (Force.LAPSED, "Not in mITT")


def test_reason_waived_for_mitt_is_waived_for_pp_whose_own_reasons_stay():
    waived = {"mitt": [NEGATIVE], "mITT": (IN, "Negative culture")}
    assert [each.reason for each in judged(**waived)] == ["", "", ""]
    assert [each.reason for each in judged(LOST, **waived)] == ["", "", "Lost to follow-up"]


def test_override_in_lapses_on_a_reason_that_it_did_not_waive_and_on_the_wrong_treatment():
    waived = {"PP": (IN, "Lost to follow-up")}
    assert judged(LOST, **waived).pp.included
    later = judged(LOST, major="Y", **waived).pp
    assert (later.reason, later.ruling.force) == ("Major protocol deviation", Force.LAPSED)
    coded = judged(LOST, **waived).with_code({"": Treatment("A", "B")}).pp
    assert (coded.included, coded.ruling.included, coded.ruling.force) == (False, False, Force.LAPSED)
    assert judged(**waived).pp.ruling.force == Force.NEEDLESS


def test_override_out_decides_an_ongoing_subject_and_yields_to_the_rules_own_reason():
    ongoing, lost = judged({}, PP=(OUT, "")).pp, judged(LOST, PP=(OUT, "")).pp
    assert (ongoing.reason, ongoing.standing.good) == ("Decision at data review", False)
    assert (lost.reason, lost.ruling.force) == ("Lost to follow-up", Force.NEEDLESS)


@pytest.mark.parametrize(
    ("membership", "decision", "why"),
    [
        (judged().safety, OUT, "a matter of fact"),
        (judged().pp, IN, "already have it in"),
        (judged(LOST).pp, OUT, "already leave it out (lost to follow-up)"),
        (judged({}).pp, IN, "(study not yet completed)"),
        (judged(LOST, analysable=False).pp, IN, "(no value to analyse)"),
        (judged(mitt=[NEGATIVE]).pp, IN, "(not in mITT)"),
        (judged(PP=(OUT, "")).pp, OUT, "already been overridden"),
    ],
)
def test_override_that_could_mean_nothing_is_objected_to(membership, decision, why):
    assert why in membership.ruling.objection(decision)


def test_adhesion_test_follows_overrides_in_and_out():
    removed = patch("3 3", "REMOVED", 30, reason="OTHER")
    whole = trial(subject(worn(1), worn(0)), subject(worn(2), worn(0)), subject(removed, worn(0)))
    kind, (first, _, third) = whole.study_type, whole.casebooks
    assert whole.report().outcomes[0].interval.estimate == 1.5
    whole = with_casebook(whole, overridden(kind, third, "PP of patch 1", IN))
    assert whole.report().outcomes[0].interval.estimate == 2  # (1 + 2 + 3) / 3
    whole = with_casebook(whole, overridden(kind, first, "PP of patch 2", OUT))
    assert whole.report().outcomes[0].interval.estimate == 2.5
    lines = {(row["SUBJID"], row["PATCH"]): (row["PPFL"], row["PPREAS"]) for row in rows_of(whole.listings()[0])}
    assert (lines["001", 2], lines["003", 1]) == (("N", "Decision at data review"), ("Y", ""))


def test_patch_that_loses_its_scores_lapses_with_a_finding():
    whole = trial(subject(patch("3", "REMOVED", 20, reason="OTHER"), worn(0)))
    kind = whole.study_type
    book = overridden(kind, whole.casebooks[0], "PP of patch 1", IN)
    assert "by an override" in kind.status(kind.derive_subject(book)).standings[0].reason
    status = kind.status(kind.derive_subject(book.after([Edit(book.id, "adhesion", "1|12", {"score": "ND"})])))
    assert [each.label for each in status.standings] == ["Patch 1 not in PP", "Patch 2 in PP", "Override lapsed"]
    assert "put in at data review, but that has lapsed (no value to analyse)" in status.findings[-1].message


def test_irritation_populations_are_overridden_apart_and_show_every_reason():
    stopped = irritation.patch("0 1", "DISCONTINUED", "OTHER")
    kind, result = irritation.derived(stopped, stopped, deviations=[{"description": "x", "major": "Y"}])
    own = rulings(kind, overridden(kind, result.casebook, "Irritation PP of patch 1", IN))
    assert [each.included for each in own.values()] == [True, False, False, False]
    assert own["Irritation PP of patch 1"].waived == [
        "Major protocol deviation",
        "Induction discontinued for another reason",
    ]
    assert "no challenge reading" in own["Sensitization PP of patch 1"].objection(IN)
