"""Locked data cannot be corrected, so nothing that can be entered, under any protocol, may stop the export."""

from dataclasses import replace
from datetime import UTC, datetime
from random import Random

import pytest
import tomli_w

from exporters.conformance import errors
from exporters.submission.package import Package
from storage.closeout.snapshots import StudyPhotographs
from studies.registry import STUDY_TYPES, read_protocol
from studies.trial import Trial
from tests.exporters.exportable import export_info
from tests.studies.visits.odd_design import ODD_DESIGN
from tests.support.arbitrary_casebooks import arbitrary
from tests.support.studies_in_memory import trial_of

VISITS = {"Écran (1": -14, "Base'line": 1, "Ecran (1": 8, "щ" * 80: 29, "Follow-up": 60}
ODD_VISIT_STUDY = {
    "visits": [{"name": name, "day": day} for name, day in VISITS.items()],
    "baseline_visit": "Base'line",
    "primary_visit": "щ" * 80,
    "signs": [{"code": "XS", "label": "X" * 40, "role": "efficacy"}, {"code": "Y", "label": "Y (y)"}],
    "fields": [
        {"name": "F1", "label": "F" * 40, "kind": "decimal"},
        {"name": "F2", "label": "A date", "kind": "date", "form": "baseline"},
        {"name": "F3", "label": "A choice", "kind": "choice", "choices": ["a", "b"], "form": "dosing"},
    ],
}
ODD_DESIGNS = {
    "adhesion": {"patches_per_product": 2, "overlays": True, "hours": [0, 0.5, 4]},
    "irritation": {"patches": 4, "carry": "highest"},
    "tnss": {"run_in_days": 4, "treatment_days": 3, "baseline_ratings": 3},
    "visits": ODD_DESIGN | {name: ODD_VISIT_STUDY[name] for name in ("signs", "fields")},
}


@pytest.mark.thorough
@pytest.mark.parametrize("name", STUDY_TYPES)
def test_whole_package_is_written_with_no_error(name, tmp_path):
    preset, random = STUDY_TYPES[name].preset, Random(1)
    protocol = {
        "study": "S-1",
        "type": name,
        "time_zone": "America/New_York",
        "sites": ["01", "02"],
        "design": preset.design(preset.defaults) | ODD_DESIGNS.get(name, ODD_VISIT_STUDY),
        "criteria": list(preset.criteria),
        "tabulation": {"meddra": "27.1", "whodrug": "B3"},
    }
    study_type = read_protocol(tomli_w.dumps(protocol))
    sound = trial_of(study_type, study_type.simulate(5, random, datetime(2026, 3, 9, tzinfo=UTC), True))
    trial = Trial(study_type, [arbitrary(study_type, book, random) for book in sound.casebooks], sound.allocations)
    package = Package(tmp_path, replace(export_info(draft=True), protocol=study_type.protocol), lambda step: None)
    package.write(trial, StudyPhotographs({book.id: [] for book in trial.casebooks}, None), only_adam=False)
    assert errors(package.breaches) == []
    assert (tmp_path / "manifest.json").exists()
