"""A grid for each phase. A patch has three lanes: the dermal digit, the letter, and the value analysed."""

from collections.abc import Iterator

from scoring.casebook import Record
from scoring.derived import Derived
from scoring.grid import Cell, Grid, Lane, Mark
from scoring.kinds import NOT_DONE
from scoring.report import Chart, Series, Trace
from scoring.wording import fixed
from studies.crf.forms import DISCONTINUED, ONGOING, stage
from studies.types.irritation import places
from studies.types.irritation.design import IrritationDesign, Phase
from studies.types.irritation.forms import DERMAL, OTHER
from studies.types.irritation.moving import move_proposed
from studies.types.irritation.rules import IrritationResult, Patch
from studies.types.irritation.sensitization import REACTION
from studies.types.irritation.values import IrritationRule, describe_reading
from studies.types.irritation.visits import PatchVisit

_ROOM_FOR_CHART = 3  # Patches. With more, the lanes need the whole of a laptop's screen.


def irritation_grid(design: IrritationDesign, result: IrritationResult, phase: Phase) -> Grid:
    lanes = tuple(lane for patch in result.patches for lane in _lanes(design, result, patch, phase))
    times = design.schedule[phase].values()
    labels = tuple(map(phase.label, times))
    if phase != Phase.INDUCTION:
        return Grid(str(phase), labels, lanes, summary_title="Sensitization conditions", phase=phase.lower())
    lines = tuple(line for colour, patch in enumerate(result.patches) if (line := _line(patch, colour)).points)
    highest = max([design.move_at, *(y for line in lines for _, y in line.points)])
    chart = Chart("Analysed combined scores", "Day", "Score", lines, tuple(map(float, times)), (0, highest))
    return Grid(
        str(phase),
        labels,
        lanes,
        summary_title="Mean",
        chart=chart if design.patches <= _ROOM_FOR_CHART else None,
        phase=phase.lower(),
    )


def expects_readings(result: IrritationResult, patch: Patch, phase: Phase) -> bool:
    """Whether more readings of this phase are to come."""
    patch_phase = patch.phases[phase]
    if patch_phase.outcome or stage(result.casebook) != ONGOING:
        return False
    if phase == Phase.INDUCTION or patch_phase.begun:
        return True
    if phase == Phase.RECHALLENGE:
        return patch.needs_rechallenge
    # Patches are challenged together: the cursor must not skip one because its induction has no outcome yet.
    together = any(each.phases[phase].begun for each in result.patches)
    return patch.induction.completed or (together and patch.induction.outcome != DISCONTINUED)


def marks(result: IrritationResult, patch: Patch, phase: Phase) -> list[Mark]:
    """The state of each visit's dermal score."""
    patch_phase = patch.phases[phase]
    last_read, blank = patch_phase.last_read, Mark.PENDING if expects_readings(result, patch, phase) else Mark.CLOSED

    def mark(index: int, visit: PatchVisit) -> Mark:
        if _shown(visit)[1].text("dermal"):
            return Mark.OBSERVED if visit.readings else Mark.NOT_DONE
        return Mark.MISSED if index < last_read or patch_phase.completed else blank

    return [mark(index, visit) for index, visit in enumerate(patch_phase.visits)]


def _shown(visit: PatchVisit) -> tuple[int, Record]:
    """The move and record that a visit's cells show: the latest site that was read, else the one in use."""
    move = max(visit.readings, default=visit.move)
    return move, visit.records.get(move, visit.record)


