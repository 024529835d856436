"""All of a study's SDTM datasets."""

from collections.abc import Sequence

from scoring.datasets import Table
from studies.sdtm.controlled_terms import add_codelists
from studies.sdtm.demographics import DM, DS
from studies.sdtm.events import AE, CO, DV, IE, MH
from studies.sdtm.findings import findings_domains
from studies.sdtm.interventions import CM, EX
from studies.sdtm.own_domains import with_own_domains
from studies.sdtm.sources import with_sources
from studies.sdtm.subject import SdtmSubject
from studies.sdtm.subject_domains import SV, subject_elements
from studies.sdtm.trial_design import arms_of, trial_arms, trial_criteria, trial_elements, trial_visits
from studies.sdtm.trial_summary import trial_summary
from studies.sdtm.vital_signs import VS
from studies.study_type import AnyStudy


def tabulations(study_type: AnyStudy, subjects: Sequence[SdtmSubject]) -> list[Table]:
    """DM, and each other SDTM dataset that has a record, in define.xml's order. SDTM allows no empty datasets."""
    findings = sorted((IE, VS, *findings_domains(subjects)), key=lambda each: (each.kind.value, each.name))
    arms = arms_of(study_type, subjects)
    elements = trial_elements(study_type, arms, subjects)
    tables = [
        trial_arms(study_type, arms),
        elements,
        trial_criteria(study_type),
        trial_summary(study_type, subjects, len(arms)),
        trial_visits(study_type, subjects),
    ]
    se, supplements = subject_elements(set(map(str, elements.columns["ETCD"]))), []
    for domain in with_own_domains(study_type, (CO, DM, se, SV, CM, EX, AE, DS, DV, MH, *findings)):
        table, supplement = domain.tables(subjects)
        tables.append(table)
        supplements.append(supplement)
    tables = [table for table in (*tables, *supplements) if len(table) or table.dataset.name == DM.name]
    add_codelists(tables)
    for table in tables:
        table.dataset = with_sources(study_type, table.dataset)
    return tables
