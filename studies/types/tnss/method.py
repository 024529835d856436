"""The diary study's tests and choices, for the reviewer's guide."""

from studies.method import SPECIFICATION, Method, ratio_tests, sensitivity_tests
from studies.parallel.sites import WEIGHTS_WORDS, reweighted_test
from studies.types.tnss.design import TnssDesign

_TERMS = "treatment, site and baseline"


def tnss_method(design: TnssDesign) -> Method:
    tests = {
        **ratio_tests("RTNSS", "TRTNSS less BRTNSS", _TERMS),
        **reweighted_test("RTNSS", design.site_weights),
        **sensitivity_tests("RTNSS"),
        **ratio_tests("ITNSS", "TITNSS less BITNSS, a secondary endpoint", _TERMS),
    }
    choices = {
        "The interval for the ratio": f"Fieller's, with {WEIGHTS_WORDS[design.site_weights]} and baseline at its mean.",
        "Whether meeting CRIT1 marks a responder": "It marks a qualifier: PLRESPFL is Y where CRIT1FL is N.",
        "Carrying a rating forward": "In NSLOCF only, symptom by symptom within a period. ADNS imputes no rating.",
        "No rating on treatment": "In mITT, the baseline mean stands as the treatment mean, with DTYPE BOCF.",
        "Rescue medication": "One that starts on a day of treatment keeps the subject in PP, and the days after that "
        "one are left out of the treatment mean. Any sets the listing's ADD_TRT.",
        "A dose with no time": "It has its day's date, with the time imputed and flagged.",
        "Days beyond the schedule": "They are in ADNS and the listings, and in no mean or compliance.",
    }
    source = f"FDA's draft guidance on mometasone furoate nasal spray, and section 2.6 of {SPECIFICATION}"
    renamed = (("rsneeze_s", "RSNEEZ_S"), ("isneeze_s", "ISNEEZ_S"), ("dosettec", "DOSETTC"))
    return Method(source, tests, choices, renamed)
