"""All of a study's SDTM datasets."""

from collections.abc import Iterable, Sequence

from scoring.datasets import Dataset, Table
from studies.sdtm.controlled_terms import add_codelists
from studies.sdtm.demographics import DM, DS
from studies.sdtm.domain import Domain
from studies.sdtm.events import AE, CO, DV, IE, MH
from studies.sdtm.findings import findings_domains
from studies.sdtm.interventions import CM, EX
from studies.sdtm.own_domains import with_own_domains
from studies.sdtm.sources import Sources
from studies.sdtm.subject import SdtmSubject
from studies.sdtm.subject_domains import SV, subject_elements
from studies.sdtm.trial_design import arms_of, trial_arms, trial_criteria, trial_elements, trial_visits
from studies.sdtm.trial_summary import trial_summary
from studies.sdtm.vital_signs import VS
from studies.study_type import AnyStudy


def tabulations(study_type: AnyStudy, subjects: Sequence[SdtmSubject]) -> list[Table]:
    """DM, and each other SDTM dataset that has a record, in define.xml's order. SDTM allows no empty datasets."""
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
    for domain in _domains(study_type, se, findings_domains(subjects)):
        table, supplement = domain.tables(subjects)
        tables.append(table)
        supplements.append(supplement)
    tables = [table for table in (*tables, *supplements) if len(table) or table.dataset.name == DM.name]
    add_codelists(tables)
    sources = Sources(study_type)
    for table in tables:
        table.dataset = sources.added_to(table.dataset)
    return tables


def declared_datasets(study_type: AnyStudy) -> list[Dataset]:
    """The datasets of subjects' records, with all that the forms could put in them."""
    domains = _domains(study_type, subject_elements(()), findings_domains((), study_type.measurements()))
    return [dataset for domain in domains for dataset in domain.declarations()]


def _domains(study_type: AnyStudy, se: Domain, measured: Iterable[Domain]) -> list[Domain]:
    findings = sorted((IE, VS, *measured), key=lambda each: (each.kind.value, each.name))
    return with_own_domains(study_type, (CO, DM, se, SV, CM, EX, AE, DS, DV, MH, *findings))
