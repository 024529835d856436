"""A study's domains."""

from collections.abc import Sequence

from scoring.datasets import Table
from studies.sdtm.demographics import DM, DS
from studies.sdtm.participant import Participant
from studies.sdtm.vital_signs import VS
from studies.study_type import AnyStudy


def tabulations(study_type: AnyStudy, participants: Sequence[Participant]) -> list[Table]:
    """DM, and each other dataset that has a record: the guide wants no empty ones."""
    tables = [table for domain in (DM, DS, VS) for table in domain.tables(participants)]
    return [table for table in tables if len(table) or table.dataset.name == DM.name]
