"""Study types, casebooks and trials made without a study file, for tests."""

import tomli_w

from scoring.casebook import Casebook, Edit
from scoring.datasets import Column
from studies.crf.treatments import Allocation
from studies.registry import read_protocol
from studies.trial import Trial

DEMOGRAPHICS = {"age": "40", "sex": "F", "race": "WHITE", "consented": "2025"}  # What a randomized subject must have.


def study_type_of(name, **design):
    protocol = {"study": "S-1", "type": name, "time_zone": "America/New_York", "sites": ["01", "02"], "design": design}
    return read_protocol(tomli_w.dumps(protocol))


def trial_of(study_type, sheets, blind=False):
    """A trial from rows of text by form name. A subject's id is their number."""
    zone, edits, allocations = study_type.protocol.zone(), {}, []
    for name, rows in sheets.items():
        for index, row in enumerate(rows):
            if name == "randomization":
                allocations.append(Allocation(*(row.get(field, "") for field in Allocation._fields)))
                continue
            form = study_type.forms[name]
            assert row.keys() <= {"subject", *form.by_name}
            values = {field.name: field.parse(row.get(field.name, ""), zone) for field in form.fields}
            entered = {field.name: values[field.name] for field in form.entered_fields}
            edit = Edit(row["subject"], name, f"r{index}" if form.log else form.row_of(values), entered)
            edits.setdefault(edit.subject, []).append(edit)
    casebooks = [Casebook(subject).after(own) for subject, own in edits.items()]
    return Trial(study_type, casebooks, None if blind else allocations)


def status_of(study_type, result):
    """The status, with any blank demographics filled in, so that they raise no finding."""
    casebook = result.casebook
    filled = casebook.after([Edit(casebook.id, "subjects", "", {**DEMOGRAPHICS, **casebook.subject.values})])
    return study_type.status(study_type.derive_subject(filled))


def rows_of(table):
    return [dict(zip(table.columns, values, strict=True)) for values in zip(*table.columns.values(), strict=True)]


def overwrite(table, variable, row, value):
    values = list(table.columns[variable])
    values[row] = value
    table.columns[variable] = Column(values)
