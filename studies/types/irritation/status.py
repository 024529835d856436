"""Where an irritation subject stands: populations, sensitization, and what is due."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from scoring.grid import Mark
from scoring.status import Standing, Status, Task
from scoring.wording import listed
from studies.crf.forms import DISCONTINUED, ONGOING, end_of_study_task, stage
from studies.patch.bedside import with_place
from studies.types.irritation import places, timing
from studies.types.irritation.design import IrritationDesign, Phase
from studies.types.irritation.findings import irritation_findings
from studies.types.irritation.grid import expects_readings, marks
from studies.types.irritation.moving import move_proposed
from studies.types.irritation.rules import IrritationExclusion, IrritationResult, Patch

_MAY_YET_COME_IN = {
    IrritationExclusion.NOT_APPLIED,
    IrritationExclusion.IN_INDUCTION,
    IrritationExclusion.NO_LATE_READING,
}


def irritation_status(design: IrritationDesign, result: IrritationResult) -> Status:
    states = [mark for patch in result.patches for phase in Phase for mark in marks(result, patch, phase)]
    return Status(
        stage=stage(result.casebook),
        standings=tuple(_standings(result)),
        findings=tuple(irritation_findings(design, result)),
        tasks=tuple(_tasks(design, result)),
        entered=states.count(Mark.OBSERVED) + states.count(Mark.NOT_DONE),
        pending=states.count(Mark.PENDING),
        at_bedside=tuple(_progress(result)),
    )


def _standings(result: IrritationResult) -> Iterator[Standing]:
    patches = result.patches
    yield _population(result, "Irritation", [patch.irritation_exclusion for patch in patches])
    yield _population(result, "Sensitization", [patch.sensitization_exclusion for patch in patches])
    called = [patch for patch in patches if patch.needs_rechallenge and stage(result.casebook) == ONGOING]
    if called:
        reason = f"The challenge meets both conditions of sensitization for {_named(called)}."
        yield Standing(f"Rechallenge {_named(called)}", False, reason)
    elif sensitized := [patch for patch in patches if patch.sensitized.value]:
        reason = " ".join(f"{patch.label}. {patch.sensitized.sentence}" for patch in sensitized)
        yield Standing(f"Potentially sensitized: {_named(sensitized)}", False, reason)


def _progress(result: IrritationResult) -> Iterator[Standing]:
    """The latest phase that has begun, and the patches that were stopped or need a rechallenge."""
    patches = result.patches
    begun = [phase for phase in Phase if any(patch.phases[phase].begun for patch in patches)]
    if not begun:
        yield Standing("Not applied", None, "")
        return
    phase = begun[-1]
    is_over = all(patch.phases[phase].outcome for patch in patches if patch.phases[phase].begun)
    yield Standing(f"{phase} ended" if is_over else f"In {phase.lower()}", None, "")
    if stopped := [patch for patch in patches if patch.phases[phase].outcome == DISCONTINUED]:
        yield Standing(f"Stopped: {_named(stopped)}", False, "")
    if called := [patch for patch in patches if patch.needs_rechallenge and stage(result.casebook) == ONGOING]:
        yield Standing(f"Rechallenge {_named(called)}", False, "")


def _named(patches: Sequence[Patch]) -> str:
    return f"{'patch' if len(patches) == 1 else 'patches'} {listed([patch.number for patch in patches])}"


def _population(result: IrritationResult, name: str, exclusions: Sequence[IrritationExclusion | None]) -> Standing:
    """One badge for all the patches. It is undecided while each one that is out may yet come in."""
    out = {
        why: [patch for patch, own in zip(result.patches, exclusions, strict=True) if own == why]
        for why in exclusions
        if why
    }
    undecided = stage(result.casebook) == ONGOING and out.keys() <= _MAY_YET_COME_IN
    reasons = "; ".join(f"{_named(patches)} ({why.lower()})" for why, patches in out.items())
    verb = "has every patch" if not out else f"{'awaits' if undecided else 'leaves out'} {reasons}"
    good = True if not out else None if undecided else False
    return Standing(f"{name} PP {exclusions.count(None)}/{len(exclusions)}", good, f"{name} PP {verb}.")


def _tasks(design: IrritationDesign, result: IrritationResult) -> Iterator[Task]:
    unfinished = [
        (patch, phase) for patch in result.patches for phase in Phase if expects_readings(result, patch, phase)
    ]
    for patch, phase in unfinished:
        yield from _phase_tasks(design, result, patch, phase)
    if stage(result.casebook) == ONGOING and not unfinished:
        yield end_of_study_task(result.casebook)


def _phase_tasks(design: IrritationDesign, result: IrritationResult, patch: Patch, phase: Phase) -> Iterator[Task]:
    patch_phase, name = patch.phases[phase], phase.lower()
    label = with_place(patch.label.lower(), places.latest_place(design, result.casebook, patch.number, phase))
    if not patch_phase.first_exposure and patch_phase.last_read < 0 and not patch_phase.records():
        due = timing.end_of_rest(design, patch.induction, result.zone) if phase == Phase.CHALLENGE else None
        task = Task(f"Apply {label} for {name}", patch_phase.record.at("location"), due, activity=f"{phase}: apply")
        yield task._replace(all_day=True, spare_days=timing.SPARE_REST_DAYS)
        return
    if phase != Phase.INDUCTION and patch_phase.last_read < 0 and not patch_phase.last_exposure:
        what, due = f"Record the removal of {label} in {name}", timing.end_of_wear(design, patch_phase)
        yield Task(what, patch_phase.record.at("removed"), due, design.window_minutes, activity=f"{phase}: remove")
        return
    if phase == Phase.INDUCTION:
        for visit in patch_phase.visits:
            if move_proposed(design, patch_phase, visit):
                yield Task(f"Say whether {label} was moved on {visit.label.lower()}", visit.record.at("moved"))
        for visit, following in pairwise(patch_phase.visits):
            if visit.readings and visit.record.text("removed_by") and not following.records:
                yield Task(
                    f"Record the application of {label} on {visit.label.lower()}", following.record.at("applied")
                )
    states = zip(patch_phase.visits, marks(result, patch, phase), strict=True)
    pending = [visit for visit, mark in states if mark == Mark.PENDING]
    for visit in pending:
        if visit.due or visit is pending[0]:
            what = f"Read {label}: {name}, {visit.label.lower()}"
            waited = timing.end_of_wait(design, visit) if phase == Phase.INDUCTION else None
            all_day = phase == Phase.INDUCTION and not waited
            yield Task(what, visit.record.at("dermal"), waited or visit.due, design.window_minutes, all_day=all_day)
    if not pending:
        yield Task(f"Record the outcome of {name} for {label}", patch_phase.record.at("outcome"))
