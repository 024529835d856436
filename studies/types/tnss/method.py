"""The diary study's tests and choices, for the reviewer's guide."""

from studies.method import SPECIFICATION, Method, ratio_tests

_TERMS = "treatment, site and baseline"

METHOD = Method(
    f"FDA's draft guidance on mometasone furoate nasal spray, and section 2.6 of {SPECIFICATION}",
    {
        **ratio_tests("RTNSS", "TRTNSS less BRTNSS", _TERMS),
        **ratio_tests("ITNSS", "TITNSS less BITNSS, a secondary endpoint", _TERMS),
    },
    {
        "The interval for the ratio": "Fieller's, with sites weighted equally and baseline at its mean.",
        "Whether meeting CRIT1 marks a responder": "It marks a qualifier: PLRESPFL is Y where CRIT1FL is N.",
        "Carrying forward": "In NSLOCF only, symptom by symptom within a period. ADNS and the tests impute nothing.",
        "Rescue medication": "It sets ADD_TRT. It excludes from PP only if it is recorded as a major deviation.",
        "A dose with no time": "It has its day's date, with the time imputed and flagged.",
        "Days beyond the schedule": "They are in ADNS and the listings, and in no mean or compliance.",
    },
    renamed=(("rsneeze_s", "RSNEEZ_S"), ("isneeze_s", "ISNEEZ_S"), ("dosettec", "DOSETTC")),
)
