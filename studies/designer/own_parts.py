"""The designer's lists for every study type: the protocol's own forms, fields, checks and criteria."""

import re
from collections.abc import Callable
from itertools import count

from scoring.formulas.dialect import Dialect
from scoring.kinds import Option
from studies.designer.draft import Draft
from studies.designer.entries import DesignEntry, fixed_options, flag
from studies.designer.notations import CODE, NAME, NUMBER, PHRASES, WORDS
from studies.designer.parts import ListPart, Naming, proposed_name
from studies.designer.references import Tables
from studies.designer.stand_in import usable_protocol
from studies.templates.designing import CheckDialects, check_dialects

_NAME_PATTERN, _NAME_RULE = r"[a-z][a-z0-9_]{0,30}", "Use up to 31 small letters, digits and _, with a letter first"
_NAME = DesignEntry("name", "Name", "Its name in a sheet and in a formula. Change it, and its formulas follow.", NAME)


def _dialects(draft: Draft) -> CheckDialects:
    return check_dialects(draft.protocol() | {"design": usable_protocol(draft)[0].get("design", {})}, draft.study_type)


def _form_options(draft: Draft) -> list[Option]:
    own = {each["name"]: each.get("label", "") for each in draft.items("forms") if each.get("name")}
    return [Option(*each) for each in (own | dict(_dialects(draft).titles)).items()]


def _measure_options(draft: Draft) -> list[Option]:
    study = usable_protocol(draft)[1]
    return [Option(name, each.meaning.rstrip(".")) for name, each in study.measures.items()] if study else []


def _of_check(draft: Draft, table: Tables) -> Dialect | None:
    return _dialects(draft).checks.get(table.get("form", ""))


def _for_kinds(*kinds: str) -> Callable[[Draft, Tables], bool]:
    return lambda draft, table: table.get("kind", "text") in kinds


def _number_criterion(draft: Draft, table: Tables) -> None:
    """I1, I2… and E1, E2… One that the draft began with keeps its number, under which answers may be saved."""
    letter, present = table.setdefault("kind", "inclusion")[0].upper(), table.get("id", "")
    earlier = {each.get("id") for each in draft.original.get("criteria", ())}
    if not present or (re.fullmatch(r"[IE][0-9]+", present) and present[0] != letter and present not in earlier):
        taken = earlier | {each.get("id") for each in draft.items("criteria")}
        table["id"] = next(f"{letter}{number}" for number in count(1) if f"{letter}{number}" not in taken)


def _on_an_empty_form(draft: Draft) -> Tables:
    filled = {each.get("form") for each in draft.items("fields")}
    empty = [each["name"] for each in draft.items("forms") if each.get("name") and each["name"] not in filled]
    return {"form": empty[0]} if empty else {}


_NUMBERS, _DATES = _for_kinds("integer", "decimal"), _for_kinds("date", "datetime")
_KINDS = fixed_options(
    text="Text",
    integer="Whole number",
    decimal="Number with decimals",
    date="Date",
    datetime="Date and time",
    time="Time of day",
    yes_no="Yes or no",
    choice="One choice",
    several="Several choices",
)

