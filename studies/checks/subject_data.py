"""What an edit check is given."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from scoring.casebook import Casebook
from scoring.forms import WITHDRAWN, Field, Form
from scoring.status import Finding
from studies.settings.thresholds import CheckLimits


class SubjectData(NamedTuple):
    casebook: Casebook
    forms: Mapping[str, Form]
    limits: CheckLimits
    wears_patches: bool
    own_findings: Sequence[Finding]  # The study type's, which are not to be said twice.
    was_treated: Callable[[], bool]  # Asked only when needed, as this all runs on every key.
    declared: Mapping[str, Sequence[str]]  # The names of the fields that the protocol itself declares, by form.

    @property
    def begun_forms(self) -> list[Form]:
        return [form for name, form in self.forms.items() if name in self.casebook.forms]

    def dates(self, form: Form) -> Iterator[tuple[str, Field, str]]:
        """Each date or moment in the form's records that should lie within the study, as stored, with its row."""
        fields = [field for field in form.dated_fields if field.period == "study"]
        for row, values in self.casebook.forms.get(form.name, {}).items() if fields else ():
            for field in fields:
                if (value := values.get(field.name)) and WITHDRAWN not in values:
                    yield row, field, value
