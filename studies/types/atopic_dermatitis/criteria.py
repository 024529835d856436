"""The tacrolimus guidance's inclusion and exclusion criteria, in brief, for the wizard."""

from typing import Any

_INCLUSION: tuple[dict[str, Any], ...] = (
    {"text": "Aged 18 or over", "measure": "age", "min": 18},
    {"text": "Not immunocompromised, and other topical prescriptions have failed or are inadvisable"},
    {"text": "Atopic dermatitis diagnosed 3 months ago or more"},
    {"text": "An IGA of 3 or 4", "measure": "baseline_iga", "min": 3},
    {"text": "20% or more of the body surface involved", "measure": "baseline_bsa", "min": 20},
    {"text": "A bland emollient used for 7 days or more"},
)
_EXCLUSION = (
    "Pregnant, breast feeding or planning a pregnancy",
    "A bacterial or viral skin infection in a treatment area",
    "Sunburn, scars or pigmented lesions that would hinder scoring",
    "A history of a confounding skin condition, such as psoriasis, rosacea, erythroderma or ichthyosis",
    "Ever: Netherton syndrome, immune disease, HIV, diabetes, cancer, serious infection, or severe kidney or liver "
    "disease",
    "In the last month: systemic steroids, UV light or tanning, immune or cytotoxic drugs, interferon, tacrolimus or "
    "pimecrolimus",
    "In the last 14 days: systemic antibiotics, vitamin D preparations or retinoids",
    "In the last 7 days: antihistamines or any topical drug",
    "In the last 24 hours: anything but a bland emollient on a treatment area",
    "Allergic to tacrolimus or another ingredient",
    "Unwilling to keep out of sunlight, natural or artificial",
)
CRITERIA = (
    *({"id": f"I{number}", "kind": "inclusion", **each} for number, each in enumerate(_INCLUSION, 1)),
    *({"id": f"E{number}", "kind": "exclusion", "text": text} for number, text in enumerate(_EXCLUSION, 1)),
)
