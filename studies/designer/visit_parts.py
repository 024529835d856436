"""The designer's lists for a visit study: its visits, and what it measures, derives and tests."""

from scoring.formulas.dialect import Dialect, NamedValue, ValueType
from scoring.kinds import Option
from studies.designer.draft import Draft
from studies.designer.entries import DesignEntry, ValuesEntry, fixed_options, flag
from studies.designer.notations import CODE, NUMBER, NUMBERS, PHRASES, WINDOW
from studies.designer.parts import ListPart, Naming, proposed_code
from studies.designer.references import Tables
from studies.templates.designing import design_dialects

_NEW = "NEW_____"  # Stands for a formula that has no code yet.


def visit_options(draft: Draft) -> list[Option]:
    return list(map(Option, draft.visit_names))


def of_baseline(draft: Draft, table: Tables) -> Dialect:
    return design_dialects(draft.design).baseline


def _of_derived(draft: Draft, table: Tables) -> Dialect:
    code, derived = table.get("code", _NEW).upper(), [*draft.items("design.derived"), {"code": _NEW}]
    return design_dialects({**draft.design, "derived": derived}).derived[code]


def _parameters(draft: Draft) -> dict[str, NamedValue]:
    return dict(_of_derived(draft, {}).names)


def _parameter_options(draft: Draft) -> list[Option]:
    return [Option(code, f"{code}  {each.meaning}") for code, each in _parameters(draft).items()]


def _tests_a_number(draft: Draft, table: Tables) -> bool:
    tested = _parameters(draft).get(table.get("parameter", "").upper())
    return tested is None or tested.type is not ValueType.YES_NO


def _is_tested_each_time(draft: Draft, table: Tables) -> bool:
    return table.get("test") == "each-time"


_CODES = Naming(
    "code",
    r"[A-Z][A-Z0-9_]{0,7}",
    "Use a letter, then up to 7 letters, digits or _",
    lambda draft, table: [each for key in ("measures", "derived", "signs") for each in draft.items(f"design.{key}")],
    lambda renamer, table: renamer.code(),
    proposed_code,
)
_LABEL = DesignEntry("label", "Label", "What the grid, the paper forms and the report call it.")
_CODE = DesignEntry("code", "Code", "Its name in formulas and datasets. Change it, and its formulas follow.", CODE)
_HEADING = DesignEntry("heading", "Shorter name for the grid", "", blank="The label")

VISITS_PART = ListPart(
    "&Visits",
    "Baseline is day 1, so four weeks later is day 29. The last visit is the primary one, unless Design names another.",
    (
        DesignEntry("name", "Name", "Such as Week 4."),
        DesignEntry("day", "Study day", "There is no day 0: the day before baseline is -1.", NUMBER),
        DesignEntry(
            "window", "Window (days)", "2 for two days either side, or -2/+5 for before and after.", WINDOW, "0"
        ),
    ),
    "design.visits",
    "visit",
    ("name", "day", "window"),
    2,
    Naming(
        "name",
        r".{1,80}",
        "Use 1 to 80 characters",
        lambda draft, table: draft.items("design.visits"),
        lambda renamer, table: renamer.visit(),
    ),
)
MEASURES_PART = ListPart(
    "&Measures",
    "What is entered at the visits. A new measure starts with the values of the one before it.",
    (
        _LABEL,
        _CODE,
        ValuesEntry(
            "values",
            "Values",
            "A scale's meanings from 0, with commas between, or a range. For decimals, write 3.0 to 8.0.",
            blank="Such as   None, Mild, Moderate, Severe   or   0 to 100",
            needed=True,
            wide=True,
            carried=True,
        ),
        DesignEntry("unit", "Unit", "Such as mm. It follows the label."),
        DesignEntry(
            "decimals",
            "Decimals",
            "The most that a value may have, from 0 to 6, or any.",
            NUMBER,
            "0",
            applies=lambda draft, table: "levels" not in table,
        ),
        DesignEntry(
            "role",
            "Role",
            "Only an efficacy measure is carried forward when it is missed.",
            blank="efficacy",
            options=fixed_options(efficacy="Efficacy", reaction="Reaction", supporting="Supporting"),
        ),
        _HEADING,
        DesignEntry("awaited_days", "Days that a result may take", "For a laboratory's result.", NUMBER, "0"),
        DesignEntry("demo", "Simulated baseline: from, to", "Only Try it uses this.", NUMBERS),
    ),
    "design.measures",
    "measure",
    ("code", "label", "values", "unit"),
    1,
    _CODES,
)
FORMULAS_PART = ListPart(
    "&Formulas",
    "What is worked out from the measures. A formula can also name the formulas above it.",
    (
        _LABEL,
        _CODE,
        DesignEntry(
            "formula",
            "Formula",
            "Ctrl+Space lists the codes and functions. A fall of 25% or more is percent_change(X) <= -25.",
            blank="Such as   sum(A, B)   or   change(A)   or   A <= 1 and B == 0",
            dialect=_of_derived,
            wide=True,
        ),
        _HEADING,
    ),
    "design.derived",
    "formula",
    ("code", "label", "formula"),
    naming=_CODES,
)
ENDPOINTS_PART = ListPart(
    "&Endpoints",
    "What is tested. The study succeeds only if every primary endpoint passes. Yes must mean success.",
    (
        DesignEntry(
            "parameter", "Measure or formula", "Type its code, or choose it.", CODE, options=_parameter_options
        ),
        flag("primary", "Primary", "A secondary endpoint is tested alike, and decides nothing.", "Y"),
        DesignEntry(
            "better",
            "Better is",
            "The way in which the drug must beat placebo.",
            blank="lower",
            options=fixed_options(lower="Lower", higher="Higher"),
            applies=_tests_a_number,
        ),
        DesignEntry(
            "covariate",
            "Covariate",
            "A formula of baseline values that is added to the model, such as baseline(PAIN).",
            blank="None",
            dialect=of_baseline,
            applies=_tests_a_number,
            wide=True,
        ),
        DesignEntry(
            "visit", "Visit, if not the primary one", "Blank for the study's primary visit.", options=visit_options
        ),
        DesignEntry("title", "Name in the report", blank="The label"),
        DesignEntry(
            "test",
            "Test",
            "Its value, as a ratio to the reference; its percent change; or the difference at each time.",
            blank="value",
            options=fixed_options(value="Value", **{"percent-change": "Percent change", "each-time": "Each time"}),
            applies=_tests_a_number,
        ),
        DesignEntry("margin", "Margin at every time", "", NUMBER, applies=_is_tested_each_time),
        DesignEntry("majority_margin", "Margin at most times", "", NUMBER, applies=_is_tested_each_time),
    ),
    "design.endpoints",
    "endpoint",
    ("parameter", "primary", "covariate", "visit"),
    1,
)
SIGNS_PART = ListPart(
    "Si&gns",
    "Scored signs that this protocol adds to those of its study type.",
    (
        _LABEL,
        _CODE,
        DesignEntry(
            "role",
            "Role",
            "Only an efficacy sign is carried forward when it is missed.",
            blank="reaction",
            options=fixed_options(reaction="Reaction", efficacy="Efficacy"),
            carried=True,
        ),
        DesignEntry(
            "levels", "Scale", "The meanings from 0.", PHRASES, "None, Mild, Moderate, Severe", wide=True, carried=True
        ),
    ),
    "design.signs",
    "sign",
    ("code", "label", "levels"),
    naming=_CODES,
)
