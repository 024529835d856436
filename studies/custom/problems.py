"""What is wrong with a protocol's own forms, fields, checks and criteria's formulas."""

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence

from scoring.casebook import SECOND_IDENTIFIER, SUBJECTS
from scoring.errors import Problem
from scoring.forms import WITHDRAWN, Form
from scoring.formulas.mistakes import FormulaError
from scoring.wording import listed
from studies.crf.coding import CODING
from studies.crf.criteria import CHECKLIST
from studies.custom.conditions import Condition
from studies.custom.export_names import TAKEN_DOMAINS
from studies.custom.forms import CLOSED_FORMS
from studies.overrides.rulings import OVERRIDE_FORM
from studies.protocol import Protocol
from studies.settings.own_forms import FieldTable

# What the study file, the blank workbook and the extract keep beside the forms.
_OTHER_TABLES = (
    *CLOSED_FORMS,
    *(CHECKLIST, CODING.name, OVERRIDE_FORM.name),
    *("photographs", "photos", "randomization", "read_me", "lists", "extract_info"),
)
_ON_EVERY_SHEET = ("subject", "site", "study", WITHDRAWN, SECOND_IDENTIFIER)
_ON_A_SHEET_BY_PARAMETER = ("parameter", "value", "derivation")  # A built-in form can be imported so.
_READ_BY_THE_RULES = ("time", "hour", "patch", "evaluator")  # Some designs have them on a form, and others not.


def naming_problems(protocol: Protocol, built_in: Sequence[Form], datasets: Sequence[str]) -> Iterator[Problem]:
    """`datasets` are the names of the ADaM datasets, which the extract has beside the forms."""
    taken = {*_OTHER_TABLES, *map(_folded, datasets)}
    taken |= {_folded(word) for form in built_in for word in (form.name, form.title)}
    open_forms = [form for form in built_in if form.name not in CLOSED_FORMS]
    headings = {
        form.name: {
            *_ON_EVERY_SHEET,
            *(() if form.log else _ON_A_SHEET_BY_PARAMETER),
            *(_folded(word) for each in form.fields for word in (each.name, each.label)),
        }
        for form in open_forms
    }
    domains = set(TAKEN_DOMAINS)
    for number, form in enumerate(protocol.forms, 1):
        place = f"forms, item {number}"
        if _folded(form.name) in taken or form.name.startswith("sqlite_"):
            advice = "or add to that form with [[fields]]" if form.name in headings else f"such as own_{form.name}"
            yield Problem(f"{place}.name", f"“{form.name}” is already in use: choose another name, {advice}")
        elif _folded(form.label) in taken:
            yield Problem(f"{place}.label", f"“{form.label}” is already in use: choose another label")
        if form.domain in domains:
            cause = f"{form.domain} is already in use: choose another, or leave it out to have one chosen"
            yield Problem(f"{place}.domain", cause)
        taken |= {_folded(form.name), _folded(form.label)}
        domains |= {form.domain} - {""}
        own = set(_ON_EVERY_SHEET)
        headings.setdefault(form.name, own)
        for index, field in enumerate(form.fields, 1):
            yield from _field_problems(f"{place}.fields, item {index}", field, own)
    for number, added in enumerate(protocol.fields, 1):
        place = f"fields, item {number}"
        if added.form not in headings:
            yield _no_form(place, added.form, list(headings))
        elif added.name in _READ_BY_THE_RULES and any(form.name == added.form for form in open_forms):
            yield _name_in_use(place, added.name)
        else:
            yield from _field_problems(place, added, headings[added.form])
    for number, check in enumerate(protocol.checks, 1):
        if check.form not in headings:
            yield _no_form(f"checks, item {number}", check.form, list(headings))


def formula_problems(protocol: Protocol, forms: Mapping[str, Form], measures: Mapping[str, str]) -> Iterator[Problem]:
    checks = [(f"checks, item {n}.when", each.when, each.form, None) for n, each in enumerate(protocol.checks, 1)]
    criteria = [
        (f"criteria, item {n}.formula", each.formula, SUBJECTS, measures)
        for n, each in enumerate(protocol.criteria, 1)
        if each.formula
    ]
    for place, text, form, named in (*checks, *criteria):
        try:
            Condition(text, forms, form, named)
        except FormulaError as error:
            yield Problem(place, str(error))


def _field_problems(place: str, field: FieldTable, headings: set[str]) -> Iterator[Problem]:
    """A sheet's column may be headed by a field's name or by its label, so each must mean one field."""
    if _folded(field.name) in headings:
        yield _name_in_use(place, field.name)
    elif _folded(field.heading) in headings:
        yield Problem(f"{place}.label", f"“{field.heading}” is already in use on this form: choose another label")
    headings |= {_folded(field.name), _folded(field.heading)}


def _name_in_use(place: str, name: str) -> Problem:
    return Problem(f"{place}.name", f"“{name}” is already in use on this form: choose another, such as other_{name}")


def _no_form(place: str, name: str, names: Sequence[str]) -> Problem:
    near = difflib.get_close_matches(_folded(name), names, n=1)
    advice = f"did you mean {near[0]}?" if near else f"use {listed(names, 'or')}"
    fault = "takes no fields or checks" if name in CLOSED_FORMS else "is not a form of this study"
    return Problem(f"{place}.form", f"“{name}” {fault}; {advice}")


def _folded(text: str) -> str:
    """As an import tells one heading from another."""
    return "_".join(re.findall(r"[^\W_]+", text.casefold()))