FORMS_PART = ListPart(
    "F&orms",
    "Your own forms, such as drug accountability. Add one here, and then its fields on the next tab.",
    (
        DesignEntry("label", "Label", "The title of its tab, its paper form and its listing."),
        _NAME,
        flag("repeats", "It is a log", "A log has any number of records. Otherwise a subject has one."),
        DesignEntry(
            "key",
            "Fields that tell records apart",
            "The names of the fields by which an import knows a record that is already saved.",
            WORDS,
            "Chosen for you",
            applies=lambda draft, table: bool(table.get("repeats")),
        ),
        DesignEntry("domain", "SDTM domain", "Two letters, such as XA.", CODE, "Chosen for you"),
    ),
    "forms",
    "form",
    ("label", "name", "repeats"),
    naming=Naming(
        "name",
        _NAME_PATTERN,
        _NAME_RULE,
        lambda draft, table: draft.items("forms"),
        lambda renamer, table: renamer.form(),
        proposed_name,
    ),
)
FIELDS_PART = ListPart(
    "F&ields",
    "The fields of your own forms, and any that you add to another form. None of them is analysed.",
    (
        DesignEntry("label", "Label", "What the window and the paper form call it."),
        DesignEntry("form", "Form", "The form that it is on.", options=_form_options, carried=True),
        DesignEntry("kind", "Holds", blank="text", options=_KINDS),
        flag("required", "Required", "Whether every record must have it."),
        _NAME,
        DesignEntry("unit", "Unit", "Such as g.", applies=_NUMBERS),
        DesignEntry(
            "choices",
            "Choices",
            "With commas between.",
            PHRASES,
            applies=_for_kinds("choice", "several"),
            needed=True,
            wide=True,
        ),
        DesignEntry(
            "min", "Lowest", "A lower number cannot be saved. To query one, add a check.", NUMBER, applies=_NUMBERS
        ),
        DesignEntry(
            "max", "Highest", "A higher number cannot be saved. To query one, add a check.", NUMBER, applies=_NUMBERS
        ),
        DesignEntry("decimals", "Decimals", "The most digits after the point.", NUMBER, applies=_for_kinds("decimal")),
        flag("partial", "May be partial", "Whether a month or a year will do.", applies=_DATES),
        DesignEntry(
            "period",
            "The date lies",
            "A date outside this is queried.",
            blank="past",
            options=fixed_options(past="In the past", study="Within the study", any="At any time"),
            applies=_DATES,
        ),
    ),
    "fields",
    "field",
    ("form", "label", "name", "kind"),
    naming=Naming(
        "name",
        _NAME_PATTERN,
        _NAME_RULE,
        lambda draft, table: [each for each in draft.items("fields") if each.get("form") == table.get("form")],
        lambda renamer, table: renamer.field(table.get("form", "")),
        proposed_name,
    ),
    start=_on_an_empty_form,
)
CHECKS_PART = ListPart(
    "Chec&ks",
    "A check raises a query on each record for which its formula is true.",
    (
        DesignEntry("form", "Form", "The form whose records are checked.", options=_form_options, carried=True),
        DesignEntry(
            "when",
            "Query when",
            "Ctrl+Space lists the form's columns. A check that names a blank raises nothing, except by missing(X).",
            blank="Such as systolic > 160 and subjects.age < 40",
            dialect=_of_check,
            wide=True,
        ),
        DesignEntry("message", "Message", "Site staff read it, so it must give no hidden score away.", wide=True),
    ),
    "checks",
    "check",
    ("form", "when", "message"),
)
CRITERIA_PART = ListPart(
    "C&riteria",
    "Each subject gets a checklist of these. With a formula or a range, an answer is checked against the data.",
    (
        DesignEntry("text", "Criterion", "As the protocol words it.", wide=True),
        DesignEntry(
            "kind",
            "Kind",
            "An inclusion criterion must be true of a subject, and an exclusion criterion must not.",
            options=fixed_options(inclusion="Inclusion", exclusion="Exclusion"),
            carried=True,
        ),
        DesignEntry("id", "Number", "Such as I1 or E3."),
        DesignEntry(
            "formula",
            "True when",
            "Optional. Ctrl+Space lists what it can name.",
            blank="Such as age >= 18",
            dialect=lambda draft, table: _dialects(draft).criteria,
            applies=lambda draft, table: not table.get("measure"),
            wide=True,
        ),
        DesignEntry(
            "measure",
            "Or when this",
            "In place of a formula.",
            options=_measure_options,
            applies=lambda draft, table: not table.get("formula"),
        ),
        DesignEntry("min", "Is at least", "", NUMBER, applies=lambda draft, table: bool(table.get("measure"))),
        DesignEntry("max", "And at most", "", NUMBER, applies=lambda draft, table: bool(table.get("measure"))),
    ),
    "criteria",
    "criterion",
    ("id", "kind", "text"),
    complete=_number_criterion,
)
