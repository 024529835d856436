"""The sections that are made in one way for every type of study."""

from scoring.report import Section
from studies.reporting.adverse_events import adverse_events_section
from studies.reporting.conduct import deviations_section, medications_section
from studies.reporting.demographics import demographics_section
from studies.reporting.disposition import disposition_section
from studies.reporting.groups import Subjects, populations
from studies.reporting.narratives import event_sections
from studies.study_type import AnyStudy


def shared_sections(study_type: AnyStudy, subjects: Subjects, blind: bool) -> tuple[Section, ...]:
    analysed = populations(subjects)
    return (
        disposition_section(subjects, analysed, blind),
        demographics_section(study_type, subjects, analysed, blind),
        deviations_section(subjects, blind),
        medications_section(subjects, blind),
        adverse_events_section(subjects, blind),
        *event_sections(subjects, blind),
    )
