from datetime import UTC, datetime
from random import Random

import pytest

from studies.protocol import Protocol
from studies.visits.datasets.adsl import subject_columns
from tests.support.studies_in_memory import study_type_of, trial_of


@pytest.mark.parametrize("name", ["actinic-keratosis", "iop", "tinea-pedis"])
def test_simulated_subjects_meet_the_usual_criteria_and_fill_the_types_own_columns(name):
    usual = study_type_of(name)
    study = type(usual)(
        Protocol.model_validate(usual.protocol.model_dump() | {"criteria": list(usual.preset.criteria)})
    )
    trial = trial_of(study, study.demo(24, Random(1), datetime(2026, 3, 9, tzinfo=UTC), finished=True))
    findings = {finding.rule for each in trial.subjects for finding in study.status(each.result).findings}
    assert findings <= {"out-of-window"}
    owned = (
        [each for each in subject_columns(study.plan) if each.variable.name.endswith("BL")],
        [each for feature in study.features for each in feature.record_columns(study.plan)],
    )
    for table, columns in zip(trial.analysis()[:2], owned, strict=True):
        names = [variable.name for variable, _ in columns if not variable.conditional]
        assert [name for name in names if not any(table.columns[name])] == []
