"""The compliance dataset that FDA's product guidances ask for."""

from collections.abc import Sequence
from typing import Any

from scoring.datasets import Dataset, DataType, Row, Table, collected, conditional, derived
from studies.crf.exposure import actual_letter
from studies.crf.treatments import treatment_codelists
from studies.study_type import AnyStudy, Subject

TEXT, INTEGER = DataType.TEXT, DataType.INTEGER


def compliance_listing(study_type: AnyStudy, subjects: Sequence[Subject[Any]]) -> Table:
    """A record for each subject who was dosed. A study of patches has none."""
    letters, _ = treatment_codelists(study_type.treatments)
    due = "The doses against which ADSL counts compliance. With a diary, one for each planned day of treatment."
    gap = "Dosing: longest gap. With a diary, over the days that are judged for PP; blank if none is."
    variables = (
        collected("SITEID", "Site", TEXT, "Demographics: site."),
        collected("SUBJID", "Subject", TEXT, "Demographics: subject."),
        conditional(derived("TRTA", "Actual Treatment", TEXT, "The randomization's actual treatment.", letters)),
        derived("DOSEDUE", "Doses due", INTEGER, due),
        derived("DOSETAKE", "Doses taken", INTEGER, "Dosing: doses taken. With a diary, ADSL.NDOSE02."),
        derived("DOSEMISS", "Doses missed", INTEGER, "DOSEDUE less DOSETAKE, and never under 0."),
        derived("DOSEPCT", "Compliance (%)", DataType.FLOAT, "DOSETAKE as a percentage of DOSEDUE."),
        derived("DOSEGAP", "Most days in a row without a dose", INTEGER, gap),
    )
    structure = "One record per subject dosed"
    table = Table(Dataset("COMPLIST", "Treatment Compliance", structure, ("SITEID", "SUBJID"), variables))
    rows: list[Row] = [
        {
            "SITEID": casebook.site,
            "SUBJID": casebook.number,
            "TRTA": actual_letter(code),
            "DOSEDUE": doses.due,
            "DOSETAKE": doses.taken,
            "DOSEMISS": doses.missed,
            "DOSEPCT": doses.percent,
            "DOSEGAP": doses.longest_gap,
        }
        for casebook, result, code in subjects
        if (doses := study_type.compliance(result))
    ]
    table.extend(rows)
    return table
