"""SDTM of small studies, as lists of chosen values."""

import csv
from pathlib import Path

import pytest
import tomli_w

from studies.registry import read_protocol
from tests.support.studies_in_memory import rows_of, trial_of

ONE = {"subject": "001"}
RANDOMIZED = {"site": "01", "randomized": "2026-03-02"}


def study(type="lesion-count", **settings):
    protocol = {"study": "S-1", "type": type, "time_zone": "America/New_York", "sites": ["01", "02"], **settings}
    return read_protocol(tomli_w.dumps(protocol))


def one_subject(study_type=None, blind=False, **forms):
    """On the test product from 2 to 20 March, unless `forms` says otherwise."""
    sheets = {
        "subjects": [RANDOMIZED],
        "randomization": [{"treatment": "A"}],
        "dosing": [{"first_dose": "2026-03-02 20:00", "last_dose": "2026-03-20"}],
        **forms,
    }
    filled = {name: [ONE | row for row in rows] for name, rows in sheets.items() if rows}
    return trial_of(study_type or study(), filled, blind)


def values(trial, dataset, names):
    """A blank is "" whatever its type."""
    (table,) = (each for each in (*trial.tabulations(), *trial.analysis()) if each.dataset.name == dataset)
    return [tuple("" if row[name] is None else row[name] for name in names.split()) for row in rows_of(table)]


def standard_rows(name):
    """A table of CDISC's, which the repository does not have."""
    if not (path := Path(__file__).parents[4] / "shared/public/sdtm-standards" / name).exists():
        pytest.skip(f"There is no {path}")
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))
