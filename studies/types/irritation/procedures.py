"""An irritation visit, step by step: adhesion, removal, a timed wait, the reading, and the next application."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from scoring.casebook import Record
from scoring.procedures import Ask, AskPlace, Confirm, Confirmation, OpenPatch, PatchProcedure, Step
from scoring.times import whole_day
from studies.crf.forms import COMPLETED, DISCONTINUED
from studies.patch import bedside
from studies.patch.forms import IRRITATION, OFF
from studies.types.irritation import places, timing
from studies.types.irritation.design import IrritationDesign, Phase
from studies.types.irritation.grid import expects_readings
from studies.types.irritation.moving import move_proposed
from studies.types.irritation.rules import IrritationResult, Patch
from studies.types.irritation.visits import PatchPhase, PatchVisit, is_lost

_LONGEST_VISIT = timedelta(hours=12)  # What was left undone longer ago than this cannot be stamped as done now.


def next_procedure(design: IrritationDesign, result: IrritationResult, now: datetime) -> PatchProcedure | None:
    """What is next in the first phase that has not ended. After a missed visit, that is the visit nearest to now."""
    for phase in Phase:
        if patches := [patch for patch in result.patches if expects_readings(result, patch, phase)]:
            return _PhaseAtBedside(design, result, phase, patches, now).procedure()
    return None


def open_patches(design: IrritationDesign, result: IrritationResult) -> Iterator[OpenPatch]:
    """Each phase of a patch that has begun and has no outcome."""
    for patch in result.patches:
        for phase, own in patch.phases.items():
            if _was_applied(own) and not own.outcome:
                record, is_whole = own.record, bool(own.visits[-1].readings)
                name = places.name_of(design, result.casebook, patch.number, phase, own.visits[-1].move)
                time, reason = record.at("removed") if _is_on(own) else None, None if is_whole else record.at("reason")
                yield OpenPatch(name, time, reason, record.at("outcome"), COMPLETED if is_whole else DISCONTINUED)


@dataclass(frozen=True)
class _PhaseAtBedside:
    design: IrritationDesign
    result: IrritationResult
    phase: Phase
    patches: Sequence[Patch]  # Those that are still in this phase.
    now: datetime

    def procedure(self) -> PatchProcedure:
        if bare := [patch for patch in self.patches if not _was_applied(patch.phases[self.phase])]:
            return self._application(bare)
        if self.phase != Phase.INDUCTION and (removal := self._challenge_removal()):
            return removal
        count = len(self.design.schedule[self.phase])
        done = max((index for index in range(count) if self._has_scores(index)), default=-1)
        if done >= 0 and self._is_under_way(done) and (steps := [*self._reading(done), *self._after_reading(done)]):
            return PatchProcedure(self._title(done, "read"), steps, self.now, self.now)
        if done == count - 1:
            return PatchProcedure(f"End the {self.phase.lower()}", [self._ending()])
        index = min(range(done + 1, count), key=self._distance)
        return self._induction_visit(index) if self.phase == Phase.INDUCTION else self._challenge_reading(index)

    def _application(self, bare: Sequence[Patch]) -> PatchProcedure:
        casebook, steps = self.result.casebook, list[Step]()
        used = places.used_places(casebook, *Phase)  # A challenge goes on skin that has had no patch.
        for patch in bare:
            steps += bedside.preparing(self.design, patch.label.lower(), patch.phases[self.phase].record, used)
        steps += bedside.applying(self.design, {self._name(patch): patch.phases[self.phase].record for patch in bare})
        title, doubt = f"{self.phase}: apply", bedside.why_not_to_apply(casebook)
        rested = (timing.end_of_rest(self.design, patch.induction, self.result.zone) for patch in bare)
        if self.phase == Phase.CHALLENGE and (opens := max(filter(None, rested), default=None)):
            return PatchProcedure(title, steps, opens, whole_day(opens + timedelta(timing.SPARE_REST_DAYS))[1], doubt)
        return PatchProcedure(title, steps, doubt=doubt)

    def _induction_visit(self, index: int) -> PatchProcedure:
        visits = self._visits(index)
        on = {name: visit.record for name, visit in visits.items() if not visit.record.text("removed")}
        staying = {name: record for name, record in on.items() if not is_lost(record)}
        if any(not record.text("adhesion") for record in on.values()) or staying:
            steps, due = [*self._adhesion(on), *bedside.removing(staying, "removed", {})], self._due(index)
            return PatchProcedure(self._title(index, "remove"), steps, *(whole_day(due) if due else (None, None)))
        waits = (timing.end_of_wait(self.design, visit) for visit in visits.values())
        opens = max(filter(None, waits), default=self.now)
        return PatchProcedure(self._title(index, "read"), list(self._reading(index)), opens, opens + self._window)

    def _challenge_removal(self) -> PatchProcedure | None:
        on = {self._name(patch): patch.phases[self.phase] for patch in self.patches if _is_on(patch.phases[self.phase])}
        staying = {name: own.record for name, own in on.items() if not is_lost(own.visits[0].record)}
        if not staying:
            return None
        scoring = self._adhesion({name: own.visits[0].record for name, own in on.items()})
        steps = [*scoring, *bedside.removing(staying, "removed", {})]
        due = min(filter(None, (timing.end_of_wear(self.design, own) for own in on.values())), default=None)
        times = (due - self._window, due + self._window) if due else (None, None)
        return PatchProcedure(f"{self.phase}: remove", steps, *times)

    def _challenge_reading(self, index: int) -> PatchProcedure:
        title, steps = self._title(index, "read"), list(self._reading(index))
        if not (due := self._due(index)):
            return PatchProcedure(title, steps, doubt="The time of removal is not on record.")
        # The first reading waits its whole time, as the redness of taking the patch off must fade.
        return PatchProcedure(title, steps, due - self._window if index else due, due + self._window)

    def _reading(self, index: int) -> Iterator[Step]:
        visits = self._visits(index)
        if not self._has_scores(index):  # If every patch has come off, there was no removal to ask this in.
            off = {name: each.record for name, each in visits.items() if each.record.whole("adhesion") == OFF}
            yield from self._adhesion(off)
        for name, visit in visits.items():
            record = visit.record
            if visit.in_conflict:
                continue
            if not record.text("dermal"):
                yield Ask(f"Read the skin of {name}.", record.at("dermal"), is_reading=True)
            elif not record.text("other") and not record.not_done("dermal"):
                yield Ask(f"Has the skin of {name} any other effect?", record.at("other"), usual="N")

    def _adhesion(self, records: Mapping[str, Record]) -> Iterator[Step]:
        first_applied = min(self.patches[0].phases[self.phase].moments("applied"), default=None)
        for name, record in records.items():
            if record.whole("adhesion") == OFF and not record.text("detached"):
                applied = record.moment("applied") or first_applied
                yield Ask(f"When did {name} come off?", record.at("detached"), not_before=applied)
            elif not record.text("adhesion"):
                yield Ask(f"How well is {name} sticking?", record.at("adhesion"))

    def _after_reading(self, index: int) -> Iterator[Step]:
        if index == len(self.design.schedule[self.phase]) - 1:
            yield self._ending()
        elif self.phase == Phase.INDUCTION:
            for patch in self.patches:
                yield from self._moving(patch, patch.induction.visits[index])
            # Each patch is recorded with the reading that will judge it, which is the next visit's.
            following = {name: visit.record for name, visit in self._visits(index + 1).items()}
            bare = {name: record for name, record in following.items() if not record.text("applied")}
            yield from bedside.applying(self.design, bare)

    def _moving(self, patch: Patch, visit: PatchVisit) -> Iterator[Step]:
        name = self._name(patch, visit.move)
        if move_proposed(self.design, patch.induction, visit):
            yield Ask(f"The reaction to {name} calls for a move. Is it moved?", visit.record.at("moved"))
        elif visit.record.yes("moved") and not visit.record.text("moved_to"):
            used = bedside.in_lower_case(places.used_places(self.result.casebook, *Phase))
            yield AskPlace(f"Where does {name} move to?", visit.record.at("moved_to"), self.design.body_sites, used)
        elif visit.record.text("moved") == "N" and not self._is_reapplied(patch, visit):
            stopped = Confirmation("S", "Stop it, for irritation", {"outcome": DISCONTINUED, "reason": IRRITATION})
            outcome = patch.induction.record.at("outcome")
            yield Confirm(f"Is {name} stopped for good?", [outcome], [stopped], skip="It goes on again")

    def _is_reapplied(self, patch: Patch, visit: PatchVisit) -> bool:
        return any(each.record.text("applied") for each in patch.induction.visits if each.time > visit.time)

    def _ending(self) -> Step:
        outcomes = [patch.phases[self.phase].record.at("outcome") for patch in self.patches]
        completed = Confirmation("E", f"End the {self.phase.lower()}", {"outcome": COMPLETED})
        return Confirm(f"That was the last reading of the {self.phase.lower()}.", outcomes, [completed])

    def _visits(self, index: int) -> dict[str, PatchVisit]:
        """By each patch's name."""
        visits = ((patch, patch.phases[self.phase].visits[index]) for patch in self.patches)
        return {self._name(patch, visit.move): visit for patch, visit in visits}

    def _has_scores(self, index: int) -> bool:
        return any(each.readings or each.record.text("dermal") for each in self._visits(index).values())

    def _is_under_way(self, index: int) -> bool:
        times = (each.record.moment(name) for each in self._visits(index).values() for name in ("removed", "assessed"))
        return any(abs(self.now - time) < _LONGEST_VISIT for time in times if time)

    def _distance(self, index: int) -> timedelta:
        """How far from now a visit is due. Induction goes by the day, and the earlier of two equally near is first."""
        if self._is_under_way(index):
            return timedelta.min
        if not (due := self._due(index)):
            return timedelta.max
        if self.phase == Phase.INDUCTION:
            return abs(due.date() - self.now.astimezone(self.result.zone).date())
        return abs(due - self.now)

    def _due(self, index: int) -> datetime | None:
        return max((visit.due for visit in self._visits(index).values() if visit.due), default=None)

    def _name(self, patch: Patch, move: int = 0) -> str:
        return places.name_of(self.design, self.result.casebook, patch.number, self.phase, move)

    def _title(self, index: int, work: str) -> str:
        return f"{self.phase}, {self.patches[0].phases[self.phase].visits[index].label.lower()}: {work}"

    @property
    def _window(self) -> timedelta:
        return timedelta(minutes=self.design.window_minutes)


def _was_applied(own: PatchPhase) -> bool:
    return bool(own.first_exposure) or own.last_read >= 0


def _is_on(own: PatchPhase) -> bool:
    """Whether a patch is on the skin, as far as the records show."""
    if own.phase != Phase.INDUCTION:
        return not own.last_exposure and own.last_read < 0
    unread = [visit.record for visit in own.visits[own.last_read + 1 :]]
    came_off = any(record.text("removed") or is_lost(record) for record in unread)
    return bool(unread) and not came_off and not own.record.text("removed")
