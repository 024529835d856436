"""What a sponsor would supply, simulated. No name or code here is a real one."""

from studies.crf.coding import LEVELS, MEDDRA, REPORTED_IN, coding_forms
from studies.protocol import Protocol
from studies.study_type import AnyStudy, Sheets

SIMULATED = "SIMULATED"
_FIRST_CODE = 90_000_000  # MedDRA's own begin with 1.
_CROSSOVER_DAYS = 14


def simulated_facts(study_type: AnyStudy, subjects: int) -> dict[str, str | int]:
    """The table [tabulation] of a demo."""
    facts: dict[str, str | int] = {
        "country": "USA",
        "sponsor": "Simulated sponsor",
        "registry_id": "NA",
        "test_product": "Simulated test product",
        "reference_product": "Simulated reference product",
        "substance": "Simulated substance",
        "unii": "NA",
        "drug_class": "Simulated class",
        "phase": "NOT APPLICABLE",
        "blinding": "DOUBLE BLIND",
        "sexes": "BOTH",
        "planned_subjects": subjects,
        "adaptive": "N",
        "add_on": "N",
        "stop_rules": "NONE",
        "meddra": SIMULATED,
        "whodrug": SIMULATED,
    }
    if not any(each.measure == "age" for each in study_type.protocol.criteria):
        facts["min_age"] = 18
    if not study_type.course.days:
        facts["length_days"] = _CROSSOVER_DAYS
    if not study_type.patches:
        facts |= {"indication": "Simulated condition", "dose": 1, "dose_unit": "APPLICATION"}
    return facts


def simulated_codes(protocol: Protocol, sheets: Sheets) -> Sheets:
    """A sheet that codes every term, for each dictionary whose version is the simulated one."""
    coded: Sheets = {}
    for form in coding_forms(protocol):
        if getattr(protocol.tabulation, form.name) == SIMULATED:
            terms = sorted({row[field] for log, field in REPORTED_IN[form.name] for row in sheets.get(log, ())})
            coded[form.name] = [
                {"term": term, **(_levels(term, number) if form is MEDDRA else {"preferred": term.upper()})}
                for number, term in enumerate(terms)
            ]
    return coded


def _levels(term: str, number: int) -> dict[str, str]:
    levels = {}
    for depth, level in enumerate(LEVELS):
        is_own = level in ("llt", "pt")
        levels[level] = term if is_own else f"Simulated {LEVELS[level].lower()}"
        levels[f"{level}_code"] = str(_FIRST_CODE + (len(LEVELS) + number if is_own else depth))
    return levels
