"""Which of a study's values its protocol has a second person type."""

from collections.abc import Iterator, Mapping
from functools import lru_cache

from scoring.casebook import SUBJECTS, Casebook
from scoring.errors import Problem
from scoring.forms import Field
from scoring.grid import Mark
from scoring.wording import listed
from studies.study_type import AnyStudy

_NAMING_THE_SUBJECT = ("subject", "site")


def scored_forms(study_type: AnyStudy) -> list[str]:
    """The names of the forms that are entered in a grid."""
    return [form.name for form in study_type.forms.values() if form.in_grid]


def double_entry_problems(study_type: AnyStudy) -> Iterator[Problem]:
    """What is wrong with the protocol's double_entry list: a form that is unknown, a log, or named twice."""
    forms, names = study_type.forms, study_type.protocol.double_entry
    choices = listed([name for name, form in forms.items() if not form.log], "or")
    for index, name in enumerate(names):
        place = f"double_entry, item {index + 1}"
        if name not in forms:
            yield Problem(place, f"“{name}” is not a form of this study: use {choices}")
        elif forms[name].log:
            yield Problem(place, f"“{name}” is a log, whose lines have no fixed place to be compared in: use {choices}")
        elif name in names[:index]:
            yield Problem(place, f"“{name}” is named twice")


@lru_cache(maxsize=16)
def doubled_fields(study_type: AnyStudy) -> Mapping[str, Mapping[str, Field]]:
    """The fields that a second person must type again, by form and name.

    In a form that is entered in a grid, these are only the fields at which the cursor stops.
    """
    grids = study_type.grids(study_type.derive_subject(Casebook("")))
    cells = (cell for grid in grids for lane in grid.lanes for cell in lane.cells if cell.mark != Mark.COMPUTED)
    in_cells = {(cell.address.form, cell.address.field) for cell in cells if cell.address}
    return {
        form.name: {
            field.name: field
            for field in form.entered_fields
            if (not form.in_grid or (form.name, field.name) in in_cells)
            and not (form.name == SUBJECTS and field.name in _NAMING_THE_SUBJECT)
        }
        for form in (study_type.forms[name] for name in study_type.protocol.double_entry)
    }
