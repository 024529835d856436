"""The study type that a [definition] makes."""

from collections.abc import Mapping
from typing import Any, ClassVar

from pydantic import ValidationError

from scoring.errors import Problem, UserError
from scoring.forms import Field
from scoring.formulas.mistakes import FormulaError
from scoring.kinds import Kind, Number, Text
from scoring.times import TimeOfDay
from studies.features.catalogue import FEATURES
from studies.protocol_problems import setting_problems
from studies.templates.definition import Definition, Filler, TemplateSetting
from studies.templates.library import template
from studies.visits.definition.design import VisitDesign
from studies.visits.definition.preset import visit_preset
from studies.visits.definition.template_content import TemplateContent
from studies.visits.rules.plausible import VISIT_CHECKS
from studies.visits.study import VisitStudy


class TemplatedStudy(VisitStudy[VisitDesign]):
    definition: ClassVar[Definition]

    def content(self) -> TemplateContent:
        headline, filler = "The protocol cannot be used.", Filler(self.design)
        try:
            self._departures()  # So that a faulty one is refused with the rest.
            return TemplateContent.model_validate(filler.filled(self.definition.content))
        except FormulaError as error:
            raise UserError.listing(headline, [Problem("definition", str(error))]) from None
        except ValidationError as error:
            raise UserError.listing(headline, setting_problems(error, TemplateContent, ("design",))) from None

    def cautions(self) -> list[str]:
        return [*super().cautions(), *self._departures()]

    def _departures(self) -> list[str]:
        filler = Filler(self.design)
        return [each.text for each in self.definition.cautions if filler.number(each.when)]


def shipped_type(name: str) -> type[TemplatedStudy]:
    """The type as its template now defines it, with the wizard's page."""
    tables = template(name).tables
    study_type = templated_type(name, tables["definition"])
    settings = study_type.definition.settings
    questions = [Field(key, label, _kind(settings[key]), required=True) for key, label in tables["questions"].items()]
    study_type.preset = visit_preset(study_type.settings, questions, tuple(tables["criteria"]))
    return study_type


def templated_type(type_name: str, tables: Mapping[str, Any]) -> type[TemplatedStudy]:
    """The type with this definition. Raises ValidationError."""
    own = Definition.model_validate(tables)

    class Study(TemplatedStudy):
        name, title, source, guidance = type_name, own.title, own.source, own.guidance
        definition, settings, own_choices = own, own.design_model(), own.choices
        usual_ages = own.usual_ages[0], own.usual_ages[1]
        feature_types = tuple(FEATURES[each] for each in own.features)
        own_checks = (*VISIT_CHECKS, *(check for each in own.features for check in FEATURES[each].checks))

    return Study


def _kind(setting: TemplateSetting) -> Kind:
    kinds: dict[str, Kind] = {"whole": Number(setting.min, setting.max), "time": TimeOfDay()}
    return kinds.get(setting.kind, Text())
