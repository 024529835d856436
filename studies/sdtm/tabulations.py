"""All of a study's SDTM datasets."""

from collections.abc import Sequence

from scoring.datasets import Table
from studies.sdtm.demographics import DM, DS
from studies.sdtm.events import AE, CO, DV, IE, MH
from studies.sdtm.findings import findings_domains
from studies.sdtm.interventions import CM, EX
from studies.sdtm.own_domains import with_own_domains
from studies.sdtm.subject import SdtmSubject
from studies.sdtm.subject_visits import SV
from studies.sdtm.trial_design import trial_arms, trial_summary
from studies.sdtm.vital_signs import VS
from studies.study_type import AnyStudy


def tabulations(study_type: AnyStudy, subjects: Sequence[SdtmSubject]) -> list[Table]:
    """DM, and each other SDTM dataset that has a record, in define.xml's order. SDTM allows no empty datasets."""
    findings = sorted((IE, VS, *findings_domains(subjects)), key=lambda each: (each.kind.value, each.name))
    tables = [trial_arms(study_type, subjects), trial_summary(study_type, subjects)]
    supplements = []
    for domain in with_own_domains(study_type, (CO, DM, SV, CM, EX, AE, DS, DV, MH, *findings)):
        table, supplement = domain.tables(subjects)
        tables.append(table)
        supplements.append(supplement)
    return [table for table in (*tables, *supplements) if len(table) or table.dataset.name == DM.name]
