"""The adhesion study's tests and choices, for the reviewer's guide."""

from scoring.wording import plain
from studies.method import SPECIFICATION, Method
from studies.types.adhesion.design import AdhesionDesign

_MODELS = {"crossover": "least squares with sequence, subject, period and treatment", "paired": "a paired t interval"}


def adhesion_method(design: AdhesionDesign) -> Method:
    model = _MODELS[design.layout]
    deciding = {
        "both": "It is the pairs if every patch has its partner. Otherwise it is the analysis with the higher upper "
        "end, and passes only if both do.",
        "pairs": "The protocol names the pairs as the analysis that decides.",
        "all-patches": "The protocol names all patches as the analysis that decides.",
    }
    tests = {
        "ADHESION/noninferiority": "The test mean less the reference mean, by actual treatment, on the patches in PP. "
        f"An analysis passes if the upper end of its 90% interval is at most {plain(design.margin)}, with at least "
        f"{design.min_subjects} subjects. {deciding[design.primary_analysis]}",
        "ADHESION/noninferiority-pairs": f"In the subjects with both patches: {model}.",
        "ADHESION/noninferiority-all-patches": "In each of g groups (the sequences, or all subjects of a paired "
        "study), d is the mean of the T patches less that of the R patches. Each of its n subjects with either patch "
        "has u = (T - mean T) / (number of T) - (R - mean R) / (number of R), a missing term being 0, and v is "
        "sum(u^2) n / (n - 1). The estimate is sum(d) / g, with the variance sum(v) / g^2 on sum(n) - g degrees of "
        "freedom.",
        "ADHESION/noninferiority-itt": "Sensitivity, decided in the same way: all patches. A time that a removal left "
        "without a value (from ADSL.RMTPTp on) takes the highest score before it. These means are not rows of ADAD.",
        "ADHESION/noninferiority-worst-case": "Sensitivity: the same, but on a test patch such a time takes 4.",
        "ADHESION/noninferiority-observed": "Sensitivity: the PP patches' means as observed (ANL02FL).",
    }
    choices = {
        "The model": f"It is {model}.",
        "A missed score": "It takes the highest score before it. With none before it, it has no value.",
        "A time with no value": "The mean is taken over the weights of the values that are present.",
        "Sensitivity analyses": "On all patches, in the worst case, and on the scores as observed.",
        "A patch with no partner": "It is in the analysis of all patches, and not in that of pairs.",
        "The fewest subjects": f"No analysis passes with fewer than {design.min_subjects}.",
        "A score and a percent that disagree": "The score counts.",
        "A late or early score": f"Beyond {design.window_minutes} minutes it is queried. It is analysed as scheduled.",
    }
    if design.patches_per_product > 1:
        choices["Several patches of a product"] = "Their means are averaged within the subject."
    if design.overlays:
        choices["Overlays"] = "They are scored under PARAMCD OVERLAY, and are in no test."
    source = f"FDA's draft guidance on assessing adhesion (June 2016), and section 2.1 of {SPECIFICATION}"
    return Method(source, tests, choices)
