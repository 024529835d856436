"""A visit study's tests and choices in words, for the reviewer's guide and the report."""

from collections.abc import Mapping

from scoring.wording import plain
from studies.method import Method, placebo_tests, ratio_tests, sensitivity_tests
from studies.parallel.sites import OTHER_WEIGHTS, WEIGHTS_WORDS, reweighted_test
from studies.visits.definition.declarations import EachTime, Endpoint, OwnValue, PercentChange
from studies.visits.definition.plan import Plan

_RESCUE = "After a rescue medication"


def visit_method(plan: Plan, source: str, own_choices: Mapping[str, str]) -> Method:
    tests: dict[str, str] = {}
    choices = dict(own_choices)
    for endpoint in plan.endpoints:
        code, earlier = endpoint.name, set(tests)
        match endpoint:
            case PercentChange(site_weights=weights):
                tests |= ratio_tests(code, "PCHG at the primary visit", "treatment and site")
                tests |= reweighted_test(code, weights) | sensitivity_tests(code)
                tests[f"{code}/equivalence-absolute"] = (
                    "Sensitivity, only where a baseline of 0 leaves a subject out of the equivalence test: "
                    "the same on CHG, with BASE in the model."
                )
                choices["The least-squares means"] = f"With {WEIGHTS_WORDS[weights]}."
                choices["The endpoint and its model"] = "Percent change, with treatment and site; Fieller's interval."
                choices[_RESCUE] = "The latest count, scheduled or not, up to and on the day that it started."
            case OwnValue(site_weights=weights):
                response = f"{endpoint.code} at {plan.visit_of(endpoint)} (ADSL.{endpoint.variable('VAL')})"
                tests |= ratio_tests(code, response, _terms(endpoint))
                tests |= reweighted_test(code, weights) | sensitivity_tests(code)
                choices["The least-squares means"] = f"With {WEIGHTS_WORDS[weights]}."
                choices[_RESCUE] = "A number comes from each measure's latest value up to the day that it started."
            case EachTime(margin=margin, majority_margin=majority):
                limits = f"±{plain(margin)}", f"±{plain(majority)}"
                tests[f"{code}/visit/hour"] = (
                    "At each time after baseline, on PP values within their window: the pooled-variance 95% interval "
                    f"for test less reference. It passes within {limits[0]}."
                )
                tests[f"{code}/equivalence"] = f"It passes if all of those do, and over half lie within {limits[1]}."
                tests[f"{code}/visit/hour-mitt, {code}/equivalence-mitt"] = (
                    "Sensitivity: the same in mITT, within the window or not (ANL02FL)."
                )
                choices["The limits"] = f"{limits[0]} at every time, and {limits[1]} at most times."
                choices[_RESCUE] = "No reading dated after the day that it started is tested."
            case _:
                tests[f"{code}/equivalence"] = (
                    "In PP, by planned treatment: the 90% interval for the test success rate less the reference's, "
                    "with Yates's correction, as in FDA's draft guidance on tacrolimus. It passes within ±0.20."
                )
                tests |= placebo_tests(code, "Fisher's exact test") | sensitivity_tests(code)
                choices |= {"The test against placebo": "Fisher's exact test."} if plan.has_placebo else {}
        unmade = set() if plan.has_placebo else set(placebo_tests(code, ""))
        if not endpoint.primary:
            unmade |= {
                *sensitivity_tests(code),
                *(name for each in OTHER_WEIGHTS for name in reweighted_test(code, each)),
            }
            tests |= {name: f"Secondary, so it decides nothing. {tests[name]}" for name in tests.keys() - earlier}
        tests = {name: words for name, words in tests.items() if name not in unmade}
    if plan.declared.allows_rescue:
        choices[_RESCUE] = "The protocol allows it, so every value counts."
    choices["An unscheduled or early termination visit"] = (
        "After baseline, its values are rows with AVISIT Unscheduled. "
        + ("They can be carried to a missed visit." if plan.declared.carries else "No test uses them.")
    )
    return Method(source, tests, choices)


def method_note(plan: Plan, endpoint: Endpoint) -> str:
    """How the endpoint is tested, for the foot of its table in the report."""
    visit = plan.visit_of(endpoint)
    carried = ", carried forward if missed" if plan.declared.carries and endpoint.visit > plan.design.baseline else ""
    unrescued = (
        "" if plan.declared.allows_rescue else f"{' and' if carried else ','} never from after the start of a rescue"
    )
    match endpoint:
        case EachTime(margin=margin, majority_margin=majority):
            rescue = "" if plan.declared.allows_rescue else " and not after the start of a rescue"
            return (
                f"Test minus reference in PP, on values within their window{rescue}: "
                f"pooled-variance 95% intervals. Equivalence needs all of them within ±{plain(margin)}, "
                f"and over half within ±{plain(majority)}."
            )
        case PercentChange() | OwnValue():
            what = (
                plan.by_code[endpoint.code].label if isinstance(endpoint, OwnValue) else "Percent change from baseline"
            )
            side = "above" if isinstance(endpoint, OwnValue) and endpoint.higher_is_better else "below"
            equivalence = (
                f"{what} at {visit}{carried}{unrescued}, by least squares with {_terms(endpoint)}, each model fitted "
                "to its two arms alone. Equivalence, in PP: Fieller's 90% interval for test over reference must lie "
                "within 0.80 to 1.25."
            )
            placebo = f" Against placebo, in mITT: drug minus placebo must be {side} 0, with a two-sided p under 0.05."
        case _:
            equivalence = (
                f"Success at {visit}{carried}; a treatment failure counts as no success. Equivalence, in PP: the 90% "
                "interval for test minus reference, with Yates's correction, must lie within ±0.20."
            )
            placebo = (
                " Against placebo, in mITT: Fisher's exact test must give a two-sided p under 0.05, with the higher "
                "rate on the drug. The 95% interval beside it has Yates's correction, and decides nothing."
            )
    secondary = "" if endpoint.primary else " The endpoint is secondary, so the study's conclusion does not rest on it."
    return equivalence + (placebo if plan.has_placebo else "") + secondary


def _terms(endpoint: Endpoint) -> str:
    if isinstance(endpoint, OwnValue) and endpoint.covariate:
        return f"treatment, site and the baseline covariate {endpoint.covariate.text}"
    return "treatment and site"
