"""When a move is proposed, and what else typing a reading entails."""

from scoring.casebook import Casebook, Edit
from scoring.grid import FollowUp, Question
from scoring.kinds import is_not_done
from studies.patch.bedside import in_lower_case
from studies.types.irritation import places
from studies.types.irritation.design import IrritationDesign, Phase
from studies.types.irritation.forms import MOST_MOVES
from studies.types.irritation.rules import IrritationResult
from studies.types.irritation.values import stopped_for_irritation
from studies.types.irritation.visits import PatchPhase, PatchVisit


def move_proposed(design: IrritationDesign, induction: PatchPhase, visit: PatchVisit) -> bool:
    """Whether this reading calls for a move, and nothing on record says yet if one was made."""
    reading = visit.readings.get(visit.move)
    if not reading or reading.combined < design.move_at or visit.record.text("moved") or visit.move == MOST_MOVES:
        return False
    later = [each for each in induction.visits if each.time > visit.time]
    answered = any(each.readings or each.move > visit.move for each in later) or stopped_for_irritation(induction)
    return bool(later) and not answered


def clear_dependent_values(casebook: Casebook, edit: Edit) -> FollowUp | None:
    """If the edit clears a dermal score or marks it not done, also clear its letter, time, evaluator and move."""
    record, typed = casebook.record(edit.form, edit.row), edit.values.get("dermal")
    if typed is None or (typed and not is_not_done(typed)) or record.whole("dermal") is None:
        return None
    cleared = {name: "" for name in ("other", "assessed", "evaluator", "moved", "moved_to") if record.text(name)}
    lost = [words for name, words in (("other", "letter"), ("moved", "answer about a move")) if name in cleared]
    return FollowUp([edit._replace(values=cleared)], f"This also clears its {' and its '.join(lost)}." if lost else "")


def ask_about_move(design: IrritationDesign, after: IrritationResult, edit: Edit) -> FollowUp:
    """Ask whether the patch was moved, if the edit completes a reading that calls for a move.

    It waits for the letter, which a question straight after the digit would swallow.
    """
    for patch in after.patches:
        for visit in patch.induction.visits:
            record = visit.record
            if record.row == edit.row and record.text("other") and move_proposed(design, patch.induction, visit):
                prompt = f"{patch.label} has a combined score of {design.move_at} or more. Is it moved to a new site?"
                return FollowUp(question=Question(prompt, record.at("moved"), {}, "Move proposed"))
    return FollowUp()


def ask_for_new_site(design: IrritationDesign, casebook: Casebook, edit: Edit) -> FollowUp:
    """Ask where a patch was moved to, among the places that are still free. Taking back a move clears its place."""
    record = casebook.record(edit.form, edit.row)
    if edit.values["moved"] != "Y":
        return FollowUp([edit._replace(values={"moved_to": ""})] if record.text("moved_to") else [])
    if record.text("moved_to"):
        return FollowUp()
    used = in_lower_case(places.used_places(casebook, *Phase))
    free = tuple(place for place in design.body_sites if place.casefold() not in used)
    return FollowUp(question=Question("Where is it moved to?", record.at("moved_to"), {}, "Moved", free))