def _lanes(design: IrritationDesign, result: IrritationResult, patch: Patch, phase: Phase) -> Iterator[Lane]:
    dermal, other, derived = [], [], []
    for (visit, analysed), mark in zip(patch.visits(phase), marks(result, patch, phase), strict=True):
        move, record = _shown(visit)
        proposed = phase == Phase.INDUCTION and move_proposed(design, patch.induction, visit)
        advice = _advice(patch, visit, proposed)
        sentence = " ".join([analysed.sentence, *_sites(visit), *advice])
        digit = {Mark.OBSERVED: record.text("dermal"), Mark.NOT_DONE: NOT_DONE}.get(mark, "")
        text = f"{digit} (M{move})" if digit and move else digit
        dermal.append(Cell(text, mark, sentence, record.at("dermal"), visit.due, at_bedside=" ".join(advice)))
        other.append(_letter(record, dermal[-1]))
        note = " M" if patch.moved_after(visit) else " M?" if proposed else ""
        value = f"{analysed.value.combined}{note}" if analysed.value else ""
        derived.append(
            Cell(
                value,
                Mark.CARRIED if value and analysed.rule != IrritationRule.AS_OBSERVED else Mark.COMPUTED,
                sentence,
            )
        )
    summaries = _summaries(patch, phase)
    place = places.latest_place(design, result.casebook, patch.number, phase)
    yield Lane(patch.label, tuple(dermal), DERMAL, summaries[0], patch=patch.number, place=place)
    yield Lane("other", tuple(other), OTHER, summaries[1], f"{patch.label}, other effects", patch=patch.number)
    yield Lane(
        "value",
        tuple(derived),
        summary=summaries[2],
        name=f"{patch.label}, value",
        patch=patch.number,
        is_analysis=True,
    )


def _letter(record: Record, dermal: Cell) -> Cell:
    blank = dermal._replace(text="", address=record.at("other"))
    if record.not_done("other"):
        return blank._replace(text=NOT_DONE, mark=Mark.NOT_DONE)
    if letter := record.text("other"):
        return blank._replace(text=letter, mark=Mark.OBSERVED)
    if dermal.mark == Mark.OBSERVED:  # A blank letter counts as none, so it is offered but never required.
        return blank._replace(mark=Mark.COMPUTED, follows_on=True)
    return blank if dermal.mark == Mark.PENDING else blank._replace(mark=Mark.CLOSED)


def _sites(visit: PatchVisit) -> list[str]:
    sentences = []
    if visit.move:
        sentences.append(f"The patch is at the site of move {visit.move}, whose scores are listed but not analysed.")
        sentences += [
            f"{f'That of move {move}' if move else 'The original site'} had {describe_reading(reading)}."
            for move, reading in visit.readings.items()
            if len(visit.readings) > 1
        ]
    return sentences


def _advice(patch: Patch, visit: PatchVisit, proposed: bool) -> list[str]:
    sentences = []
    if not visit.record.text("dermal"):
        sentences.append("Give the dermal response, then the other effects.")
    if patch.moved_after(visit):
        sentences.append("The patch was moved after this reading.")
    elif proposed:
        sentences.append("A move is proposed: press M to say whether it was moved.")
    return sentences


def _summaries(patch: Patch, phase: Phase) -> tuple[Cell | None, Cell | None, Cell]:
    if phase == Phase.INDUCTION:
        mean = patch.mean
        return None, None, Cell("" if mean.value is None else fixed(mean.value), Mark.COMPUTED, mean.sentence)
    late, above = patch.conditions[phase]
    return _condition(f"Late and ≥ {REACTION}", late), _condition("Above induction", above), _conclusion(patch, phase)


def _condition(name: str, condition: Derived[bool | None]) -> Cell:
    text = "" if condition.value is None else f"{name}: {'yes' if condition.value else 'no'}"
    return Cell(text, Mark.COMPUTED, condition.sentence)


def _conclusion(patch: Patch, phase: Phase) -> Cell:
    sensitized, patch_phase = patch.sensitized, patch.phases[phase]
    if patch.needs_rechallenge:
        return Cell("Rechallenge called for", Mark.COMPUTED, sensitized.sentence)
    if patch_phase.last_read < 0:
        return Cell("", Mark.COMPUTED, f"The {phase.lower()} has no reading.")
    if not patch_phase.outcome:
        return Cell(
            "Not ended", Mark.COMPUTED, f"This may change until the phase has an outcome. {sensitized.sentence}"
        )
    return Cell("Potentially sensitized" if sensitized.value else "Not sensitized", Mark.COMPUTED, sensitized.sentence)


def _line(patch: Patch, colour: int) -> Series:
    visits = patch.visits(Phase.INDUCTION)
    points = tuple((float(visit.time), float(each.value.combined)) for visit, each in visits if each.value)
    return Series(patch.label, points, Trace.LINE, colour)
