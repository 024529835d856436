"""The fungi that a positive culture grew."""

from collections.abc import Iterator
from functools import partial
from random import Random

from scoring.casebook import Casebook, Edit
from scoring.datasets import Codelist, DataType, collected, conditional, derived
from scoring.grid import FollowUp, Question
from scoring.kinds import Option, Several
from scoring.status import Finding
from studies.checks.library import EditCheck
from studies.crf.observations import MICROBIOLOGY
from studies.study_type import Sheets
from studies.visits.datasets.columns import DatasetColumn, RecordSource
from studies.visits.definition.declarations import VISITS, CrfField, SdtmMapping
from studies.visits.definition.plan import Plan
from studies.visits.feature import Feature, FeatureDesign
from studies.visits.rules.subject_result import VisitResult


class OrganismsDesign(FeatureDesign):
    fungi: dict[str, str]


class Organisms(Feature[OrganismsDesign]):
    settings = OrganismsDesign
    needs = ("CULTUR",)
    checks = (EditCheck("Culture", "The fungi that are named contradict the culture's result."),)

    def fields(self) -> Iterator[CrfField]:
        codes, kind = tuple(self.design.fungi), Several(_options(self.design))
        usual = (*[codes[0]] * 4, *codes[1:], "; ".join(codes[:2]))
        cultured = SdtmMapping(MICROBIOLOGY, {"--METHOD": "MICROBIAL CULTURE"})
        yield CrfField("FUNGI", "Fungi Grown", kind, examples=usual, shortcut="F", sdtm_mapping=cultured)

    def follow_up(self, casebook: Casebook, edit: Edit) -> FollowUp:
        return _after_culture(casebook, edit)

    def findings(self, result: VisitResult) -> Iterator[Finding]:
        """A finding where a culture and its fungi disagree. Its wording does not reveal the result."""
        for each in result.assessments:
            if bool(each.observed("CULTUR")) != bool(each.record.text("fungi")):
                message = (
                    f"The culture of {each.slot.label} and its fungi disagree: name them if, and only if, it grew."
                )
                yield Finding("contradiction", each.record.at("fungi"), message)

    def record_columns(self, plan: Plan) -> Iterator[DatasetColumn[RecordSource]]:
        return _fungi_columns(self.design)

    def simulate(self, plan: Plan, sheets: Sheets, random: Random, finished: bool) -> None:
        """Now and then a baseline culture grows nothing."""
        baseline = self.design.names[self.design.baseline - 1]
        for row in sheets[VISITS]:
            if row["visit"] == baseline and "cultur" in row and random.random() < 0.1:
                row["cultur"] = "0"
            if row.get("cultur") != "1":
                del row["fungi"]


def _after_culture(casebook: Casebook, edit: Edit) -> FollowUp:
    """Ask for the fungi of a positive culture, and clear them if it is corrected to anything else."""
    if edit.form != VISITS or "cultur" not in edit.values:
        return FollowUp()
    record = casebook.record(VISITS, edit.row)
    positive, named = edit.values["cultur"] == "1", record.text("fungi")
    if positive and not named:
        return FollowUp(
            question=Question(
                "Which fungi grew? Type + to add a second.", record.at("fungi"), {}, "Culture result entered"
            )
        )
    if named and not positive:
        return FollowUp([edit._replace(values={"fungi": ""})], "The culture's fungi are cleared too.")
    return FollowUp()


def _fungi_columns(design: OrganismsDesign) -> Iterator[DatasetColumn[RecordSource]]:
    def code(index: int, source: RecordSource) -> str:
        grown = _grown(source)
        return grown[index] if index < len(grown) else ""

    def name(index: int, source: RecordSource) -> str:
        return design.fungi.get(code(index, source), "")

    codes = Codelist("FUNGCD", "Fungus Code", _options(design))
    for index in range(len(design.fungi)):
        y = index + 1
        origin = f"Visits: fungi, item {y}, on a positive CULTUR row. An LOCF row has that of the culture carried."
        pair = (
            DatasetColumn(
                derived(f"FUNGUS{y}", f"Fungus Name {y}", DataType.TEXT, f"FUNGCD{y} in words."), partial(name, index)
            ),
            DatasetColumn(
                collected(f"FUNGCD{y}", f"Fungus Code {y}", DataType.TEXT, origin, codes), partial(code, index)
            ),
        )
        yield from (DatasetColumn(conditional(variable) if index else variable, read) for variable, read in pair)


def _grown(source: RecordSource) -> list[str]:
    if source.code != "CULTUR" or not source.value.number:
        return []
    slot = source.value.carried_from or source.assessment.slot
    return Several.split(source.subject.casebook.record(slot.form, slot.row).text("fungi"))


def _options(design: OrganismsDesign) -> tuple[Option, ...]:
    return tuple(Option(code, name) for code, name in design.fungi.items())
