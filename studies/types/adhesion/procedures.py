"""Applying and removing an adhesion study's patches, and closing their records when a subject withdraws."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

from scoring.procedures import Ask, Confirm, Confirmation, OpenPatch, PatchProcedure, Step
from studies.crf.forms import ONGOING, stage
from studies.patch import bedside
from studies.patch.forms import IRRITATION
from studies.types.adhesion.design import AdhesionDesign
from studies.types.adhesion.forms import DETACHED, REMOVED, WORN
from studies.types.adhesion.rules import AdhesionResult, Wear

_EARLY_OUTCOMES = (
    Confirmation("I", "Taken off just now, for irritation", {"outcome": REMOVED, "reason": IRRITATION}),
    Confirmation("O", "Taken off just now, for another reason", {"outcome": REMOVED, "reason": "OTHER"}),
)


def next_procedure(design: AdhesionDesign, result: AdhesionResult, now: datetime) -> PatchProcedure | None:
    """Applying the patches of the first period that has not ended, or else removing them."""
    unfinished = [wear for wear in result.wears if not wear.outcome]
    if stage(result.casebook) != ONGOING or not unfinished:
        return None
    period = min(wear.article.period for wear in unfinished)
    wears = [wear for wear in unfinished if wear.article.period == period]
    ending = f", period {period}" if len(design.periods) > 1 else ""
    if bare := [wear for wear in wears if not wear.applied]:
        steps = list(_application(design, result, bare))
        return PatchProcedure(f"Apply{ending}", steps, doubt=bedside.why_not_to_apply(result.casebook))
    steps = list(_removal(design, result, wears, now))
    if not (due := min((due for wear in wears if (due := wear.readings[-1].due)), default=None)):
        return PatchProcedure(f"Remove{ending}", steps, doubt="The time of application is not on record.")
    window = timedelta(minutes=design.window_minutes)
    return PatchProcedure(f"Remove{ending}", steps, due - window, due + window)


def open_patches(design: AdhesionDesign, result: AdhesionResult, off_at: datetime | None) -> Iterator[OpenPatch]:
    """Those that are on the skin. One that was scored as off stays as it is, since it was not removed."""
    for wear in result.wears:
        if wear.applied and not wear.outcome and not wear.detached:
            record, worn = wear.record, off_at is not None and _has_run_its_course(design, wear, off_at)
            time, reason = None if record.text("ended") else record.at("ended"), None if worn else record.at("reason")
            yield OpenPatch(result.name_of(wear), time, reason, record.at("outcome"), WORN if worn else REMOVED)


def _application(design: AdhesionDesign, result: AdhesionResult, bare: Sequence[Wear]) -> Iterator[Step]:
    used = [result.place_of(wear) for wear in result.wears if wear.article.period == bare[0].article.period]
    for wear in bare:
        if not wear.article.is_overlay:
            yield from bedside.preparing(design, wear.article.label.lower(), wear.record, used)
    yield from bedside.applying(design, {result.name_of(wear): wear.record for wear in bare})


def _removal(design: AdhesionDesign, result: AdhesionResult, wears: Sequence[Wear], now: datetime) -> Iterator[Step]:
    worn = {}
    for wear in wears:
        name, last = result.name_of(wear), wear.readings[-1]
        if wear.detached:
            when, applied = wear.record.at("ended"), wear.record.moment("applied")
            yield Ask(f"When did {name} come off?", when, {"outcome": DETACHED}, not_before=applied)
        elif last.due and not _has_run_its_course(design, wear, now):
            question = f"Is {name} coming off early?"
            yield Confirm(question, [wear.record.at("ended")], _EARLY_OUTCOMES, bedside.REMOVED_BY.name, "It stays on")
        else:
            worn[name] = wear.record
            if last.score is None and not last.record.not_done("score") and not last.in_conflict:
                yield Ask(f"Score {name} at {last.label}.", last.record.at("score"), is_reading=True)
    yield from bedside.removing(worn, "ended", {"outcome": WORN})


def _has_run_its_course(design: AdhesionDesign, wear: Wear, at: datetime) -> bool:
    due = wear.readings[-1].due
    return due is not None and at >= due - timedelta(minutes=design.window_minutes)
