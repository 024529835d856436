from tests.studies.visits.visit_examples import joined
from tests.support.report_blocks import table, under
from tests.support.studies_in_memory import trial_of
from tests.support.tnss_examples import STUDY, diary, sheets


def test_baseline_goes_by_planned_treatment_and_exposure_by_actual():
    missed = {(day, "AM"): {"total": 4, "dosed": "N"} for day in (3, 13, 14)}
    data = joined([sheets(diary(run_in=8), number="001"), sheets(diary(run_in=11, changed=missed), number="002")])
    data["randomization"] = [{"subject": "001", "treatment": "A"}, {"subject": "002", "treatment": "A", "actual": "B"}]
    report = trial_of(STUDY, data).report()
    baseline = under(table(report, "Demographics and baseline severity: Randomized"), "Mean rTNSS at baseline")
    assert baseline[0] == ("Mean ± SD (n)", "9.5 ± 2.1 (2)")
    means = [row[1:3] for row in table(report, "Exposure").rows if row[0] == "Mean ± SD (n)"]
    assert means == [("14.0 (1)", "12.0 (1)"), ("14.0 (1)", "11.0 (1)"), ("100.0 (1)", "78.6 (1)")]
