"""The study type whose protocol says what is measured, derived and tested."""

from collections.abc import Iterator
from typing import Any

from scoring.report import ReportTable
from studies.study_type import Answers, Preset
from studies.templates.library import DECLARED, STARTING_POINTS, template
from studies.visits.analysis.definition_tables import definition_tables
from studies.visits.definition.content import Content, DeclaredDesign
from studies.visits.definition.template_content import TemplateContent
from studies.visits.study import VisitStudy


def content_of(design: DeclaredDesign) -> TemplateContent:
    """The design's content, with a template's further keys at their defaults."""
    return TemplateContent.model_validate(design.model_dump(include=set(Content.model_fields)))


def _starting_design(answers: Answers) -> dict[str, Any]:
    design: dict[str, Any] = template(STARTING_POINTS[0]).tables["design"]
    return design


class DeclaredStudy(VisitStudy[DeclaredDesign]):
    name = DECLARED
    title = "Visit study, as its protocol declares"
    settings = DeclaredDesign
    preset = Preset((), {}, _starting_design)  # The designer asks the questions. This is for the demo.
    usual_ages = (2, 90)
    reserved_columns = ("SUBJECT", "SITE", "STUDY", "VALUE")  # Any imported sheet may have these.
    tabled_settings = ("measures", "derived", "endpoints")

    def content(self) -> TemplateContent:
        return content_of(self.design)

    def design_tables(self) -> Iterator[ReportTable]:
        return definition_tables(self.plan)

    def declared_names(self) -> list[tuple[str, str, str]]:
        codes = {
            "measures": [each.code for each in self.design.measures],
            "derived": [each.code for each in self.design.derived],
        }
        own = [
            (f"design.{key}, item {number}", code, self.plan.by_code[code].label)
            for key in codes
            for number, code in enumerate(codes[key], 1)
        ]
        return [*own, *super().declared_names()]
