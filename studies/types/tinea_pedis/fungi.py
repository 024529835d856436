"""The fungi that a positive culture grew."""

from collections.abc import Iterator
from functools import partial

from scoring.casebook import Casebook, Edit
from scoring.datasets import Codelist, DataType, collected, conditional, derived
from scoring.grid import FollowUp, Question
from scoring.kinds import Option, Several
from scoring.status import Finding
from studies.types.tinea_pedis.cure import CULTURED
from studies.types.tinea_pedis.design import TineaPedisDesign
from studies.visits.datasets.columns import DatasetColumn, RecordSource
from studies.visits.definition.declarations import VISITS, CrfField
from studies.visits.rules.subject_result import VisitResult


def fungi_field(design: TineaPedisDesign) -> CrfField:
    codes = tuple(design.fungi)
    usual = (*[codes[0]] * 4, *codes[1:], "; ".join(codes[:2]))
    return CrfField(
        "FUNGI", "Fungi Grown", Several(_options(design)), examples=usual, shortcut="F", sdtm_mapping=CULTURED
    )


def after_culture(casebook: Casebook, edit: Edit) -> FollowUp:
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


def fungi_findings(result: VisitResult) -> Iterator[Finding]:
    """A finding where a culture and its fungi disagree. Its wording does not reveal the result."""
    for each in result.assessments:
        if bool(each.observed("CULTUR")) != bool(each.record.text("fungi")):
            message = f"The culture of {each.slot.label} and its fungi disagree: name them if, and only if, it grew."
            yield Finding("contradiction", each.record.at("fungi"), message)


def fungi_columns(design: TineaPedisDesign) -> Iterator[DatasetColumn[RecordSource]]:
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


def _options(design: TineaPedisDesign) -> tuple[Option, ...]:
    return tuple(Option(code, name) for code, name in design.fungi.items())
