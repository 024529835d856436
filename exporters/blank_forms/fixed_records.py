"""The records that a form always has, headed the same on paper and on the screen."""

from itertools import product

from scoring.forms import Form, row_key
from scoring.kinds import Choice


def fixed_records(form: Form) -> dict[str, str]:
    """The rows of a form that is not a log, each with its heading."""
    keys = product(*(field.kind.options for field in form.row_fields if isinstance(field.kind, Choice)))
    return {
        row_key(*(code for code, _ in key)): ", ".join(
            meaning or f"{field.label} {code}" for field, (code, meaning) in zip(form.row_fields, key, strict=True)
        )
        for key in keys
    }
