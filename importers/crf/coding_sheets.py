"""A coder's sheet as one code for each term."""

from collections.abc import Sequence

from importers.parsing.columns import Row
from importers.parsing.values import has_all, read_values
from importers.readers.sheets import ImportMessages
from scoring.casebook import Edit
from scoring.forms import Form
from storage.entry import coding
from storage.session.user_session import Session
from studies.crf.coding import REPORTED_IN, TERM, coding_row


def read_codes(
    session: Session, dictionary: Form, rows: Sequence[Row], imported: Sequence[Edit], messages: ImportMessages
) -> list[Edit]:
    """An edit for each term that the study has, or gets from the `imported` edits."""
    sheet = rows[0].place._replace(row=0)
    if why_not := coding.why_not(session):
        messages.error(sheet, why_not.removesuffix("."))
        return []
    if any("subject" in row.texts for row in rows):
        messages.notice(sheet, "a code applies to its term in every subject, so the subjects were not read")
    in_use = {term.row for term in coding.terms(session)}
    for log, field in REPORTED_IN[dictionary.name]:
        in_use |= {coding_row(dictionary, edit.values.get(field, "")) for edit in imported if edit.form == log}
    codes: dict[str, tuple[str, dict[str, tuple[str, Row]]]] = {}
    for row in rows:
        values = read_values(row, dictionary.fields, session.study_type.protocol.zone(), messages)
        if not has_all(row, values, [TERM], messages):
            continue
        term = values.pop(TERM.name)
        if coding_row(dictionary, term) not in in_use:
            messages.notice(row.place, f"no subject has the term “{term}”, so the row was left out")
            continue
        _, code = codes.setdefault(term.casefold(), (term, {}))
        for name, value in values.items():
            earlier, other = code.setdefault(name, (value, row))
            if earlier != value:
                messages.error(row.at(name), f"“{value}” contradicts “{earlier}” for the same term in {other.place}")
    return [
        coding.code_edit(dictionary, term, {name: value for name, (value, _) in code.items()})
        for term, code in codes.values()
    ]
