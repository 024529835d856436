"""What an edit check is given."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

from scoring.casebook import Casebook, Record
from scoring.forms import Field, Form
from scoring.status import Finding
from studies.protocol import CheckLimits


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

    def dates(self, form: Form) -> Iterator[tuple[Record, Field, str]]:
        """Each date or moment in the form's records that should lie within the study, as stored."""
        for record in self.casebook.records(form.name) if form.dated_fields else ():
            for field in form.dated_fields:
                if field.period == "study" and (value := record.values.get(field.name)):
                    yield record, field, value
