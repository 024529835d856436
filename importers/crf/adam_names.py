"""What CDISC calls the fields. Only what is collected is here: a derived variable is never imported."""

from scoring.forms import Form

_EVERY_FORM = {
    "subject": "SUBJID USUBJID",
    "site": "SITEID",
    "study": "STUDYID",
    "parameter": "PARAMCD PARAM",
    "value": "AVAL AVALC",
    "derivation": "DTYPE",
    "evaluator": "EVAL",
}
_BY_FORM = {
    "subjects": {
        "consented": "RFICDT RFICDTC",
        "enrolled": "ENRLDT",
        "eligible": "INEXFL",
        "randomized": "RANDDT",
        "race_other": "RACESP",
        "ethnicity": "ETHNIC",
    },
    "disposition": {
        "status": "EOSSTT",
        "date": "EOSDT",
        "reason": "DCSREAS",
        "detail": "DCSREASP",
        "treatment_status": "EOTSTT",
        "treatment_reason": "DCTREAS",
        "treatment_detail": "DCTREASP",
    },
    "adverse_events": {
        "term": "AETERM",
        "start": "AESTDTC ASTDT",
        "end": "AEENDTC AENDT",
        "severity": "AESEV",
        "serious": "AESER",
        "relation": "AEREL",
        "action": "AEACN",
        "outcome": "AEOUT",
    },
    "medications": {
        "drug": "CMTRT",
        "indication": "CMINDC",
        "start": "CMSTDTC ASTDT",
        "end": "CMENDTC AENDT",
        "route": "CMROUTE",
    },
    "medical_history": {"term": "MHTERM", "start": "MHSTDTC", "end": "MHENDTC"},
    "laboratory": {"test": "LBTEST", "date": "LBDTC", "result": "LBORRES", "unit": "LBORRESU", "range": "LBNRIND"},
    "deviations": {"description": "DVTERM", "date": "DVSTDTC"},
    "dosing": {"first_dose": "TRTSDTM", "last_dose": "TRTEDTM"},
    "visits": {"visit": "AVISIT", "hour": "ATPTN ATPT", "date": "ADT", "time": "ATM"},
    "adhesion": {"hour": "ATPTN ATPT", "score": "ADHESION", "percent": "PCTADH", "assessed": "ADTM"},
    "irritation": {
        "phase": "APHASE",
        "time": "ATPTN ATPT",
        "other": "OTHERLET",
        "assessed": "ADTM",
        "applied": "ASTDTM",
        "removed": "AENDTM",
        "adhesion": "ADH",
        "detached": "DTDTM",
        "reapplied": "RADTM",
        "reinforced": "RIFL",
    },
    "phases": {"phase": "APHASE"},
    "diary": {
        "day": "ADY",
        "time": "ATPT",
        "recorded": "ADTM",
        "r_congestion": "RNC",
        "r_runny": "RRN",
        "r_sneezing": "RSN",
        "r_itching": "RIN",
        "i_congestion": "INC",
        "i_runny": "IRN",
        "i_sneezing": "ISN",
        "i_itching": "IIN",
    },
}
_CDASH = {  # As other systems' forms name their items.
    "adverse_events": {"start": "AESTDAT", "start_time": "AESTTIM", "end": "AEENDAT", "end_time": "AEENTIM"},
    "medications": {
        "start": "CMSTDAT",
        "start_time": "CMSTTIM",
        "end": "CMENDAT",
        "end_time": "CMENTIM",
        "frequency": "CMDOSFRQ",
    },
    "medical_history": {"start": "MHSTDAT", "end": "MHENDAT", "ongoing": "MHONGO"},
    "laboratory": {"date": "LBDAT", "significant": "LBCLSIG"},
    "deviations": {"date": "DVSTDAT"},
    "vital_signs": {
        "date": "VSDAT",
        "time": "VSTIM",
        "systolic": "SYSBP",
        "diastolic": "DIABP",
        "respiration": "RESP",
        "temperature": "TEMP",
    },
    "visits": {"date": "VISDAT"},
}
_CODES = {("diary", "time"): {"0H": "AM", "12H": "PM"}}


def own_code(form: Form, field: str, text: str) -> str:
    """The form's code for a value that ADaM spells differently. Any other text is returned as it is."""
    return _CODES.get((form.name, field), {}).get(text.upper(), text)


def adam_names(form: Form, field: str) -> list[str]:
    """The ADaM variables and parameter codes that hold a field, the most reliable first."""
    return (_BY_FORM.get(form.name, {}).get(field) or _EVERY_FORM.get(field, "")).split()


def cdisc_names(form: Form, field: str) -> list[str]:
    """The field's `adam_names`, and then CDASH's."""
    return [*adam_names(form, field), *_CDASH.get(form.name, {}).get(field, "").split()]
