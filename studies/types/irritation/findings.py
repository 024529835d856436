"""What is odd in an irritation subject's phases and readings."""

import re
from collections.abc import Iterable, Iterator
from datetime import timedelta
from fractions import Fraction

from scoring.casebook import Casebook, Record
from scoring.forms import row_key
from scoring.grid import Mark
from scoring.status import Finding
from scoring.times import day_span
from scoring.wording import late_or_early
from studies.checks.duplicates import shared_place
from studies.checks.plausible import overlong_wear
from studies.crf.forms import DISCONTINUED, DISPOSITION, ONGOING, stage
from studies.patch.bedside import CHECKED_BY, check_fault, in_lower_case
from studies.patch.forms import OFF
from studies.settings.thresholds import CheckLimits
from studies.types.irritation import places, timing
from studies.types.irritation.design import IrritationDesign, Phase
from studies.types.irritation.forms import PHASES, READINGS
from studies.types.irritation.grid import marks
from studies.types.irritation.rules import IrritationResult, Patch
from studies.types.irritation.visits import PatchPhase, PatchVisit, detached_too_long

_SPARE_WEAR = timedelta(hours=2)  # A cohort is not all seen at once, so a little longer is no fault.
_ONE_SPOT = re.compile(r"\b(left|right|l|r)\b|\d", re.IGNORECASE)  # A region, such as the upper back, holds several.

Check = tuple[object, str, str, str]
"""Whether it applies, the rule, the field at fault, and the fault in words."""


def irritation_findings(design: IrritationDesign, result: IrritationResult) -> Iterator[Finding]:
    subject = result.casebook.subject
    if any(patch.applied for patch in result.patches) and not subject.text("randomized"):
        yield Finding("incomplete", subject.at("randomized"), "A patch is on, with no date of randomization.")
    for record in result.unscheduled:
        if record.text("dermal"):
            message = "A reading fits no time of its phase, or repeats one. It is listed, and not analysed."
            yield Finding("unscheduled", record.at("dermal"), message)
    for patch in result.patches:
        for phase, patch_phase in patch.phases.items():
            place = f"{patch.label}, {phase.lower()}"
            yield from _found(patch_phase.record, place, _phase_checks(result, patch, patch_phase))
            yield from _found(patch_phase.record, place, _challenge_checks(design, result, patch, patch_phase))
            yield from _found(patch_phase.record, place, _second_check(design, patch_phase.record))
            for visit, mark in zip(patch_phase.visits, marks(result, patch, phase), strict=True):
                where = f"{place}, {visit.label.lower()}"
                if mark == Mark.MISSED:
                    message = f"{where} has no reading, nor is it marked not done."
                    yield Finding("missed", visit.record.at("dermal"), message)
                for move, record in visit.records.items():
                    yield from _found(record, where, _reading_checks(design, patch_phase, visit, move))
                    yield from _found(record, where, _wear_checks(patch_phase, visit, record))
                    if phase == Phase.INDUCTION and visit is not patch_phase.visits[0]:
                        yield from _found(record, where, _second_check(design, record))
        yield from _move_findings(patch)
    for phase in Phase:
        worn = ((patch.label, patch.phases[phase].record) for patch in result.patches if phase in patch.phases)
        places = ((label, record.at("location"), record.text("location")) for label, record in worn)
        yield from shared_place(each for each in places if _ONE_SPOT.search(each[2]))


def overlong_induction(design: IrritationDesign, casebook: Casebook, limits: CheckLimits) -> Iterator[Finding]:
    planned = 24 * max(map(Fraction, design.schedule[Phase.INDUCTION]))
    for patch in design.patch_numbers:
        record = casebook.record(PHASES, row_key(Phase.INDUCTION, patch))
        yield from overlong_wear(record, "removed", f"In induction, patch {patch}", planned, limits)
    # One patch is worn from a visit to the next, or to the one after if the subject misses a visit.
    days = [1, 1, *design.induction_days]
    longest = {str(day): day - before for before, day in zip(days, days[2:], strict=False)}
    for record in casebook.records(READINGS):
        patch, phase, day, _ = record.row.split("|")
        if phase == Phase.INDUCTION and day in longest:
            yield from overlong_wear(
                record, "removed", f"Patch {patch} on day {day}", Fraction(24 * longest[day]), limits
            )


def _found(record: Record, place: str, checks: Iterable[Check]) -> Iterator[Finding]:
    return (Finding(rule, record.at(field), f"{place} {fault}.") for applies, rule, field, fault in checks if applies)


