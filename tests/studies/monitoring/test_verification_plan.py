import pytest
import tomli_w

from scoring.errors import UserError
from studies.monitoring.verification_plan import is_sampled, plan_in_words, planned_values, usual_critical
from studies.protocol import MonitoringPlan
from studies.registry import STUDY_TYPES, read_protocol


def sample(numbers, percent=20, seed=1):
    plan = MonitoringPlan(critical=["subjects"], sample_percent=percent, seed=seed)
    return {number for number in numbers if is_sampled(plan, number)}


def study(name="lesion-count", **monitoring):
    preset = STUDY_TYPES[name].preset
    protocol = {
        "study": "S",
        "type": name,
        "time_zone": "UTC",
        "sites": ["01"],
        "design": preset.design(preset.defaults),
    }
    return read_protocol(tomli_w.dumps(protocol | ({"monitoring": monitoring} if monitoring else {})))


@pytest.mark.parametrize("pattern", ["1{:02}", "02-{:03}", "S{}b"])
def test_each_run_of_ten_numbers_has_its_share_of_the_sample(pattern):
    numbers = [pattern.format(number) for number in range(1, 11)]
    for seed in range(20):
        assert [len(sample(numbers, percent, seed)) for percent in (0, 20, 70, 100)] == [0, 2, 7, 10]
        assert len(sample(numbers, 25, seed)) in (2, 3)


def test_the_seed_decides_and_a_larger_sample_keeps_the_smaller():
    numbers = [str(number) for number in range(1, 1001)]
    assert sample(numbers) != sample(numbers, seed=2)
    assert sample(numbers) < sample(numbers, 25) < sample(numbers, 30)
    assert 235 <= len(sample(numbers, 25)) <= 265


def test_numbers_without_digits_are_sampled_too():
    assert 100 <= len(sample([a + b for a in "ABCDEFGHIJKLMNOPQRSTUVWXY" for b in "ABCDEFGHIJKLMNOPQRSTUVWX"])) <= 140


def test_outside_the_sample_only_critical_forms_and_fields_are_planned():
    protocol = study(critical=["dosing", "visits.numinf"], sample_percent=0, seed=1).protocol
    asked = [("dosing", "doses_taken"), ("visits", "numinf"), ("visits", "itch"), ("unscheduled", "numinf")]
    assert [planned_values(protocol, "101").includes(*each) for each in asked] == [True, True, False, False]
    assert all(planned_values(study().protocol, "101").includes(*each) for each in asked)


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("visit", "“visit” is not a form"),
        ("visits.numimf", "“numimf” is not entered"),
        ("visits.", "“” is not entered"),
    ],
)
def test_a_mistyped_critical_value_is_refused(name, said):
    with pytest.raises(UserError, match=f"monitoring.critical, item 2: {said}"):
        study(critical=["dosing", name], seed=1)


@pytest.mark.parametrize("name", STUDY_TYPES)
def test_the_usual_plan_fits_every_type_and_covers_its_grid(name):
    critical = usual_critical(study(name))
    planned = study(name, critical=critical, seed=1)
    assert {form.name for form in planned.forms.values() if form.in_grid} <= {each.split(".")[0] for each in critical}


def test_the_plan_in_words():
    assert plan_in_words(study(critical=["dosing", "visits.numinf", "visits.date"], seed=7)) == (
        "The protocol's monitoring plan has these verified against source for every subject: Visits (Date, "
        "Inflammatory) and Dosing. Every other value is to be verified for a sample of 20% of the subjects, drawn "
        "with the seed 7."
    )
