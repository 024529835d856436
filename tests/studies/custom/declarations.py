"""A protocol with a field of every kind, and awkward names and labels."""

import tomli_w

from studies.registry import STUDY_TYPES

LONG = "Poids du tube après l'usage (avec le bouchon, sans l’étiquette)"
EVERY_KIND = [
    {"name": "dispensed", "label": "Dispensed", "kind": "date", "required": True},
    {"name": "returned", "label": "Returned", "kind": "date", "partial": True},
    {"name": "tube_weight_1", "label": f"{LONG} 1", "kind": "decimal", "min": 0, "max": 80, "unit": "µg"},
    {"name": "tube_weight_2", "label": f"{LONG} 2", "kind": "integer"},
    {"name": "opened", "label": "Opened", "kind": "datetime"},
    {"name": "closed", "label": "Closed", "kind": "datetime"},
    {"name": "clock", "label": "时间", "kind": "time"},
    {"name": "sealed", "label": "Sealed", "kind": "yes_no"},
    {"name": "seq", "label": "Side", "kind": "choice", "choices": ["Left", "Droité"]},
    {"name": "faults", "label": "Faults", "kind": "several", "choices": ["CAP", "LABEL"]},
    {"name": "usubjid", "label": "=Note"},
]
FORMS = [
    {"name": "tubes", "label": "Tubes: dispensed/returned, and weighed", "repeats": True, "fields": EVERY_KIND},
    {"name": "tests", "label": "Screening tests", "fields": EVERY_KIND},
]
SKIN = {"form": "subjects", "name": "skintype", "label": "Skin type", "kind": "choice", "choices": ["I", "II"]}


def protocol_text(type="adhesion", **tables):
    preset = STUDY_TYPES[type].preset
    facts = {"study": "S-1", "type": type, "time_zone": "America/New_York", "sites": ["01", "02"]}
    return tomli_w.dumps(facts | {"design": preset.design(preset.defaults), "forms": FORMS, "fields": [SKIN]} | tables)


def check(when, form="tubes"):
    return {"form": form, "when": when, "message": "Please confirm."}
