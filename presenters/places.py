"""The one description of where a value goes, for every question, panel and confirmation."""

from scoring.casebook import SECOND_IDENTIFIER, Address, Casebook
from scoring.status import WHOLE_SUBJECT
from studies.study_type import AnyStudy


def describe(study_type: AnyStudy, casebook: Casebook, address: Address | None, name: str = "") -> str:
    """The subject, the patch's place and the cell: “Subject 104, Left upper arm, Patch 1, 24 h”.

    `name` is what a grid calls the cell. Without it, the address's record and field are named.
    """
    place = study_type.patch_place(casebook, address.form, address.row) if address else ""
    if address and not name:
        name = name_of(study_type, address)
    return ", ".join(filter(None, (name_subject(casebook), place, name)))


def name_subject(casebook: Casebook) -> str:
    """With the second identifier, if the protocol asks for one: “Subject 104 (JS)”."""
    second = casebook.subject.text(SECOND_IDENTIFIER)
    return f"Subject {casebook.number} ({second})" if second else f"Subject {casebook.number}"


def name_of(study_type: AnyStudy, address: Address) -> str:
    """A record and its field, for a list that has the subject in a column of its own."""
    form = study_type.forms.get(address.form)
    if form is None:
        return "The whole subject" if address == WHOLE_SUBJECT else address.form
    field = form.by_name.get(address.field)
    return f"{form.describe(address.row)}, {field.label.lower()}" if field else form.describe(address.row)