def _phase_checks(result: IrritationResult, patch: Patch, patch_phase: PatchPhase) -> Iterator[Check]:
    if not patch_phase.begun:
        return
    casebook, stopped, reason = result.casebook, patch_phase.outcome == DISCONTINUED, patch_phase.record.text("reason")
    randomized, left = casebook.subject.day("randomized"), casebook.record(DISPOSITION.name).day("date")
    applied, assessed = (
        min(patch_phase.moments("applied"), default=None),
        max(patch_phase.moments("assessed"), default=None),
    )
    first, last = patch_phase.record.moment("applied"), patch_phase.record.moment("removed")
    before = [each for each in patch.phases.values() if each.phase.number < patch_phase.phase.number]
    overlaps = applied and any(applied < moment for each in before for moment in each.moments("assessed"))
    yield not patch_phase.first_exposure, "incomplete", "applied", "has no time of application"
    yield stopped and not reason, "incomplete", "reason", "was discontinued with no reason given"
    yield reason and not stopped, "contradiction", "reason", "has a reason but was not discontinued"
    yield (
        stage(casebook) != ONGOING and not patch_phase.outcome,
        "incomplete",
        "outcome",
        "has no outcome, yet the subject has left",
    )
    yield first and last and last < first, "out-of-order", "removed", "was removed before it was applied"
    yield (
        applied and randomized and applied.date() < randomized,
        "out-of-order",
        "applied",
        "began before randomization",
    )
    yield assessed and left and assessed.date() > left, "out-of-order", "outcome", "was read after the end of study"
    yield before and not before[-1].begun, "out-of-order", "applied", "began without the phase before it"
    yield overlaps, "out-of-order", "applied", "began before an earlier phase's last reading"


def _challenge_checks(
    design: IrritationDesign, result: IrritationResult, patch: Patch, own: PatchPhase
) -> Iterator[Check]:
    if own.phase == Phase.INDUCTION or not own.begun:
        return
    induced = in_lower_case(places.used_places(result.casebook, Phase.INDUCTION))
    yield own.record.text("location").casefold() in induced, "same-site", "location", "is on a site used in induction"
    rested = timing.end_of_rest(design, patch.induction, result.zone)
    if own.phase == Phase.CHALLENGE and rested and own.first_exposure:
        is_early = day_span(own.first_exposure)[1] < rested.date()
        yield is_early, "early", "applied", f"was applied before the rest of {design.rest_days} days had ended"
    due, removed = timing.end_of_wear(design, own), max(own.moments("removed"), default=None)
    is_overlong = due and removed and removed > due + _SPARE_WEAR
    yield is_overlong, "overlong", "removed", f"was worn for longer than {design.challenge_wear_hours:g} hours"


def _second_check(design: IrritationDesign, record: Record) -> Iterator[Check]:
    fault = check_fault(design, record)
    yield fault, "unchecked", CHECKED_BY.name, fault


def _reading_checks(design: IrritationDesign, patch_phase: PatchPhase, visit: PatchVisit, move: int) -> Iterator[Check]:
    record, read = visit.records[move], move in visit.readings
    assessed, due, induction = record.moment("assessed"), visit.due, patch_phase.phase == Phase.INDUCTION
    movable = induction and visit is not patch_phase.visits[-1]
    yield record.yes("moved") and not movable, "contradiction", "moved", "has a move with no induction day left"
    yield movable and record.yes("moved") and not record.text("moved_to"), "incomplete", "moved_to", "has no new site"
    if not read:
        lone = record.text("other") and not record.not_done("other")
        yield lone, "incomplete", "dermal", "has a letter but no dermal score, so it is no reading"
        return
    yield not record.text("assessed"), "incomplete", "assessed", "has no time of assessment"
    yield record.not_done("other"), "incomplete", "other", "has other effects not done, which counts as none"
    yield move < visit.move, "after-move", "dermal", "has a reading of a site that the patch had left"
    if assessed and due and induction:
        days = (assessed.date() - due.date()).days
        yield days, "out-of-window", "assessed", f"was read {late_or_early(days, 'day')}"
    elif assessed and due:
        minutes = round((assessed - due) / timedelta(minutes=1))
        outside = abs(assessed - due) > timedelta(minutes=design.window_minutes)
        yield outside, "out-of-window", "assessed", f"was read {late_or_early(minutes, 'minute')}"


def _wear_checks(patch_phase: PatchPhase, visit: PatchVisit, record: Record) -> Iterator[Check]:
    wear = patch_phase.wear(visit, record)
    applied, removed = wear.moment("applied"), wear.moment("removed")
    off, back, assessed = record.moment("detached"), record.moment("reapplied"), record.moment("assessed")
    for name in ("applied", "removed", "detached", "reapplied", "assessed"):
        if text := record.text(name):
            yield len(set(day_span(text))) > 1, "incomplete", name, f"gives no day for when it was {name}"
    yield record.text("removed_by") and not wear.text("applied"), "incomplete", "applied", "has no time of application"
    came_off = record.text("reapplied") or record.whole("adhesion") == OFF
    yield applied and removed and removed < applied, "out-of-order", "removed", "was removed before it was applied"
    yield (
        assessed and removed and assessed < removed,
        "out-of-order",
        "assessed",
        "was read before the patch was removed",
    )
    yield off and applied and off < applied, "out-of-order", "detached", "detached before it was applied"
    yield off and removed and off > removed, "out-of-order", "detached", "detached after it was removed"
    yield off and back and back < off, "out-of-order", "reapplied", "was reapplied before it detached"
    yield came_off and not record.text("detached"), "incomplete", "detached", "has no time of detachment"
    yield detached_too_long(record), "detached", "detached", "was off the skin for more than 24 hours"


def _move_findings(patch: Patch) -> Iterator[Finding]:
    for move in patch.moves:
        there = [visit.records[move.number] for visit in patch.induction.visits if move.number in visit.records]
        if there and not move.applied:
            message = f"{patch.label} has no time of application at the site of move {move.number}."
            yield Finding("incomplete", there[0].at("applied"), message)
