"""What a design editor asks: a design to start from, and what each formula of an unfinished design may name."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

import tomli_w
from pydantic import ValidationError

from scoring.casebook import SUBJECTS
from scoring.errors import UserError
from scoring.formulas.dialect import Dialect
from scoring.wording import listed
from studies.crf.forms import common_forms
from studies.custom.conditions import check_dialect
from studies.custom.forms import CLOSED_FORMS, with_own_forms
from studies.protocol import Criterion, Protocol
from studies.settings.base import Settings
from studies.settings.own_forms import AddedField, FieldTable, FormTable
from studies.study_type import AnyStudy
from studies.templates.library import DECLARED, STARTING_POINTS, TYPE_TEMPLATES, template
from studies.templates.templated_study import shipped_type
from studies.visits.definition.content import Content, DerivedTable, MeasureTable
from studies.visits.definition.declaring import Declarer
from studies.visits.definition.design import Visit, VisitDesign
from studies.visits.definition.template_content import TemplateContent, TemplateDerived, TemplateMeasure

STARTING_POINT = "a starting point, to check against the product's current guidance"
_STUDY = {"study": "STUDY-001", "time_zone": "America/New_York", "sites": ["01", "02", "03"]}


class DesignDialects(NamedTuple):
    derived: Mapping[str, Dialect]  # For the formula of each derived parameter, by its code.
    baseline: Dialect  # For `mitt` and the covariates.


class CheckDialects(NamedTuple):
    checks: Mapping[str, Dialect]  # For a check's `when`, by the name of each form that takes checks and fields.
    criteria: Dialect
    titles: Mapping[str, str]  # Of those forms.


_Table = TypeVar("_Table", bound=Settings)


def template_titles() -> dict[str, str]:
    """By each template's name."""
    types = {name: template(name).tables["definition"]["title"] for name in TYPE_TEMPLATES}
    return types | {name: f"{template(name).tables['title']}: {STARTING_POINT}" for name in STARTING_POINTS}


def starting_protocol(name: str) -> str:
    """A protocol of the type `visits` to edit, with a made-up study identifier, zone and sites.

    From a type's template it has the measures, formulas and endpoints, without the features or the guidance's names.
    """
    if name in STARTING_POINTS:
        return template(name).text
    if name not in TYPE_TEMPLATES:
        raise UserError(f"“{name}” is not a template of this version: use {listed(list(template_titles()), 'or')}.")
    study_type = shipped_type(name)
    study = study_type(Protocol.model_validate({**_STUDY, "type": name}))
    content, schedule = study.content(), study.design.model_dump(include={"visits", "treatment_days", "doses_per_day"})
    design = content.model_dump(include=set(Content.model_fields), exclude_defaults=True)
    design["measures"] = [_keys_of(MeasureTable, each) for each in design["measures"]]
    design["derived"] = [_keys_of(DerivedTable, each) for each in design["derived"]]
    for table, measure in zip(design["measures"], study.plan.declared.parameters, strict=False):
        if (visits := getattr(measure, "visits", None)) is not None:
            table["visits"] = [each for each in study.design.names if each in visits]
    protocol = {**_STUDY, "title": study_type.title, "type": DECLARED, "design": schedule | design}
    return f"# This is {STARTING_POINT}.\n{tomli_w.dumps(protocol)}"


def design_dialects(design: Mapping[str, Any]) -> DesignDialects:
    """From a [design] as it stands, however unfinished. A table that has no usable code yet is passed over.

    `read_formula` checks a formula against one of these. Whether the schedule has its hours is left to `read_protocol`.
    """
    measures, derived = [], []
    for table in design.get("measures", ()):
        with suppress(ValidationError):
            measures.append(TemplateMeasure(code=table.get("code"), label=_label(table), min=0, max=1))
    for table in design.get("derived", ()):
        with suppress(ValidationError):
            derived.append(
                TemplateDerived(code=table.get("code"), label=_label(table), formula=table.get("formula", ""))
            )
    content = TemplateContent.model_construct(measures=measures, derived=derived, endpoints=[])
    visits = [Visit(name="First", day=1), Visit(name="Last", day=2)]
    declarer = Declarer(content, VisitDesign(visits=visits, treatment_days=1, doses_per_day=1))
    dialects = zip((each.code for each in derived), declarer.dialects, strict=True)
    return DesignDialects(dict(dialects), declarer.of_baseline)


def check_dialects(tables: Mapping[str, Any], study_type: type[AnyStudy]) -> CheckDialects:
    """From a whole protocol as it stands, however unfinished. A form or a field that is not yet usable is passed over.

    Until the [design] can be read, only the forms of every study and the protocol's own are known.
    """
    forms = [{**each, "fields": _usable(FieldTable, each.get("fields", ()))} for each in tables.get("forms", ())]
    facts: dict[str, Any] = _STUDY | {"type": study_type.name}
    for key in ("sites", "design"):
        with suppress(ValidationError, KeyError):
            facts[key] = getattr(Protocol.model_validate(facts | {key: tables[key]}), key)
    criteria = [{key: each.get(key) for key in ("id", "kind", "text")} for each in tables.get("criteria", ())]
    own = {"forms": _usable(FormTable, forms), "fields": _usable(AddedField, tables.get("fields", ()))}
    protocol = Protocol.model_validate(facts).model_copy(update={**own, "criteria": _usable(Criterion, criteria)})
    try:
        study = study_type(protocol)
        known, measures = study.forms, study.own_rules.measures
    except (ValidationError, UserError):
        known, measures = with_own_forms(common_forms(protocol, ()), protocol), {}
    checks = {name: check_dialect(known, name) for name in known if name not in CLOSED_FORMS}
    return CheckDialects(checks, check_dialect(known, SUBJECTS, measures), {name: known[name].title for name in checks})


def _usable(model: type[_Table], tables: Iterable[Mapping[str, Any]]) -> list[_Table]:
    usable = []
    for table in tables:
        label = {"label": table.get("label") or table.get("name")} if "label" in model.model_fields else {}
        with suppress(ValidationError):
            usable.append(model.model_validate({**table, **label}))
    return usable


def _label(table: Mapping[str, Any]) -> Any:
    return table.get("label") or table.get("code")


def _keys_of(model: type[Settings], table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key in model.model_fields}
