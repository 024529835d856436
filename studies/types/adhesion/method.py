"""The adhesion study's tests and choices, for the reviewer's guide."""

from scoring.wording import plain
from studies.method import SPECIFICATION, Method
from studies.types.adhesion.design import AdhesionDesign

_MODELS = {"crossover": "least squares with sequence, subject, period and treatment", "paired": "a paired t interval"}


def adhesion_method(design: AdhesionDesign) -> Method:
    model = _MODELS[design.layout]
    tests = {
        "ADHESION/noninferiority": "The test mean less the reference mean, by actual treatment, in subjects with both "
        f"in PP: {model}. It passes if the upper end of the 90% interval is at most {plain(design.margin)}.",
        "ADHESION/noninferiority-itt": "The same, on all patches with a mean.",
        "ADHESION/noninferiority-observed": "The same, on the PP patches' means as observed (ANL02FL).",
    }
    choices = {
        "The model": f"It is {model}.",
        "A missed score": "It takes the highest score before it. With none before it, it has no value.",
        "A time with no value": "The mean is taken over the weights of the values that are present.",
        "Sensitivity analyses": "On all patches, and on the scores as observed.",
        "A patch with no partner": "It is described and counted, and is in no test.",
        "A score and a percent that disagree": "The score counts.",
        "A late or early score": f"Beyond {design.window_minutes} minutes it is queried. It is analysed as scheduled.",
    }
    if design.patches_per_product > 1:
        choices["Several patches of a product"] = "Their means are averaged within the subject."
    if design.overlays:
        choices["Overlays"] = "They are scored under PARAMCD OVERLAY, and are in no test."
    source = f"FDA's draft guidance on assessing adhesion (June 2016), and section 2.1 of {SPECIFICATION}"
    return Method(source, tests, choices)
