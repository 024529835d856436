"""Where on the body each patch of an irritation study is, through its phases and its moves."""

from scoring.casebook import Casebook
from scoring.forms import row_key
from studies.patch.bedside import with_place
from studies.types.irritation.design import IrritationDesign, Phase
from studies.types.irritation.forms import PHASES, READINGS, reading_row


def place_of(design: IrritationDesign, casebook: Casebook, patch: str, phase: Phase, move: int = 0) -> str:
    """Blank if it is not on record. The site of a move is kept with the reading that the move followed."""
    if move == 0 or phase != Phase.INDUCTION:
        return casebook.record(PHASES, row_key(phase, patch)).text("location")
    before = (casebook.record(READINGS, reading_row(patch, phase, day, move - 1)) for day in design.schedule[phase])
    return next((record.text("moved_to") for record in before if record.yes("moved")), "")


def latest_place(design: IrritationDesign, casebook: Casebook, patch: str, phase: Phase) -> str:
    """Where the patch is after all of its moves in this phase."""
    move, place = 0, place_of(design, casebook, patch, phase)
    for day in design.schedule[phase] if phase == Phase.INDUCTION else ():
        if (record := casebook.record(READINGS, reading_row(patch, phase, day, move))).yes("moved"):
            move, place = move + 1, record.text("moved_to")
    return place


def name_of(design: IrritationDesign, casebook: Casebook, patch: str, phase: Phase, move: int = 0) -> str:
    """Such as “patch 2 (Left mid back)”."""
    return with_place(f"patch {patch}", place_of(design, casebook, patch, phase, move))


def used_places(casebook: Casebook, *phases: Phase) -> list[str]:
    """Each place that any of the subject's patches has had in these phases."""
    places = [each.text("location") for each in casebook.records(PHASES) if each.row.startswith(phases)]
    if Phase.INDUCTION in phases:
        places += [each.text("moved_to") for each in casebook.records(READINGS) if each.yes("moved")]
    return places
