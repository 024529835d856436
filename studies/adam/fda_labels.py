"""FDA's specification labels one variable differently from one kind of study to the next. Each kind gets its own."""

from collections.abc import Sequence
from dataclasses import replace

from scoring.datasets import Table

# By the study's efficacy dataset, and then by dataset. Only those that fit, and differ from the declared label.
_LABELS = {
    "ADIS": {
        "ADSL": {
            "IPPFL": "Irritation Per-Protocol Population Flag",
        },
        "ADIS": {
            "ADTF": "Analysis Date Imputation Flag",
            "ATMF": "Analysis Time Imputation Flag",
            "ASTDTF": "Analysis Start Date Imputation Flag",
            "ASTTMF": "Analysis Start Time Imputation Flag",
            "AENDTF": "Analysis End Date Imputation Flag",
            "AENTMF": "Analysis End Time Imputation Flag",
            "DTDTF": "Patch Detachment Date Imputation Flag",
            "DTTMF": "Patch Detachment Time Imputation Flag",
            "RADTF": "Patch Reapplication Date Imputation Flag",
            "RATMF": "Patch Reapplication Time Imputation Flag",
        },
    },
    "ADLC": {
        "ADSL": {
            "PPREAS": "Reason for exclusion from PP population",
            "TRT01P": "Planned Treatment",
            "TRT01PN": "Planned Treatment",
            "TRT01A": "Name of Actual Treatment",
            "TRT01AN": "Name of Actual Treatment",
            "EVAL": "Evaluator initial",
            "IGABL": "IGA score at baseline",
            "AEFL": "Adverse Event reported",
            "CMFL": "Concomitant Medication",
        },
        "ADLC": {
            "MITTFL": "Modified Intent-To-Treat Flag",
            "TRTPN": "Planned Treatment",
            "TRTAN": "Actual Treatment",
            "AVISITN": "Analysis Visit",
            "AWFL": "Visit window Flag",
            "AERFL": "Adverse Event reported during this visit",
        },
    },
    "ADAK": {
        "ADSL": {
            "PPREAS": "Reason for exclusion from PP population",
            "TRT01P": "Planned Treatment",
            "TRT01PN": "Planned Treatment",
            "TRT01A": "Name of Actual Treatment",
            "TRT01AN": "Name of Actual Treatment",
            "EVAL": "Evaluator Initial",
            "AEFL": "Adverse Event reported",
            "CMFL": "Concomitant Medication",
        },
        "ADAK": {
            "MITTFL": "Modified Intent-To-Treat Flag",
            "TRTPN": "Planned Treatment",
            "TRTAN": "Actual Treatment",
            "AVISITN": "Analysis Visit",
            "AWFL": "Visit window",
            "NEWAKFL": "New AK Lesion appears",
            "NEWAK": "Number of New AK Lesion",
            "AERFL": "Adverse event reported during this visit",
        },
    },
    "ADIP": {
        "ADSL": {
            "EVAL": "Evaluator initial",
            "AEFL": "Adverse Event reported",
            "CMFL": "Concomitant Medication",
        }
    },
    "ADNS": {
        "ADSL": {
            "PPREAS": "Reason for Excl from PP Population",
            "TRT02P": "Planned Treatment for Period 2",
            "TRT02PN": "Planned Treatment for Period 2 (N)",
            "TRT02A": "Actual Treatment for Period 2",
            "TRT01P": "Planned Treatment for Period 1",
            "TRT01PN": "Planned Treatment for Period 1 (N)",
            "TRT01A": "Actual Treatment for Period 1",
            "TRT01AN": "Actual Treatment for Period 1 (N)",
            "TR01SDTF": "Date 1st Exposure Period 1 Imput. Flag",
            "TR01STMF": "Time 1st Exposure Period 1 Imput. Flag",
            "TR01EDTF": "Date Last Exposure Period 1 Imput. Flag",
            "TR01ETMF": "Time Last Exposure Period 1 Imput. Flag",
            "TR02SDTF": "Date First Exposure Period 2 Imput. Flag",
            "TR02STMF": "Time 1st Exposure Period 2 Imput. Flag",
            "TR02EDTF": "Date Last Exposure Period 2 Imput. Flag",
            "TR02ETMF": "Time Last Exposure Period 2 Imput. Flag",
            "EVAL": "Evaluator initial",
        },
        "ADNS": {
            "TRT01P": "Planned Treatment for Period 1",
            "TRT01PN": "Planned Treatment for Period 1 (N)",
            "TRT01A": "Actual Treatment for Period 1",
            "TRT01AN": "Actual Treatment for Period 1 (N)",
            "TRT02P": "Planned Treatment for Period 2",
            "TRT02PN": "Planned Treatment for Period 2 (N)",
            "TRT02A": "Actual Treatment for Period 2",
            "TRT02AN": "Actual Treatment for Period 2 (N)",
        },
    },
    "ADGS": {
        "ADSL": {
            "PPREAS": "Reason for exclusion from PP population",
            "TRT01P": "Planned Treatment",
            "TRT01PN": "Planned Treatment",
            "TRT01A": "Name of Actual Treatment",
            "TRT01AN": "Name of Actual Treatment",
            "EVAL": "Evaluator initial",
            "AEFL": "Adverse Event reported",
            "CMFL": "Concomitant Medication",
        },
        "ADGS": {
            "TRTPN": "Planned Treatment",
            "TRTAN": "Actual Treatment",
            "AVISITN": "Analysis Visit",
            "ADDTRT": "Additional treatment drug name",
            "AERFL": "Adverse Event reported during this visit",
        },
    },
    "ADTC": {
        "ADSL": {
            "PPREAS": "Reason for exclusion from PP population",
            "TRT01P": "Planned Treatment",
            "TRT01PN": "Planned Treatment(N)",
            "TRT01A": "Actual Treatment",
            "TRT01AN": "Actual Treatment (N)",
            "DCTREASP": "Reason Specify for Discont of Treatment",
            "ONYFL": "Medical History of Onychomycosis Flag",
            "KOHBL": "KOH prep result at Baseline",
        },
        "ADTC": {
            "LBRFL": "Laboratory Testing Flag",
            "EVAL": "Evaluator initials",
        },
    },
}


def use_fda_labels(analysis: Sequence[Table]) -> None:
    """Relabel ADSL and the efficacy dataset that follows it."""
    by_dataset = _LABELS.get(analysis[1].dataset.name, {})
    for table in analysis:
        labels = by_dataset.get(table.dataset.name, {})
        variables = (
            replace(each, label=labels[each.name], original="") if each.name in labels else each
            for each in table.dataset.variables
        )
        table.dataset = replace(table.dataset, variables=tuple(variables))
